package corporate

import (
	"context"

	"csd/internal/store"
)

// FollowArrivals does ahead of the next cycle what that would do first: it gives the orders that have come in since an
// event was paid their claims and their new units. Until then, today's price does not value them. The books are locked.
func FollowArrivals(ctx context.Context, tx *store.Tx) error { return regularise(ctx, tx) }
