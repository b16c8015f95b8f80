package api_test

import (
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func (w *walk) members() {
	w.issuer, w.bank = w.admit("OURISSUER", "issuer"), w.admit("OURBANK", "bank")
	w.seller, w.buyer = w.admit("OURSELLER", "broker"), w.admit("OURBUYER", "broker")
	w.post("O", w.Operator, "/v1/applications", J{
		"code": "OURNEW", "name": "Example", "kind": "bank",
		"file": J{"request": "Letter", "statutes": "Deed", "authorised_persons": []string{"The manager"}},
	})
	w.post("O", w.Operator, "/v1/members/OURNEW/decisions", J{"reference": "", "status": "admitted", "reason": "In order"})
	w.post("M", w.Token(store.Member, "OURNEW"), "/v1/members/OURNEW/cessations", J{"reference": "", "reason": "Merger"})
	w.do("O", w.Operator, "PATCH /v1/members/OURBANK", J{"name": "Example Bank", "bic": "EXAMDZA0"})
	w.get("OXCRA", w.bank, "/v1/members")
	w.get("ORM", w.bank, "/v1/members/OURBANK")
	w.post("O", w.Operator, "/v1/notices", J{"reference": "N1", "title": "Hours", "text": "Unchanged"})
	w.get("OXCRA", w.bank, "/v1/notices")
}

func (w *walk) custody() {
	security := J{"isin": share, "symbol": "S", "name": "Example", "kind": "share", "issuer": "OURISSUER", "reference_price": "500"}
	w.post("O", w.Operator, "/v1/securities", security)
	w.post("O", w.Operator, "/v1/securities", With(security, J{"isin": unquoted, "symbol": "U"}))
	w.post("O", w.Operator, "/v1/securities", With(security, J{"isin": paper, "symbol": "P", "custody": "vault"}))
	w.do("OX", w.Operator, "PATCH /v1/securities/"+share, J{"name": "Example Share", "settlement_lag": 2})
	w.get("OXCRA", w.bank, "/v1/securities")
	w.get("OXCRA", w.bank, "/v1/securities/"+share)

	lot := J{"reference": "", "isin": share, "member": "OURBANK", "quantity": 1000}
	w.post("O", w.Operator, "/v1/issuances", lot)
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"member": "OURSELLER", "category": "clients"}))
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"category": "clients", "form": "registered"}))
	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"member": "OURISSUER", "category": "cancellation"}))
	w.post("O", w.Operator, "/v1/cancellations", With(lot, J{"member": "OURISSUER", "category": "cancellation"}))
	w.post("O", w.Operator, "/v1/deposits", With(lot, J{"isin": paper}))
	w.post("OM", w.bank, "/v1/withdrawals", With(lot, J{"isin": paper, "quantity": 10}))
	w.post("O", w.Operator, "/v1/corrections", J{
		"reference": "", "isin": share, "quantity": 1, "from": J{"member": "OURBANK"}, "to": J{"member": "OURSELLER"}, "reason": "Misposted",
	})
	count := w.post("O", w.Operator, "/v1/counts", J{"reference": "", "isin": paper, "counted": 989})
	w.post("O", w.Operator, count+"/resolution", J{"resolution": "Found"})
	w.get("OR", w.Regulator, "/v1/counts")
	w.get("OR", w.Regulator, "/v1/securities/"+share+"/accounts")

	pledge := w.post("A", w.bank, "/v1/restrictions", J{"reference": "", "kind": "pledge", "isin": share, "quantity": 5, "beneficiary": "OURBUYER"})
	w.get("OCRM", w.bank, "/v1/restrictions")
	enforce := J{"reference": "", "quantity": 1, "reason": "Default"}
	w.post("CM", w.buyer, pledge+"/enforcements", enforce)
	w.post("OCM", w.buyer, w.first("OCRM", w.buyer, "/v1/enforcements?newest_first=true")+"/rejection", nil)
	w.post("CM", w.buyer, pledge+"/enforcements", enforce)
	w.post("OM", w.bank, w.first("OCRM", w.bank, "/v1/enforcements?newest_first=true")+"/approval", nil)
	w.post("OCM", w.buyer, pledge+"/release", nil)

	freeze := w.post("O", w.Operator, "/v1/freezes", J{"reference": "", "scope": "position", "member": "OURBANK", "isin": share, "reason": "Seized"})
	w.get("OXCRM", w.bank, "/v1/freezes")
	w.post("O", w.Operator, freeze+"/lifting", J{"reason": "Paid"})

	w.post("O", w.Operator, "/v1/issuances", With(lot, J{"isin": unquoted, "category": "funds"}))
	portfolio := J{"reference": "", "member": "OURBANK", "category": "funds", "receiver": "OURBUYER", "reason": "New custodian"}
	w.post("OM", w.buyer, w.post("OM", w.bank, "/v1/portfolio-transfers", portfolio)+"/rejection", nil)
	w.post("OM", w.buyer, w.post("OM", w.bank, "/v1/portfolio-transfers", portfolio)+"/acceptance", nil)
	w.get("ORM", w.bank, "/v1/portfolio-transfers")
}
