package accounts

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/internal/store"
)

// Broadcast tells every institution, and every member whose accounts are open.
//
// Deprecated: use TellEveryone, which checks that the topic carries a T.
func Broadcast[T any](ctx context.Context, tx *store.Tx, topic store.Topic, fact T) error {
	return TellEveryone(ctx, tx, store.TopicOf[T](topic), fact)
}

// SetReferencePrice sets a price by the operator's decision.
//
// Deprecated: use SetPrice, which takes the price's source.
func SetReferencePrice(ctx context.Context, tx *store.Tx, security SecurityID, price decimal.Decimal) error {
	return SetPrice(ctx, tx, security, price, FromOperator)
}
