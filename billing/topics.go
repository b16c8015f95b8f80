package billing

import "csd/internal/store"

const (
	invoiceIssued     store.TopicOf[Invoice] = "invoice.issued"
	invoiceCollecting store.TopicOf[Invoice] = "invoice.collecting"
	invoicePaid       store.TopicOf[Invoice] = "invoice.paid"
	invoiceCancelled  store.TopicOf[Invoice] = "invoice.cancelled"
	invoiceReopened   store.TopicOf[Invoice] = "invoice.reopened"
)

// Topics are what billing says on the feeds.
var Topics = []store.TopicListing{
	invoiceIssued.Means("An invoice was issued. Its debtor and its creditor are told."),
	invoiceCollecting.Means("A cash order was made to collect an invoice. Its debtor and its creditor are told."),
	invoicePaid.Means("An invoice was marked paid outside the depository. Its debtor and its creditor are told."),
	invoiceCancelled.Means("The operator cancelled an invoice. Its debtor, its creditor and the regulator are told."),
	invoiceReopened.Means("The operator made an invoice owed again. Its debtor, its creditor and the regulator are told."),
}
