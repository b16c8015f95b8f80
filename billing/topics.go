package billing

import "csd/internal/store"

const (
	invoiceIssued     store.TopicOf[Invoice] = "invoice.issued"
	invoiceCollecting store.TopicOf[Invoice] = "invoice.collecting"
	invoicePaid       store.TopicOf[Invoice] = "invoice.paid"
	invoiceCancelled  store.TopicOf[Invoice] = "invoice.cancelled"
	invoiceReopened   store.TopicOf[Invoice] = "invoice.reopened"

	creditNoteIssued    store.TopicOf[CreditNote] = "credit_note.issued"
	creditNoteRefunding store.TopicOf[CreditNote] = "credit_note.refunding"
	creditNoteRefunded  store.TopicOf[CreditNote] = "credit_note.refunded"
	creditNoteReopened  store.TopicOf[CreditNote] = "credit_note.reopened"

	particularsSet store.TopicOf[Particulars] = "particulars.set"
)

// Topics are what billing says on the feeds.
var Topics = []store.TopicListing{
	invoiceIssued.Means("An invoice was issued. Its debtor and its creditor are told."),
	invoiceCollecting.Means("A cash order was made to collect an invoice. Its debtor and its creditor are told."),
	invoicePaid.Means("An invoice was marked paid outside the depository. Its debtor and its creditor are told."),
	invoiceCancelled.Means("The operator cancelled an invoice. Its debtor, its creditor and the regulator are told."),
	invoiceReopened.Means("The operator made an invoice owed again. Its debtor, its creditor and the regulator are told."),
	creditNoteIssued.Means("A credit note took back all or part of an invoice. The member and the depository are told."),
	creditNoteRefunding.Means("A cash order was made to refund a credit note. The member and the depository are told."),
	creditNoteRefunded.Means("A credit note was marked refunded outside the depository. The member and the depository are told."),
	creditNoteReopened.Means("The operator made a refund owed again. The member and the depository are told."),
	particularsSet.Means("The operator changed what invoices say of a member, which is told."),
}
