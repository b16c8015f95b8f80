package corporate

import (
	"context"

	"csd/internal/store"
)

// Stake asks whether the orders $1 include an event's own, or any that one may have to transform,
// or raise a claim on, before it settles.
const Stake store.Question = `
	SELECT FROM unnest($1::bigint[]) examined, LATERAL (SELECT * FROM orders_view WHERE id = examined OFFSET 0) o
	WHERE o.kind IN ('event', 'claim', 'reversal') OR EXISTS (
		SELECT FROM events e WHERE e.security_id = o.security_id AND ` + isPastRecordDate + ` AND ` + mayConcern + ` OFFSET 0)`

// AwaitsSettlement reports whether BeforeCycle may have something to do although no due order has changed: an event
// to pay or to reverse, a claim whose order has ended, or an order that has come in after its event was paid.
func AwaitsSettlement(ctx context.Context, tx *store.Tx) (bool, error) {
	awaits, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM events WHERE status IN ('recorded', 'unfunded') AND payment_date <= $1 OR status = 'reversing')
		    OR EXISTS (SELECT FROM regularisations r WHERE r.provisional
		               AND NOT EXISTS (SELECT FROM pending_orders_view p WHERE p.order_id = successor(r.order_id)))
		    OR EXISTS (SELECT FROM events WHERE status IN ('paid', 'closed')) AND EXISTS (
		           SELECT FROM arrived_orders_view x JOIN orders_view o ON o.id = x.order_id JOIN events e ON e.security_id = o.security_id
		           WHERE e.status IN ('paid', 'closed') AND `+mayConcern+`)`, tx.Date)
	return awaits, err
}
