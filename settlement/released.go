package settlement

import (
	"context"

	"csd/internal/message"
	"csd/internal/store"
)

// This file keeps the names that were released, and that the depository itself has no use for.

// Tell publishes one fact about stored orders to their parties.
//
// Deprecated: TellParties checks that the topic carries a T.
func Tell[T any](ctx context.Context, tx *store.Tx, orders []OrderID, topic store.Topic, fact T) error {
	return TellParties(ctx, tx, orders, store.TopicOf[T](topic), fact)
}

// Cancel is CancelBecause for a reason in a person's own words.
//
// Deprecated: CancelBecause takes a reason that can be translated.
func Cancel(ctx context.Context, tx *store.Tx, orders []OrderID, reason string) ([]OrderID, error) {
	return CancelBecause(ctx, tx, orders, message.Verbatim(reason))
}

// Replace is ReplaceBecause for a reason in a person's own words.
//
// Deprecated: ReplaceBecause takes a reason that can be translated.
func Replace(ctx context.Context, tx *store.Tx, old []OrderID, orders []Order, reason string) ([]OrderID, error) {
	return ReplaceBecause(ctx, tx, old, orders, message.Verbatim(reason))
}

// HoldPayments holds the due orders that members pay, but for events' own payments, and gives their keys.
//
// Deprecated: KeepUnspent keeps back only the cash that is restricted.
func HoldPayments(ctx context.Context, tx *store.Tx, members []store.MemberID) ([]OrderID, error) {
	return store.All[OrderID](ctx, tx, `
		UPDATE pending_orders p SET receiver_holds = true FROM orders o
		WHERE o.id = p.order_id AND p.amount > 0 AND p.due_date <= $2 AND NOT p.receiver_holds
		  AND (o.kind <> $3 OR p.link_id IS NULL) AND `+paidBy+` = ANY($1)
		RETURNING p.order_id`, members, tx.Date, KindEvent)
}

// ReleasePayments undoes HoldPayments.
//
// Deprecated: KeepUnspent needs no undoing.
func ReleasePayments(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	return tx.Do(ctx, "UPDATE pending_orders SET receiver_holds = false WHERE order_id = ANY($1)", orders)
}
