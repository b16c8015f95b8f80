package api_test

import (
	. "csd/internal/csdtest"
)

func (w *walk) phase(phase string) {
	w.post("OX", w.Exchange, "/v1/exchange/session", J{"phase": phase})
}

func (w *walk) session() {
	const at = "/v1/exchange"
	w.do("OX", w.Exchange, "PUT "+at+"/listings/"+share+"/overrides", J{"band_percent": "10", "lot": 1})
	w.post("OX", w.Operator, at+"/listings/"+unquoted+"/withdrawal", J{"reason": "Not admitted to the list"})
	w.post("OX", w.Operator, at+"/listings/"+unquoted+"/restoration", J{"reason": "Admitted"})
	w.phase("pre_opening")
	ticket := J{"reference": "", "isin": share, "side": "buy", "quantity": 100, "limit": "500"}
	order := w.post("A", w.buyer, at+"/orders", With(ticket, J{"isin": unquoted, "limit": "400"}))
	w.do("M", w.buyer, "PATCH "+order, J{"quantity": 50})
	w.get("OXRM", w.buyer, order)
	w.post("XM", w.buyer, order+"/cancellation", J{"reason": "Changed"})
	w.post("A", w.seller, at+"/registers", J{"orders": []J{With(ticket, J{"reference": "OURO1", "isin": unquoted, "side": "sell", "limit": "600"})}})
	w.post("A", w.seller, at+"/orders", With(ticket, J{"side": "sell"}))
	w.post("A", w.buyer, at+"/orders", ticket)
	w.get("OXRM", w.buyer, at+"/orders?isin="+share)
	for _, page := range []string{"/listings", "/listings/" + share, "/listings/" + share + "/stream"} {
		w.anonymous(at + page)
	}

	w.phase("clean_up")
	w.post("A", w.buyer, at+"/blocks", J{"reference": "", "isin": share, "side": "buy", "counterparty": "OURSELLER", "quantity": 6000, "price": "500"})
	w.post("X", w.Exchange, at+"/off-book-transfers", J{
		"reference": "", "isin": share, "seller": "OURSELLER", "buyer": "OURBUYER", "quantity": 7, "price": "321", "approval": "File",
	})
	w.phase("closed")
	w.post("X", w.Exchange, w.first("OXR", w.Exchange, at+"/trades")+"/cancellation", J{"reason": "Mistaken", "correction": J{"quantity": 90}})
	list := at + "/sessions/" + Start + "/official-list"
	w.post("X", w.Exchange, list+"/"+unquoted+"/refusal", J{"offer": true, "unreasonable": true, "reason": "Too far"})
	w.post("X", w.Exchange, list+"/"+unquoted+"/restoration", J{"reason": "Mistaken"})
	w.anonymous(at + "/official-list")
	w.get("OXRM", w.buyer, at+"/sessions/"+Start+"/summaries/OURBUYER")
	for _, page := range []string{at + "/session", at + "/sessions", at + "/calendar", at + "/listings/" + share + "/prices", list, list + "/" + share} {
		w.anonymous(page)
	}
	w.post("OX", w.Exchange, at+"/calendar", J{"reference": "", "date": "2026-09-01", "held": false, "reason": "Works"})
}

func (w *walk) floor() {
	const at = "/v1/exchange"
	halt := w.post("XR", w.Exchange, at+"/halts", J{"reference": "H1", "isin": unquoted, "reason": "News"})
	w.post("XR", w.Regulator, halt+"/agreement", nil)
	w.anonymous(at + "/halts")
	w.post("XR", w.Regulator, halt+"/lifting", J{"call_minutes": 0})
	w.post("X", w.Exchange, at+"/agents", J{"code": "A1", "member": "OURBUYER", "name": "Example", "born_on": "1990-01-01", "accreditation": "Card"})
	w.get("OXRM", w.buyer, at+"/agents")
	sanction := w.post("X", w.Exchange, at+"/sanctions", J{
		"reference": "", "member": "OURBUYER", "kind": "fine", "authority": "committee", "amount": "100", "reason": "Conduct",
	})
	w.get("OXRM", w.buyer, at+"/sanctions")
	mistaken := w.post("X", w.Exchange, at+"/sanctions", J{
		"reference": "", "member": "OURBUYER", "kind": "expulsion", "authority": "committee", "reason": "Conduct",
	})
	w.post("X", w.Exchange, mistaken+"/revocation", J{"reason": "Another broker was meant"})
	w.post("M", w.buyer, sanction+"/appeal", J{"forum": "regulator", "grounds": "Not heard"})
	w.post("XR", w.Regulator, sanction+"/ruling", J{"status": "upheld", "ruling": "Heard"})
	w.do("XM", w.buyer, "DELETE "+at+"/agents/A1", nil)
	w.post("XA", w.buyer, at+"/referrals", J{"reference": "", "text": "A complaint"})
	w.get("XRM", w.buyer, at+"/referrals")
}
