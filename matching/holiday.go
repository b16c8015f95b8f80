package matching

import (
	"context"
	"slices"

	"csd/internal/calendar"
	"csd/internal/store"
)

// The dates that a holiday rolls forward.
const (
	noticeDeadline        store.Rolled = "notice deadline"
	transferReturn        store.Rolled = "temporary transfer return"
	instructionSettlement store.Rolled = "instruction settlement"
	instructionReturn     store.Rolled = "instruction return"
)

// NoteDue remembers what Reschedule is about to roll off a holiday.
func NoteDue(ctx context.Context, tx *store.Tx, holiday calendar.Date) error {
	err := noticeDeadline.Note(ctx, tx, holiday, "SELECT id FROM execution_notices WHERE ended_on IS NULL AND deadline = $1")
	if err != nil {
		return err
	}
	err = transferReturn.Note(ctx, tx, holiday, "SELECT opening_id FROM temporary_transfers WHERE return_date = $1")
	if err != nil {
		return err
	}
	err = instructionSettlement.Note(ctx, tx, holiday, "SELECT i.id FROM "+waiting+" WHERE i.settlement_date = $1")
	if err != nil {
		return err
	}
	return instructionReturn.Note(ctx, tx, holiday, "SELECT i.id FROM "+waiting+" WHERE i.return_date = $1")
}

// Restore undoes Reschedule for a day that has ceased to be a holiday. An instruction that has paired since keeps its dates.
func Restore(ctx context.Context, tx *store.Tx, reopened calendar.Date) error {
	notices, err := noticeDeadline.Restore(ctx, tx, reopened,
		"UPDATE execution_notices SET deadline = $1 WHERE deadline = $2 AND id = ANY($3) AND ended_on IS NULL RETURNING id")
	if err != nil {
		return err
	}
	if _, err := announce(ctx, tx, noticeRescheduled, notices); err != nil {
		return err
	}
	_, err = transferReturn.Restore(ctx, tx, reopened,
		"UPDATE temporary_transfers SET return_date = $1 WHERE return_date = $2 AND opening_id = ANY($3) RETURNING opening_id")
	if err != nil {
		return err
	}
	settling, err := instructionSettlement.Restore(ctx, tx, reopened, `
		UPDATE instructions SET settlement_date = $1 FROM unmatched_instructions
		WHERE instruction_id = id AND settlement_date = $2 AND id = ANY($3) RETURNING id`)
	if err != nil {
		return err
	}
	returning, err := instructionReturn.Restore(ctx, tx, reopened, `
		UPDATE instructions SET return_date = $1 FROM unmatched_instructions
		WHERE instruction_id = id AND return_date = $2 AND id = ANY($3) AND settlement_date <= $1 RETURNING id`)
	if err != nil {
		return err
	}
	moved := slices.Concat(settling, returning)
	slices.Sort(moved)
	return offerAgain(ctx, tx, slices.Compact(moved))
}
