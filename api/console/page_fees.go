package console

import (
	"github.com/google/uuid"

	"csd/billing"
	"csd/billing/penalties"
)

func feeScreens() []screen {
	return []screen{
		{"/invoices", "Invoices", invoices, owners | bankers, owners},
		{"/invoices/bill", "Bill the fees", bill, operators, nobody},
		{"/invoices/penalties", "Penalties", listPenalties, owners | bankers, nobody},
		{"/invoices/{id}", "Invoice", invoice, owners | bankers, nobody},
		{"/invoices/{id}/lines/{line}", "Charged items", invoiceLine, owners | bankers, nobody},
		{"/invoices/{id}/paid", "Mark as paid", markPaid, operators, nobody},
		{"/invoices/{id}/collect", "Collect", collect, operators, nobody},
		{"/invoices/{id}/cancel", "Cancel the invoice", cancelInvoice, operators, nobody},
		{"/invoices/{id}/reopen", "Reopen the invoice", reopenInvoice, operators, nobody},
	}
}

func invoices(v *visit) {
	v.offer("/invoices/penalties", "/invoices/bill")
	list(v, "Invoices", "/v1/invoices?newest_first=true", "Nothing has been billed yet.", invoiceRow,
		append(v.byMember(), pick("status", "Status", billing.Unpaid, billing.Collecting, billing.Paid, billing.Cancelled))...).printable("invoices", "")
}

func invoiceRow(i billing.Invoice) row {
	return row{
		{"Number", text(i.Number).to("/invoices/%s", i.ID)},
		{"Kind", word(i.Kind)},
		{"Debtor", member(i.Debtor)},
		{"Creditor", member(i.Creditor).when(i.Kind == billing.ForPenalties)},
		{"Period", said("%s to %s|dates", date(i.From), date(i.Through))},
		{"Issued on", date(i.IssuedOn)},
		{"Due date", date(i.DueDate)},
		{"Total", figure(i.Total)},
		{"Status", status(i.Status).noted(date(i.PaidOn))},
	}
}

func showInvoice(v *visit) billing.Itemised {
	i := get[billing.Itemised](v, v.at("/v1/invoices/{id}"))
	v.page.Subtitle = string(i.Number)
	v.facts("", append(invoiceRow(i.Invoice), row{{"Payment", orderLink(i.Payment, i.Order)}, {"Reason", prose(i.Reason)}}...))
	return i
}

func invoice(v *visit) {
	i := showInvoice(v)
	switch {
	case i.Status == billing.Unpaid:
		v.offer("/invoices/{id}/cancel", "/invoices/{id}/paid", "/invoices/{id}/collect")
	case i.Status == billing.Collecting:
		v.offer("/invoices/{id}/cancel")
	case i.Status == billing.Cancelled || i.Order == uuid.Nil:
		v.offer("/invoices/{id}/reopen")
	}
	table(v, "Lines", i.Lines, "", func(l billing.Line) row {
		return row{
			{"Fee", word(l.Fee).to("/invoices/%s/lines/%v", i.ID, l.Line)},
			{"Kind of security", word(l.SecurityKind)},
			{"Operation", word(l.Operation)},
			{"Basis", figure(l.Basis)},
			{"Amount", figure(l.Amount)},
		}
	}).printable("invoice", v.at("/v1/invoices/{id}"))
}

func invoiceLine(v *visit) {
	showInvoice(v)
	list(v, "", v.at("/v1/invoices/{id}/lines/{line}"), "This line has no detail.", func(i billing.Item) row {
		return row{
			{"Date", date(i.Date)},
			{"Security", security(i.ISIN)},
			{"Reference", text(i.Reference)},
			{"Quantity", figure(i.Quantity)},
			{"Basis", figure(i.Basis)},
			{"Times", integer(i.Times)},
			{"Amount", figure(i.Amount)},
		}
	})
}

func bill(v *visit) {
	var r billing.RunRequest
	v.ask(form{
		route: "POST /v1/billing-runs", request: &r, inputs: []input{field("Up to the close of", &r.Through).hint("A business day that is closed.")},
		warning: "The invoices are numbered and sent at once.", done: "The fees are billed.", back: "/invoices",
	})
}

func markPaid(v *visit) {
	showInvoice(v)
	var p billing.Payment
	v.ask(form{
		route: "POST /v1/invoices/{id}/payments", request: &p, inputs: []input{field("Reference of the payment", &p.Reference)},
		warning: "The invoice counts as paid. No cash moves here.", done: "The invoice is paid.", back: "/invoices/{id}",
	})
}

func collect(v *visit) {
	showInvoice(v)
	v.ask(form{
		route: "POST /v1/invoices/{id}/collections", request: &billing.Payment{},
		warning: "The next cycle takes the total from the debtor's cash.", done: "The collection awaits its cycle.", back: "/invoices/{id}",
	})
}

func cancelInvoice(v *visit) {
	showInvoice(v)
	var d billing.InvoiceDecision
	v.ask(form{
		route: "POST /v1/invoices/{id}/cancellations", request: &d, inputs: []input{field("Reason", &d.Reason)},
		warning: "Nothing is owed on this invoice, and its days are not billed again.",
		done:    "The decision is recorded.", back: "/invoices/{id}",
	})
}

func reopenInvoice(v *visit) {
	showInvoice(v)
	var d billing.InvoiceDecision
	v.ask(form{
		route: "POST /v1/invoices/{id}/reopenings", request: &d, inputs: []input{field("Reason", &d.Reason)},
		done: "The invoice is owed again.", back: "/invoices/{id}",
	})
}

func listPenalties(v *visit) {
	list(v, "", "/v1/penalties?newest_first=true", "No penalty for late settlement has been charged.", func(p penalties.Penalty) row {
		return row{
			{"Business date", date(p.BusinessDate)},
			{"Order", orderLink(p.Reference, p.Order)},
			{"Security", security(p.ISIN)},
			{"Debtor", member(p.Debtor)},
			{"Creditor", member(p.Creditor)},
			{"Cause", word(p.Reason)},
			{"Basis", figure(p.Value)},
			{"Amount", figure(p.Amount)},
		}
	})
}
