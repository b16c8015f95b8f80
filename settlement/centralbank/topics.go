package centralbank

import "csd/internal/store"

// The topics that this package puts on the feeds.
const (
	PaymentSent     store.TopicOf[Payment] = "cash.payment_sent"
	paymentPaid     store.TopicOf[Payment] = "cash.payment_paid"
	paymentRejected store.TopicOf[Payment] = "cash.payment_rejected"
	suspenseCleared store.TopicOf[Entry]   = "cash.suspense_cleared"
)

// Topics says what each topic means, and who is told.
var Topics = []store.TopicListing{
	PaymentSent.Means("A member's cash was debited, to be paid back to it. It and the central bank are told."),
	paymentPaid.Means("The central bank made a payment. The member is told."),
	paymentRejected.Means("A payment failed, and the cash is back on the account. The member and the central bank are told."),
	suspenseCleared.Means("A credit left suspense. The central bank, the operator and any member that got it are told."),
}
