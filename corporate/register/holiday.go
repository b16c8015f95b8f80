package register

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

const answerDeadline store.Rolled = "identification deadline"

// NoteDue remembers what Reschedule is about to roll off a holiday.
func NoteDue(ctx context.Context, tx *store.Tx, holiday calendar.Date) error {
	return answerDeadline.Note(ctx, tx, holiday, "SELECT id FROM identifications WHERE deadline = $1")
}

// Reschedule rolls the deadlines that fall on a new holiday forward.
func Reschedule(ctx context.Context, tx *store.Tx, holiday calendar.Date) (err error) {
	defer problem.While(&err, "rolling identifications off the holiday %s", holiday)
	moved, err := store.All[int64](ctx, tx,
		"UPDATE identifications SET deadline = $2 WHERE deadline = $1 AND closed_on IS NULL RETURNING id",
		holiday, tx.Calendar.Roll(holiday))
	if err != nil {
		return err
	}
	return announceDeadlines(ctx, tx, moved)
}

// Restore undoes Reschedule for a day that has ceased to be a holiday.
func Restore(ctx context.Context, tx *store.Tx, reopened calendar.Date) (err error) {
	defer problem.While(&err, "bringing identifications back to %s", reopened)
	moved, err := answerDeadline.Restore(ctx, tx, reopened,
		"UPDATE identifications SET deadline = $1 WHERE deadline = $2 AND id = ANY($3) AND closed_on IS NULL RETURNING id")
	if err != nil {
		return err
	}
	return announceDeadlines(ctx, tx, moved)
}

func announceDeadlines(ctx context.Context, tx *store.Tx, keys []int64) error {
	ids, err := store.All[uuid.UUID](ctx, tx, "SELECT uuid FROM identifications WHERE id = ANY($1) ORDER BY id", keys)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if _, err := announce(ctx, tx, id, identificationRescheduled, identificationRescheduled); err != nil {
			return err
		}
	}
	return nil
}
