package day

import (
	"context"
	"fmt"

	"csd/exchange"
	"csd/internal/store"
)

func exchangeDay() subsystem {
	return subsystem{close: exchange.CloseDay, steps: sessionSteps, reschedule: exchange.ConfirmCalendar, invariants: exchange.Invariants}
}

func sessionSteps(ctx context.Context, tx *store.Tx) ([]step, error) {
	session, err := exchange.GetSession(ctx, tx, store.Nothing{})
	steps := make([]step, len(session.Steps))
	for i, s := range session.Steps {
		steps[i] = step{s.Clock, fmt.Sprint("session_", s.Phase), s.Run}
	}
	return steps, err
}
