package day

import (
	"context"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/message"
	"csd/internal/store"
	"csd/settlement"
)

// FixRate fixes a floating rate for one period, and makes its coupon and the pending trades follow.
// Prices are clean, so the exchange's book stays as it is.
func FixRate(ctx context.Context, tx *store.Tx, r accounts.RateRequest) (AmendedSecurity, error) {
	was, err := r.Find(ctx, tx)
	if err != nil {
		return AmendedSecurity{}, err
	}
	amendment, err := r.Amendment(tx, &was)
	if err != nil {
		return AmendedSecurity{}, err
	}
	if err := tx.Alone(); err != nil {
		return AmendedSecurity{}, err
	}
	s, err := accounts.AmendSecurity(ctx, tx, amendment)
	if err != nil {
		return AmendedSecurity{}, err
	}
	answer := AmendedSecurity{Security: s}
	if !s.DiffersInSubstance(&was) {
		tx.Discard()
		return answer, nil
	}
	if r.PeriodStart < settlement.SettlementDate(tx, &s, tx.Date) {
		if err := checkNoSessionTrade(ctx, tx, &s); err != nil {
			return answer, err
		}
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return answer, err
	}
	reason := message.New("bond.rate_fixed", s.ISIN, r.PeriodStart)
	answer.Events, err = corporate.FollowSecurity(ctx, tx, &was, &s, reason)
	if err != nil {
		return answer, err
	}
	answer.Repriced, err = corporate.RepriceTrades(ctx, tx, &s, reason)
	if err != nil {
		return answer, err
	}
	pending, err := countPending(ctx, tx, s.ID)
	answer.Kept = pending - len(answer.Repriced)
	return answer, err
}
