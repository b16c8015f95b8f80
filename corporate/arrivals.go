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
// or the redemption that its security has had, and the lineage that it would have. It writes nothing.
func Converted(ctx context.Context, tx *store.Tx, o settlement.Order) (settlement.Order, Lineage, error) {
	var lineage Lineage
	convert := func(e *Event, ctx context.Context, tx *store.Tx) error {
		p, fits := e.formula(tx.Rules.Currency).on(o.Quantity, "")
		if !fits || !e.Kind.converts() || !e.transforms(&exposure{order: o, agreed: o}) {
			return nil
		}
		replaced := o
		o, _ = e.equivalent(o, p, tx.Date)
		lineage.turned = o.Deliverer.Member != replaced.Deliverer.Member
		return lineage.add(ctx, tx, e, replaced, o.Quantity)
	}
	err := eachEvent(ctx, tx, convert, "e.status = 'paid' AND e.security_id = $1", o.Security)
	return o, lineage, err
}
