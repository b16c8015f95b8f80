package store

import (
	"context"

	"csd/internal/calendar"
)

// This file changes the calendar, the rulebooks and today's hours. Each change runs alone, and is in force
// when it returns. Whether it is allowed, and what follows from it, is for the day package.

// AddHoliday stores a holiday, with the edition of the rulebook that brings it, if one does.
func (tx *Tx) AddHoliday(ctx context.Context, h calendar.Holiday, edition calendar.Date) error {
	return tx.change(ctx, "INSERT INTO holidays (date, name, begun, edition) VALUES ($1, $2, $3, $4)",
		h.Date, h.Name, h.Date == tx.Date, edition)
}

// SetHolidayEdition records which edition of the rulebook a holiday depends on.
func (tx *Tx) SetHolidayEdition(ctx context.Context, holiday, edition calendar.Date) error {
	return tx.Do(ctx, "UPDATE holidays SET edition = $2 WHERE date = $1", holiday, edition)
}

// RemoveHoliday deletes a holiday.
func (tx *Tx) RemoveHoliday(ctx context.Context, date calendar.Date) error {
	return tx.change(ctx, "DELETE FROM holidays WHERE date = $1", date)
}

// PutRulebook adds or replaces the edition that takes effect on a date.
func (tx *Tx) PutRulebook(ctx context.Context, effective calendar.Date, text string) error {
	return tx.change(ctx, "INSERT INTO rulebooks VALUES ($1, $2) ON CONFLICT (effective_date) DO UPDATE SET text = $2", effective, text)
}

// RemoveRulebook deletes the edition that takes effect on a date.
func (tx *Tx) RemoveRulebook(ctx context.Context, effective calendar.Date) error {
	return tx.change(ctx, "DELETE FROM rulebooks WHERE effective_date = $1", effective)
}

// MoveHour makes an hour of the rulebook come at another time, for today.
func (tx *Tx) MoveHour(ctx context.Context, planned, moved calendar.Clock) error {
	return tx.change(ctx, "INSERT INTO moved_hours VALUES ($1, $2, $3) ON CONFLICT (business_date, planned) DO UPDATE SET moved = $3",
		tx.Date, int(planned), int(moved))
}

func (tx *Tx) change(ctx context.Context, sql string, args ...any) error {
	if err := tx.Do(ctx, sql, args...); err != nil {
		return err
	}
	return tx.Revise(ctx)
}
