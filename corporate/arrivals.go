package corporate

import (
	"context"

	"csd/internal/store"
	"csd/settlement"
)

// FollowArrivals does ahead of the next cycle what that would do first: it gives the orders that have come in since an
// event was paid their claims and their new units. Until then, today's price does not value them. The books are locked.
func FollowArrivals(ctx context.Context, tx *store.Tx) error { return regularise(ctx, tx) }

// Converted gives an order that no event has yet seen as FollowArrivals would leave it, after the splits, the exchange
// or the redemption that its security has had. It writes nothing.
func Converted(ctx context.Context, tx *store.Tx, o settlement.Order) (settlement.Order, error) {
	convert := func(e *Event, _ context.Context, tx *store.Tx) error {
		p, fits := e.formula(tx.Rules.Currency).on(o.Quantity, "")
		if fits && e.Kind.converts() && e.transforms(&exposure{order: o, agreed: o}) {
			o, _ = e.equivalent(o, p, tx.Date)
		}
		return nil
	}
	err := eachEvent(ctx, tx, convert, "e.status = 'paid' AND e.security_id = $1", o.Security)
	return o, err
}
