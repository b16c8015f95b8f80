package messages

import (
	"context"

	"csd/internal/store"
)

// Feed gives the messages of a page of a member's feed. It skips an entry that cannot be written as one.
//
// Deprecated: use FeedWithSkips.
func Feed(ctx context.Context, tx *store.Tx, q FeedQuery) (store.List[Advice], error) {
	list, _, err := FeedWithSkips(ctx, tx, q)
	return list, err
}
