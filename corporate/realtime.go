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

// AwaitsSettlement reports whether BeforeCycle may have something to do although no order has changed.
func AwaitsSettlement(ctx context.Context, tx *store.Tx) (bool, error) {
	awaits, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM events WHERE status IN ('recorded', 'unfunded') AND payment_date <= $1 OR status = 'reversing')`, tx.Date)
	return awaits, err
}
