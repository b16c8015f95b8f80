package api_test

import (
	. "csd/internal/csdtest"
)

func (w *walk) registers() {
	register, holder := "/v1/securities/"+share+"/register", J{"identifier": "OURH1", "name": "Example Holder"}
	w.post("M", w.issuer, register, J{"reference": "", "holders": []J{With(holder, J{"administrator": "OURBANK", "quantity": 1000})}})
	w.get("RM", w.issuer, register)
	w.post("RM", w.issuer, register+"/search", J{"text": "Example"})
	w.get("ORM", w.issuer, register+"/reconciliation")
	slip := func() string {
		return w.post("M", w.bank, "/v1/slips", J{"reference": "", "kind": "to_bearer", "isin": share, "quantity": 10, "holder": holder})
	}
	w.post("M", w.issuer, slip()+"/acceptance", nil)
	w.post("M", w.issuer, slip()+"/rejection", J{"reason": "Unsigned"})
	w.post("M", w.bank, slip()+"/withdrawal", nil)
	w.post("O", w.Operator, slip()+"/cancellation", J{"reason": "Unanswered"})
	w.get("ORM", w.bank, w.first("ORM", w.bank, "/v1/slips"))

	w.close()
	asked := w.post("M", w.issuer, "/v1/identifications", J{"reference": "", "isin": share, "statutes": "Article", "position_date": Start})
	w.post("M", w.bank, asked+"/answers", J{"reference": "", "holders": []J{With(holder, J{"quantity": 10})}})
	mistaken := w.post("M", w.issuer, "/v1/identifications", J{"reference": "", "isin": share, "statutes": "Article"})
	w.post("OM", w.issuer, mistaken+"/cancellation", J{"reason": "Asked twice"})
	w.get("ORM", w.issuer, "/v1/identifications")
	w.get("ORM", w.issuer, asked)
	w.get("RM", w.issuer, asked+"/holders")
}
