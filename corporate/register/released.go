package register

import (
	"context"

	"csd/internal/store"
)

// Follow makes the register follow an event, once, when its securities are delivered.
//
// Deprecated: use FollowEvent, which can be undone.
func Follow(ctx context.Context, tx *store.Tx, a Allotment) error { return follow(ctx, tx, a) }
