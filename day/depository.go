package day

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/store"
	"csd/settlement"
)

func settlementDay() subsystem {
	return subsystem{
		name:       "settlement",
		open:       settlement.WatchDue,
		close:      sequence(settlement.ReportRealTime, settlement.Expire, settlement.FlagUnacknowledged, settlement.OrderSummary.AtClose),
		stake:      settlement.Stake,
		steps:      cycleSteps,
		reschedule: settlement.Reschedule,
		restore: func(ctx context.Context, tx *store.Tx, date calendar.Date) error {
			if err := settlement.Restore(ctx, tx, date); err != nil {
				return err
			}
			return settlement.WatchDue(ctx, tx)
		},
		involves:   settlement.HasPending,
		invariants: settlement.Invariants,
		topics:     settlement.Topics,
	}
}

func cycleSteps(_ context.Context, tx *store.Tx) ([]step, error) {
	var steps []step
	for _, c := range tx.Rules.Timetable.Cycles {
		request := settlement.CycleRequest{Reference: store.Reference(fmt.Sprint(tx.Date, " ", c.At)), Mode: c.Mode, Partial: c.Partial}
		steps = append(steps, step{c.At, fmt.Sprint(c.Mode, "_cycle"), func(ctx context.Context, tx *store.Tx) error {
			_, err := runCycle(ctx, tx, request)
			return err
		}})
	}
	return steps, nil
}

func accountsDay() subsystem {
	return subsystem{
		name:         "accounts",
		open:         sequence(accounts.FlagOverdueApplications, flagUnlistedYear),
		close:        sequence(accounts.LapseRequests, accounts.IssueStatements, closeEmptiedAccounts),
		closeHoliday: accounts.IssueStatements,
		invariants:   slices.Concat(accounts.Invariants, recordInvariants),
		topics:       accounts.Topics,
	}
}

// closeEmptiedAccounts closes each struck-off member that holds nothing and has nothing pending (article 11).
func closeEmptiedAccounts(ctx context.Context, tx *store.Tx) error {
	members, err := accounts.Emptied(ctx, tx)
	for _, member := range members {
		busy, err := involved(ctx, tx, member)
		if err == nil && !busy {
			err = accounts.CloseAccounts(ctx, tx, member)
		}
		if err != nil {
			return err
		}
	}
	return err
}

func involved(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	for _, s := range subsystems() {
		if s.involves == nil {
			continue
		}
		if busy, err := s.involves(ctx, tx, member); err != nil || busy {
			return busy, s.failed("looking for a member's business", err)
		}
	}
	return false, nil
}
