package console

import (
	"github.com/google/uuid"

	"csd/matching"
)

func temporaryTransfers(v *visit) {
	v.offer("/collateral")
	list(v, "", "/v1/temporary-transfers?newest_first=true", "No repo, loan or central bank credit has been matched.", func(t matching.TemporaryTransfer) row {
		return append(temporaryRow(t), row{{"", buttons(at("/repos/%s/close-out", t.Opening)).when(awaitsReturn(t))}}...)
	}, v.byMember()...)
}

func awaitsReturn(t matching.TemporaryTransfer) bool {
	return t.Status == "open" || t.Status == "failed"
}

func temporaryRow(t matching.TemporaryTransfer) row {
	returns := date(t.ReturnDate)
	if n := len(t.Returns); n > 0 {
		returns = returns.to("/orders/%s", t.Returns[n-1])
	}
	return row{
		{"Operation", word(t.Operation).to("/repos/%s", t.Opening)},
		{"Deliverer", member(t.Deliverer)},
		{"Receiver", member(t.Receiver)},
		{"Security", security(t.ISIN)},
		{"Quantity", integer(t.Quantity)},
		{"Amount", figure(t.Amount)},
		{"Settlement date", date(t.SettlementDate).to("/orders/%s", t.Opening)},
		{"Return amount", figure(t.ReturnAmount)},
		{"Return date", returns},
		{"Status", status(t.Status)},
	}
}

func showTemporaryTransfer(v *visit) matching.TemporaryTransfer {
	t := get[matching.TemporaryTransfer](v, v.at("/v1/temporary-transfers/{id}"))
	v.facts("", temporaryRow(t))
	return t
}

func temporaryTransfer(v *visit) {
	t := showTemporaryTransfer(v)
	if awaitsReturn(t) {
		v.offer("/repos/{id}/close-out")
	}
	if c := t.CloseOut; c != nil {
		v.facts("Closed out", row{
			{"Date", date(c.Date)},
			{"Reason", prose(c.Reason)},
			{"Value of the securities kept", figure(c.SecuritiesKept)},
			{"Date of the price", priceAge(c.PriceAge)},
			{"Cash not repaid", figure(c.CashKept)},
			{"Difference to pay", figure(c.Difference)},
			{"Debtor", member(c.Debtor)},
			{"Order", said("Payment of the difference").to("/orders/%s", c.Order).when(c.Order != uuid.Nil)},
		})
	}
}

func closeOut(v *visit) {
	showTemporaryTransfer(v)
	var r matching.CloseOutRequest
	v.ask(form{
		route: "POST /v1/temporary-transfers/{id}/close-out", request: &r,
		inputs: []input{
			field("Reason", &r.Reason),
			field("Price", &r.Price).hint("Leave it empty to use the reference price."),
			field("Collect the difference by a cash order", &r.Collect),
		},
		warning: "The return is cancelled for good, and each party keeps what it has.", done: "The decision is recorded.", back: "/repos/{id}",
	})
}
