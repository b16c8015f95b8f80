package api_test

import (
	. "csd/internal/csdtest"
)

func (w *walk) events() {
	const at = "/v1/corporate-events"
	dates := J{"ex_date": "2026-07-29", "record_date": "2026-07-30", "payment_date": "2026-07-31"}
	announce := func(terms J) string {
		return w.post("OM", w.issuer, at, With(With(dates, terms), J{"reference": "", "isin": share}))
	}
	withdrawn := announce(J{"kind": "cash_dividend", "amount_per_unit": "10"})
	w.do("OM", w.issuer, "PUT "+withdrawn+"/terms", With(dates, J{"amount_per_unit": "12"}))
	w.post("O", w.Operator, withdrawn+"/validation", J{})
	w.post("OM", w.issuer, withdrawn+"/cancellation", J{"reason": "Postponed"})
	event := announce(J{"kind": "rights_issue", "new_isin": rights, "new_units": 1, "old_units": 2, "subscription_price": "400", "deadline": "2026-08-14"})
	mistaken := announce(J{"kind": "cash_dividend", "amount_per_unit": "0.000000001"})
	w.get("OXCRA", w.bank, event+"/timeline")
	w.get("OXCRA", w.bank, at)
	w.get("OXCRA", w.bank, event)
	w.CloseUntil("2026-07-31")
	w.Cycle("line")
	w.post("O", w.Operator, mistaken+"/reversal", J{"reason": "Paid in error"})
	w.post("M", w.bank, event+"/elections", J{"reference": "", "rights": 10})
	certificate := w.post("M", w.bank, event+"/certificates", J{"reference": "", "quantity": 10})
	w.post("M", w.issuer, "/v1/certificates/"+certificate[len(event+"/certificates/"):]+"/sign-off", nil)
	w.get("OCRM", w.bank, event+"/entitlements")
	w.get("OCRM", w.buyer, event+"/regularisations")
	for _, page := range []string{"/funding", "/elections", "/certificates"} {
		w.get("ORM", w.issuer, event+page)
	}
	w.bonds()
}
