package day

import (
	"context"

	"csd/internal/store"
	"csd/matching"
)

// CloseOut ends a repo, a loan or a central bank credit without its return, and lets every subsystem follow.
func CloseOut(ctx context.Context, tx *store.Tx, r matching.CloseOutRequest) (matching.TemporaryTransfer, error) {
	return matching.CloseOutTransfer(ctx, tx, r, followCancellation)
}
