package billing

import "csd/internal/store"

// Publish tells the debtor and the creditor of the invoice.
//
// Deprecated: each operation on an invoice tells them itself.
func (i Invoice) Publish(tx *store.Tx, topic store.Topic) {
	i.tellParties(tx, store.TopicOf[Invoice](topic))
}
