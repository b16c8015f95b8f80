package alert

import (
	"context"

	"csd/internal/store"
)

// mostCounted bounds the cost of a count.
const mostCounted = 10_000

// OpenForOperator counts the operator's open alerts, whoever asks.
func OpenForOperator(ctx context.Context, tx *store.Tx) (int, error) {
	return countOpen(ctx, tx, store.DepositoryID, mostCounted)
}

func countOpen(ctx context.Context, tx *store.Tx, audience store.MemberID, most int) (int, error) {
	count, _, err := store.One[int](ctx, tx,
		"SELECT count(*) FROM (SELECT FROM alerts WHERE resolved_at IS NULL AND audience_id = $1 LIMIT $2) open", audience, most)
	return count, err
}
