package day

import (
	"context"

	"csd/corporate"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// CloseOut ends a repo, a loan or a central bank credit without its return, and lets every subsystem follow.
func CloseOut(ctx context.Context, tx *store.Tx, r matching.CloseOutRequest) (matching.TemporaryTransfer, error) {
	return matching.CloseOutTransfer(ctx, tx, r, corporate.CumPrice, followCancellation)
}

// followInMatching follows cancelled orders. A return leg among them is closed out, which takes what events know.
func followInMatching(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	if err := corporate.KeepClaimsOnReturns(ctx, tx, orders); err != nil {
		return err
	}
	return matching.OrdersCancelled(ctx, tx, orders, reason, corporate.CumPrice)
}
