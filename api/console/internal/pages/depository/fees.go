package depository

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/billing"
	"csd/billing/penalties"
)

func feeScreens() []Screen {
	return []Screen{
		{"/invoices", "Invoices", invoices, Owners | Bankers, Owners},
		{"/invoices/bill", "Bill the fees", bill, Operators, Nobody},
		{"/invoices/penalties", "Penalties", listPenalties, Owners | Bankers, Nobody},
		{"/penalties/{id}/appeal", "Contest the penalty", appealPenalty, Participants | Bankers, Nobody},
		{"/penalties/{id}/decide", "Decide on the penalty", decidePenalty, Operators, Nobody},
		{"/invoices/{id}", "Invoice", invoice, Owners | Bankers, Nobody},
		{"/invoices/{id}/lines/{line}", "Charged items", invoiceLine, Owners | Bankers, Nobody},
		{"/invoices/{id}/paid", "Mark as paid", markPaid, Operators, Nobody},
		{"/invoices/{id}/collect", "Collect", collect, Operators, Nobody},
		{"/invoices/{id}/cancel", "Cancel the invoice", cancelInvoice, Operators, Nobody},
		{"/invoices/{id}/reopen", "Reopen the invoice", reopenInvoice, Operators, Nobody},
	}
}

func invoices(v *Visit) {
	v.Offer("/invoices/penalties", "/invoices/bill")
	List(v, "Invoices", "/v1/invoices?newest_first=true", "Nothing has been billed yet.", InvoiceRow,
		append(v.ByMember(), Pick("status", "Status", billing.Unpaid, billing.Collecting, billing.Paid, billing.Cancelled))...).
		Printable("invoices", "")
}

func InvoiceRow(i billing.Invoice) Row {
	return Row{
		{"Number", Text(i.Number).To("/invoices/%s", i.ID)},
		{"Kind", Word(i.Kind)},
		{"Debtor", Member(i.Debtor)},
		{"Creditor", Member(i.Creditor).When(i.Kind == billing.ForPenalties)},
		{"Period", Said("%s to %s|dates", Date(i.From), Date(i.Through))},
		{"Issued on", Date(i.IssuedOn)},
		{"Due date", Date(i.DueDate)},
		{"Total", Figure(i.Total)},
		{"Status", Status(i.Status).Noted(Date(i.PaidOn))},
	}
}

func showInvoice(v *Visit) billing.Itemised {
	i := Get[billing.Itemised](v, v.At("/v1/invoices/{id}"))
	v.Page.Subtitle = string(i.Number)
	v.Facts("", append(InvoiceRow(i.Invoice), Row{{"Payment", OrderLink(i.Payment, i.Order)}, {"Reason", Prose(i.Reason)}}...))
	return i
}

func invoice(v *Visit) {
	i := showInvoice(v)
	switch {
	case i.Status == billing.Unpaid:
		v.Offer("/invoices/{id}/cancel", "/invoices/{id}/paid", "/invoices/{id}/collect")
	case i.Status == billing.Collecting:
		v.Offer("/invoices/{id}/cancel")
	case i.Status == billing.Cancelled || i.Order == uuid.Nil:
		v.Offer("/invoices/{id}/reopen")
	}
	Table(v, "Lines", i.Lines, "", func(l billing.Line) Row {
		return Row{
			{"Fee", Word(l.Fee).To("/invoices/%s/lines/%v", i.ID, l.Line)},
			{"Kind of security", Word(l.SecurityKind)},
			{"Operation", Word(l.Operation)},
			{"Basis", Figure(l.Basis)},
			{"Amount", Figure(l.Amount)},
		}
	}).Printable("invoice", v.At("/v1/invoices/{id}"))
}

func invoiceLine(v *Visit) {
	showInvoice(v)
	List(v, "", v.At("/v1/invoices/{id}/lines/{line}"), "This line has no detail.", func(i billing.Item) Row {
		return Row{
			{"Date", Date(i.Date)},
			{"Security", Security(i.ISIN)},
			{"Reference", Text(i.Reference)},
			{"Quantity", Figure(i.Quantity)},
			{"Basis", Figure(i.Basis)},
			{"Times", Integer(i.Times)},
			{"Amount", Figure(i.Amount)},
		}
	})
}

func bill(v *Visit) {
	var r billing.RunRequest
	v.Ask(Form{
		Route: "POST /v1/billing-runs", Request: &r, Inputs: []Input{
			Field("Up to the close of", &r.Through).Hint("A business day that is closed."),
		},
		Warning: "The invoices are numbered and sent at once.", Done: "The fees are billed.", Back: "/invoices",
	})
}

func markPaid(v *Visit) {
	showInvoice(v)
	var p billing.Payment
	v.Ask(Form{
		Route: "POST /v1/invoices/{id}/payments", Request: &p, Inputs: []Input{Field("Reference of the payment", &p.Reference)},
		Warning: "The invoice counts as paid. No cash moves here.", Done: "The invoice is paid.", Back: "/invoices/{id}",
	})
}

func collect(v *Visit) {
	showInvoice(v)
	v.Ask(Form{
		Route: "POST /v1/invoices/{id}/collections", Request: &billing.Payment{},
		Warning: "The next cycle takes the total from the debtor's cash.", Done: "The collection awaits its cycle.", Back: "/invoices/{id}",
	})
}

func cancelInvoice(v *Visit) {
	showInvoice(v)
	var d billing.InvoiceDecision
	v.Ask(Form{
		Route: "POST /v1/invoices/{id}/cancellations", Request: &d, Inputs: []Input{Field("Reason", &d.Reason)},
		Warning: "Nothing is owed on this invoice, and its days are not billed again.",
		Done:    "The decision is recorded.", Back: "/invoices/{id}",
	})
}

func reopenInvoice(v *Visit) {
	showInvoice(v)
	var d billing.InvoiceDecision
	v.Ask(Form{
		Route: "POST /v1/invoices/{id}/reopenings", Request: &d, Inputs: []Input{Field("Reason", &d.Reason)},
		Done: "The invoice is owed again.", Back: "/invoices/{id}",
	})
}

func listPenalties(v *Visit) {
	List(v, "", "/v1/penalties?newest_first=true", "No penalty for late settlement has been charged.", func(p penalties.Penalty) Row {
		return append(penaltyRow(p), Row{{"", penaltyActions(v, p)}}...)
	})
}
