package day

import (
	"context"

	"csd/exchange"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// CancelOrder cancels an order, or for a party asks to, and lets every subsystem follow.
func CancelOrder(ctx context.Context, tx *store.Tx, c settlement.Cancellation) (settlement.Record, error) {
	return settlement.CancelOrder(ctx, tx, c, followCancellation)
}

// CorrectTrade corrects a pushed trade. One of the built-in exchange is for its officials, under the session's rules.
func CorrectTrade(ctx context.Context, tx *store.Tx, c settlement.Correction) (settlement.Record, error) {
	order, err := settlement.FindOrder(ctx, tx, c.ID)
	if err != nil {
		return settlement.Record{}, err
	}
	builtIn, err := exchange.Made(ctx, tx, order.Key)
	if err != nil {
		return settlement.Record{}, err
	}
	if builtIn {
		return settlement.Record{}, problem.New(problem.Conflict, "trade.of_built_in_exchange", order.Reference)
	}
	return settlement.CorrectTrade(ctx, tx, c, followCancellation)
}

func followCancellation(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	for _, s := range subsystems() {
		if s.cancelled == nil {
			continue
		}
		if err := s.cancelled(ctx, tx, orders, reason); err != nil {
			return s.failed("following a cancellation", err)
		}
	}
	return nil
}

// ReverseOrder undoes a settled order by a new one, and lets every subsystem follow.
func ReverseOrder(ctx context.Context, tx *store.Tx, r settlement.Reversal) (settlement.Record, error) {
	return settlement.Reverse(ctx, tx, r, followReversal)
}

func followReversal(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	for _, s := range subsystems() {
		if s.reversed == nil {
			continue
		}
		if err := s.reversed(ctx, tx, orders, reason); err != nil {
			return s.failed("following a reversal", err)
		}
	}
	return nil
}
