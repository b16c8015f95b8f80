package settlement

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/postgres"
	"csd/internal/store"
)

// noteArrival queues a bulk of new orders. The row commits with them, so a reader misses none, although
// bulks do not commit in the order of their keys.
func noteArrival(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	return store.Copy(ctx, tx, "arrivals (first_id, last_id, audit_id)", 1, func(row *postgres.Row, _ int) {
		row.Bigint(slices.Min(orders))
		row.Bigint(slices.Max(orders))
		row.Bigint(tx.AuditID)
	})
}

// TakeArrivals gives the orders that deliver any of some securities, and have come in since it was last called.
// It forgets all the others, so it can have only one caller: corporate events.
func TakeArrivals(ctx context.Context, tx *store.Tx, securities []accounts.SecurityID) ([]OrderID, error) {
	if len(securities) == 0 {
		return nil, tx.Do(ctx, "DELETE FROM arrivals")
	}
	return store.All[OrderID](ctx, tx, `
		WITH taken AS (DELETE FROM arrivals RETURNING first_id, last_id, audit_id)
		SELECT o.id FROM taken, LATERAL (
			SELECT id FROM orders
			WHERE id BETWEEN first_id AND last_id AND audit_id = taken.audit_id AND security_id = ANY($1) AND quantity > 0 OFFSET 0) o
		ORDER BY o.id`, securities)
}
