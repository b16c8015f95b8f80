package store

import (
	"context"
	"slices"
	"time"

	"csd/internal/calendar"
)

// hour is an hour of the rulebook's timetable on one day.
type hour struct {
	BusinessDate calendar.Date
	Planned      calendar.Clock
}

// loadExceptions reads where the operator has departed from the calendar and the timetable.
func (m *market) loadExceptions(ctx context.Context, tx *Tx) (err error) {
	m.begunHolidays, err = All[calendar.Date](ctx, tx, "SELECT date FROM holidays WHERE begun ORDER BY date")
	if err != nil {
		return err
	}
	type move struct {
		BusinessDate   calendar.Date
		Planned, Moved int16
	}
	moves, err := All[move](ctx, tx, "SELECT * FROM moved_hours WHERE business_date = (SELECT business_date FROM market)")
	m.movedHours = make(map[hour]calendar.Clock, len(moves))
	for _, move := range moves {
		m.movedHours[hour{move.BusinessDate, calendar.Clock(move.Planned)}] = calendar.Clock(move.Moved)
	}
	return err
}

// ClockOn reports whether this server keeps the timetable by the clock.
func (tx *Tx) ClockOn() bool { return tx.clockOn }

// Hour gives the instant at which an hour of the rulebook comes today, wherever the operator has moved it.
func (tx *Tx) Hour(planned calendar.Clock) time.Time {
	if moved, found := tx.market.movedHours[hour{tx.Date, planned}]; found {
		return moved.On(tx.Date, tx.Rules.Zone())
	}
	return planned.On(tx.Date, tx.Rules.Zone())
}

// BegunHolidays gives the holidays that were the business date when they were declared, oldest first.
// Requests may have been booked on them.
func (tx *Tx) BegunHolidays() []calendar.Date { return slices.Clone(tx.market.begunHolidays) }

// BegunHoliday reports whether a date is one of BegunHolidays.
func (tx *Tx) BegunHoliday(date calendar.Date) bool {
	return slices.Contains(tx.market.begunHolidays, date)
}

// DateBefore gives the business date that came before this one.
func (tx *Tx) DateBefore() calendar.Date {
	date := tx.Date - 1
	for !tx.Calendar.IsBusinessDay(date) && !tx.BegunHoliday(date) {
		date--
	}
	return date
}

// Rolled names a date that holidays roll forward, such as the deadline of a notice.
type Rolled string

// Note remembers the records whose date a new holiday is about to roll. The query gives their keys, and $1 is the holiday.
func (r Rolled) Note(ctx context.Context, tx *Tx, holiday calendar.Date, query string) error {
	return tx.Do(ctx, `
		INSERT INTO rolled_dates SELECT $1::date, $2, key FROM (`+query+`) due (key) ON CONFLICT DO NOTHING`, holiday, r)
}

// NoteKeys is Note for records that have been read already.
func (r Rolled) NoteKeys(ctx context.Context, tx *Tx, holiday calendar.Date, keys []int64) error {
	return tx.Do(ctx, "INSERT INTO rolled_dates SELECT $1::date, $2, unnest($3::bigint[]) ON CONFLICT DO NOTHING", holiday, r, keys)
}

// Keys gives the records whose date belongs on a day that has ceased to be a holiday: those that it
// rolled, and those that the holidays just before it rolled past it.
func (r Rolled) Keys(ctx context.Context, tx *Tx, reopened calendar.Date) ([]int64, error) {
	return All[int64](ctx, tx, "SELECT DISTINCT key FROM rolled_dates WHERE subject = $1 AND holiday > $2 AND holiday <= $3",
		r, tx.Calendar.Add(reopened, -1), reopened)
}

// Restore runs an update that brings dates back, and gives the keys that it returns. In it, $1 is the day that has
// ceased to be a holiday, $2 the business day after, and $3 the Keys.
func (r Rolled) Restore(ctx context.Context, tx *Tx, reopened calendar.Date, update string) ([]int64, error) {
	keys, err := r.Keys(ctx, tx, reopened)
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	return All[int64](ctx, tx, update, reopened, tx.Calendar.Add(reopened, 1), keys)
}

// ForgetRolled drops what was noted of a holiday that has been removed.
func ForgetRolled(ctx context.Context, tx *Tx, holiday calendar.Date) error {
	return tx.Do(ctx, "DELETE FROM rolled_dates WHERE holiday = $1", holiday)
}
