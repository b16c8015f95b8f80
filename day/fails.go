package day

import (
	"context"

	"csd/internal/store"
	"csd/matching"
	"csd/risk/fails"
	"csd/settlement"
)

// allotmentDay comes before corporate events, which must see what a buy-in has just settled.
func allotmentDay() subsystem { return subsystem{name: "buy-ins", beforeCycle: fails.Allot} }

// failsDay comes after them, for the day's prices, and after fees, so that a trade bears the penalty of its last day.
func failsDay() subsystem {
	return subsystem{
		name:           "fails",
		open:           fails.Announce,
		close:          func(ctx context.Context, tx *store.Tx) error { return fails.Close(ctx, tx, followCompensation) },
		closeHoliday:   fails.CloseHoliday,
		stake:          fails.Stake,
		afterSelection: fails.FollowTrades,
		cancelled: func(ctx context.Context, tx *store.Tx, _ []settlement.OrderID, _ string) error {
			return fails.FollowTrades(ctx, tx)
		},
		invariants: fails.Invariants,
		topics:     fails.Topics,
	}
}

// followCompensation is followCancellation, except that notices stand for the part of each trade that was delivered.
func followCompensation(ctx context.Context, tx *store.Tx, trades []settlement.OrderID, reason string) error {
	for _, s := range subsystems() {
		follow := s.cancelled
		if s.name == matchingDay().name {
			follow = matching.TradesCompensated
		}
		if follow == nil {
			continue
		}
		if err := follow(ctx, tx, trades, reason); err != nil {
			return s.failed("following a compensation", err)
		}
	}
	return nil
}
