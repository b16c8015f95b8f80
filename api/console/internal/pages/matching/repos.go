package matching

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/matching"
)

func temporaryTransfers(v *Visit) {
	v.Offer("/collateral")
	List(v, "", "/v1/temporary-transfers?newest_first=true", "No repo, loan or central bank credit has been matched.",
		func(t matching.TemporaryTransfer) Row {
			return append(TemporaryRow(t), Row{{"", Buttons(At("/repos/%s/close-out", t.Opening)).When(awaitsReturn(t))}}...)
		}, v.ByMember()...)
}

func awaitsReturn(t matching.TemporaryTransfer) bool {
	return t.Status == "open" || t.Status == "failed"
}

func TemporaryRow(t matching.TemporaryTransfer) Row {
	returns := Date(t.ReturnDate)
	if n := len(t.Returns); n > 0 {
		returns = returns.To("/orders/%s", t.Returns[n-1])
	}
	return Row{
		{"Operation", Word(t.Operation).To("/repos/%s", t.Opening)},
		{"Deliverer", Member(t.Deliverer)},
		{"Receiver", Member(t.Receiver)},
		{"Security", Security(t.ISIN)},
		{"Quantity", Integer(t.Quantity)},
		{"Amount", Figure(t.Amount)},
		{"Settlement date", Date(t.SettlementDate).To("/orders/%s", t.Opening)},
		{"Return amount", Figure(t.ReturnAmount)},
		{"Return date", returns},
		{"Status", Status(t.Status)},
	}
}

func showTemporaryTransfer(v *Visit) matching.TemporaryTransfer {
	t := Get[matching.TemporaryTransfer](v, v.At("/v1/temporary-transfers/{id}"))
	v.Facts("", TemporaryRow(t))
	return t
}

func temporaryTransfer(v *Visit) {
	t := showTemporaryTransfer(v)
	if awaitsReturn(t) {
		v.Offer("/repos/{id}/vary", "/repos/{id}/close-out")
	}
	listVariations(v, true)
	if c := t.CloseOut; c != nil {
		v.Facts("Closed out", Row{
			{"Date", Date(c.Date)},
			{"Reason", Prose(c.Reason)},
			{"Value of the securities kept", Figure(c.SecuritiesKept)},
			{"Date of the price", shared.PriceAge(c.PriceAge)},
			{"Cash not repaid", Figure(c.CashKept)},
			{"Difference to pay", Figure(c.Difference)},
			{"Debtor", Member(c.Debtor)},
			{"Order", Said("Payment of the difference").To("/orders/%s", c.Order).When(c.Order != uuid.Nil)},
		})
	}
}

func closeOut(v *Visit) {
	showTemporaryTransfer(v)
	var r matching.CloseOutRequest
	v.Ask(Form{
		Route: "POST /v1/temporary-transfers/{id}/close-out", Request: &r,
		Inputs: []Input{
			Field("Reason", &r.Reason),
			Field("Price", &r.Price).Hint("Leave it empty to use the reference price."),
			Field("Collect the difference by a cash order", &r.Collect),
		},
		Warning: "The return is cancelled for good, and each party keeps what it has.", Done: "The decision is recorded.", Back: "/repos/{id}",
	})
}
