package settlement

import (
	"context"

	"csd/internal/store"
)

// Backlog counts the due orders that were examined, and did not settle.
type Backlog struct {
	Unsettled int
	// Fails are those of them that were due before the business date.
	Fails int
}

// mostInBacklog bounds the cost of a count. The oldest orders are counted first.
const mostInBacklog = 100_000

// CountBacklog counts for the whole market.
func CountBacklog(ctx context.Context, tx *store.Tx) (Backlog, error) {
	backlog, _, err := store.One[Backlog](ctx, tx, `
		SELECT count(*) AS unsettled, count(*) FILTER (WHERE due_date < $1) AS fails
		FROM (SELECT due_date FROM pending_orders WHERE reason IS NOT NULL ORDER BY order_id LIMIT $2) left_over`, tx.Date, mostInBacklog)
	return backlog, err
}
