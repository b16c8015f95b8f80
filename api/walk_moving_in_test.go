package api_test

import (
	. "csd/internal/csdtest"
)

func (w *walk) allotments() {
	result := J{"reference": "", "isin": unquoted, "settlement_date": w.Date(), "awards": []J{
		{"member": "OURBUYER", "quantity": 2, "price": "10"}, {"member": "OURBANK", "quantity": 3, "price": "10"},
	}}
	allotment := w.post("OCM", w.issuer, "/v1/allotments", result)
	w.get("OCRM", w.buyer, "/v1/allotments")
	w.get("OCRM", w.buyer, allotment)
	w.get("OCRM", w.buyer, allotment+"/lines")
	w.post("M", w.buyer, allotment+"/acceptance", nil)
	w.post("M", w.bank, allotment+"/refusal", J{"reason": "Not our bid"})
	w.post("OCM", w.Operator, allotment+"/cancellation", J{"reason": "Sent in error"})
}

func (w *walk) movingIn() {
	w.post("O", w.Operator, "/v1/imports/pledges", J{"pledges": []J{
		{"reference": "OURL1", "member": "OURLATE", "isin": unquoted, "quantity": 1, "beneficiary": "OURBANK"},
	}})
	w.post("O", w.Operator, "/v1/imports/repos", J{"repos": []J{{
		"reference": "OURL2", "isin": unquoted, "deliverer": "OURBANK", "receiver": "OURLATE", "quantity": 1, "amount": "9",
		"return_amount": "10", "settlement_date": "2026-07-01", "return_date": "2026-12-01",
	}}})
	w.post("O", w.Operator, "/v1/imports/trades", J{"trades": []J{
		{"reference": "OURL3", "isin": unquoted, "seller": "OURLATE", "buyer": "OURBUYER", "quantity": 1, "price": "10", "trade_date": Start},
	}})
	w.post("O", w.Operator, "/v1/imports/events", J{"events": []J{{
		"reference": "OURL4", "isin": unquoted, "kind": "cash_dividend", "amount_per_unit": "1",
		"ex_date": "2026-12-01", "record_date": "2026-12-02", "payment_date": "2026-12-03",
	}}})
	comparison := w.post("O", w.Operator, "/v1/comparisons", J{
		"reference": "", "positions": []J{{"member": "OURLATE", "isin": unquoted, "quantity": 5}},
	})
	w.get("OR", w.Operator, "/v1/comparisons")
	w.get("OR", w.Operator, comparison)
	w.get("OR", w.Operator, comparison+"/differences")
}
