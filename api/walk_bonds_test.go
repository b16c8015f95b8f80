package api_test

import (
	"net/http"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/isin"
)

func (w *walk) bonds() {
	floater := isin.Complete("XS000009901")
	at, issuer := "/v1/securities/"+string(floater), As[accounts.Security](w.bank.Get("/v1/securities/"+share)).Issuer
	w.Operator.Post("/v1/securities", J{
		"isin": floater, "symbol": "FLOAT", "name": "Floating 2030", "kind": "bond", "issuer": issuer, "reference_price": "100",
		"coupon_rate": "5", "floating": true, "issue_date": "2026-01-15", "maturity_date": "2030-01-15",
		"first_repayment_date": "2028-01-15",
	}).Want(http.StatusCreated)
	w.do("OM", w.issuer, "PUT "+at+"/rate", J{"period_start": "2027-01-15", "rate": "5.25"})
	w.get("OXCRA", w.bank, at+"/cash-flows")
	w.get("OXCRA", w.bank, at+"/valuation")

	dividend := As[corporate.Event](w.issuer.Post("/v1/corporate-events", J{
		"reference": "TAXED", "isin": share, "kind": "cash_dividend", "amount_per_unit": "1",
		"ex_date": "2026-12-14", "record_date": "2026-12-15", "payment_date": "2026-12-16",
		"class_rates": []J{{"class": "individual", "rate": "12"}, {"class": "company", "rate": "10"}},
	}).Want(http.StatusCreated))
	event := "/v1/corporate-events/" + dividend.ID.String()
	w.do("M", w.bank, "PUT "+event+"/declaration", J{"classes": []J{{"class": "company", "quantity": 1}}})
	w.get("ORM", w.bank, event+"/tax")
	w.get("ORM", w.issuer, "/v1/members/"+string(issuer)+"/withheld")
	w.issuer.Post(event+"/cancellation", J{"reason": "Postponed"}).Want(http.StatusOK)
}
