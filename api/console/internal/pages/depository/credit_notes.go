package depository

import (
	"slices"

	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/billing"
	"csd/internal/money"
)

func creditNoteScreens() []Screen {
	return []Screen{
		{"/invoices/{id}/credit", "Issue a credit note", issueCreditNote, Operators | ToWrite, Nobody},
		{"/credit-notes", "Credit notes", creditNotes, Owners, Nobody},
		{"/credit-notes/{id}", "Credit note", creditNote, Owners, Nobody},
		{"/credit-notes/{id}/refund", "Pay the refund", refund, Operators | ToWrite, Nobody},
		{"/credit-notes/{id}/refunded", "Mark as refunded", markRefunded, Operators | ToWrite, Nobody},
		{"/credit-notes/{id}/reopen", "Reopen the credit note", reopenCreditNote, Operators | ToWrite, Nobody},
	}
}

func creditNotes(v *Visit) {
	List(v, "Credit notes", "/v1/credit-notes?newest_first=true", "No credit note has been issued. One is issued from its invoice.",
		CreditNoteRow,
		append(v.ByMember(), Pick("status", "Status", billing.Deducted, billing.ToRefund, billing.Refunding, billing.Refunded))...).
		Printable("credit-notes", "")
}

// CreditNoteRow describes a credit note.
func CreditNoteRow(n billing.CreditNote) Row {
	return Row{
		{"Number", Text(n.Number).To("/credit-notes/%s", n.ID)},
		{"Invoice", Text(n.InvoiceNumber).To("/invoices/%s", n.Invoice)},
		{"Member", Member(n.Member)},
		{"Date", Date(n.IssuedOn)},
		{"Reason", Prose(n.Reason)},
		{"Total", Figure(n.Total)},
		{"Status", Status(n.Status).Noted(Date(n.RefundedOn))},
	}
}

func showCreditNote(v *Visit) billing.ItemisedCreditNote {
	n := Get[billing.ItemisedCreditNote](v, v.At("/v1/credit-notes/{id}"))
	v.Page.Subtitle = string(n.Number)
	v.Facts("", slices.Concat(CreditNoteRow(n.CreditNote), taxRow(n.Tax), Row{{"Payment", OrderLink(n.Refund, n.Order)}}))
	return n
}

func creditNote(v *Visit) {
	n := showCreditNote(v)
	switch {
	case n.Status == billing.ToRefund:
		v.Offer("/credit-notes/{id}/refunded", "/credit-notes/{id}/refund")
	case n.Status == billing.Refunding:
		v.Offer("/credit-notes/{id}/refunded")
	case n.Status == billing.Refunded && n.Order == uuid.Nil:
		v.Offer("/credit-notes/{id}/reopen")
	}
	Table(v, "Lines", n.Lines, "", lineRow(n.Invoice)).Printable("credit-note", v.At("/v1/credit-notes/{id}"))
	showParties(v, n.Parties)
}

// issueCreditNote starts with all that is left of each line.
func issueCreditNote(v *Visit) {
	invoice := showInvoice(v)
	r := billing.CreditRequest{Lines: make([]billing.Credit, len(invoice.Lines))}
	inputs := []Input{Field("Reason", &r.Reason).Hint("It is printed on the credit note.")}
	for i, l := range invoice.Lines {
		left := l.Amount.OrZero().Sub(l.Credited.OrZero())
		r.Lines[i] = billing.Credit{Line: l.Line, Amount: money.Figure(left.StringFixed(v.Day.Currency.Decimals))}
		if left.IsPositive() {
			inputs = append(inputs, Field("Amount before VAT", &r.Lines[i].Amount).
				Of(joined(Word(l.Fee), Word(l.SecurityKind), Word(l.Operation))).Hint("Type 0 to leave this line as billed."))
		}
	}
	var note billing.CreditNote
	v.Ask(Form{
		Route: "POST /v1/invoices/{id}/credit-notes", Request: &r, Inputs: inputs, Answer: &note,
		Stakes: func() Stakes {
			return Stakes{Figures: append(taxRow(note.Tax), Row{{"Total", Cash(note.Total)}, {"Status", Status(note.Status)}}...)}
		},
		Warning: "A credit note is numbered at once, and cannot be withdrawn. A pending collection of the invoice is cancelled.",
		Done:    "The credit note is issued.", Back: "/invoices/{id}",
	})
}

func refund(v *Visit) {
	showCreditNote(v)
	v.Ask(Form{
		Route: "POST /v1/credit-notes/{id}/refunds", Request: &billing.Payment{},
		Warning: "The next cycle pays the total from the depository's cash.", Done: "The refund awaits its cycle.", Back: "/credit-notes/{id}",
	})
}

func markRefunded(v *Visit) {
	showCreditNote(v)
	var p billing.Payment
	v.Ask(Form{
		Route: "POST /v1/credit-notes/{id}/payments", Request: &p, Inputs: []Input{Field("Reference of the payment", &p.Reference)},
		Warning: "The credit note counts as refunded. No cash moves here.", Done: "The decision is recorded.", Back: "/credit-notes/{id}",
	})
}

func reopenCreditNote(v *Visit) {
	showCreditNote(v)
	var d billing.InvoiceDecision
	v.Ask(Form{
		Route: "POST /v1/credit-notes/{id}/reopenings", Request: &d, Inputs: []Input{Field("Reason", &d.Reason)},
		Done: "The decision is recorded.", Back: "/credit-notes/{id}",
	})
}
