package exchange

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/store"
)

// DropByDividend is FollowDividend for a drop that cannot be taken back.
//
// Deprecated: use FollowDividend.
func DropByDividend(ctx context.Context, tx *store.Tx, s *accounts.Security, perUnit decimal.Decimal) error {
	return FollowDividend(ctx, tx, store.NewID(), s, perUnit)
}

// Rescale is RescaleBecause for a reason in a person's own words.
//
// Deprecated: use RescaleBecause.
func Rescale(ctx context.Context, tx *store.Tx, s *accounts.Security, newReference decimal.Decimal, reason string) error {
	return RescaleBecause(ctx, tx, s, newReference, message.Verbatim(reason))
}

// LiftHalt is Reopen, with the rulebook's call.
//
// Deprecated: use Reopen.
func LiftHalt(ctx context.Context, tx *store.Tx, r store.ByID) (Halt, error) {
	return Reopen(ctx, tx, Lifting{ID: r.ID})
}
