package day

import (
	"context"
	"time"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/backup"
	"csd/internal/store"
	"csd/settlement"
)

// Vitals are the few figures by which the market is watched. They cost little, and say nothing of any member.
type Vitals struct {
	OpenAlerts int
	// Late is how long the timetable's next step has been due.
	Late     time.Duration
	Backlog  settlement.Backlog
	Backup   backup.State
	LastSeal accounts.Seal
}

// ReadVitals gives the figures as they stand.
func ReadVitals(ctx context.Context, tx *store.Tx) (v Vitals, err error) {
	v.OpenAlerts, err = alert.OpenForOperator(ctx, tx)
	if err != nil {
		return v, err
	}
	v.Late, err = lateness(ctx, tx)
	if err != nil {
		return v, err
	}
	v.Backlog, err = settlement.CountBacklog(ctx, tx)
	if err != nil {
		return v, err
	}
	v.Backup, err = backup.StateOf(ctx, tx)
	if err != nil {
		return v, err
	}
	v.LastSeal, err = accounts.LastSeal(ctx, tx)
	return v, err
}

func lateness(ctx context.Context, tx *store.Tx) (time.Duration, error) {
	t, err := GetTimetable(ctx, tx, store.Nothing{})
	for _, s := range t.Steps {
		if s.RanAt.IsZero() {
			return max(0, tx.Now.Sub(s.At)), err
		}
	}
	return 0, err
}
