package day

import (
	"context"
	"fmt"
	"strconv"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

const noHolidays alert.Kind = "no_holidays"

// unlistedYear warns of a year with no holidays listed, from a month before it begins.
func unlistedYear(tx *store.Tx) (year int, warning string) {
	for _, date := range []calendar.Date{tx.Date, tx.Date.AddMonths(1)} {
		if year = date.Time().Year(); !tx.Calendar.ListsYearOf(date) {
			return year, fmt.Sprintf("no holidays are listed for %d, so only weekends apply", year)
		}
	}
	return 0, ""
}

func flagUnlistedYear(ctx context.Context, tx *store.Tx) error {
	year, warning := unlistedYear(tx)
	if warning == "" {
		return nil
	}
	return alert.Raise(ctx, tx, store.DepositoryID, noHolidays, strconv.Itoa(year), warning)
}

// Holidays lists the holidays by date.
func Holidays(ctx context.Context, tx *store.Tx, page store.History) (store.List[calendar.Holiday], error) {
	return store.Paged[calendar.Holiday](ctx, tx, page, "SELECT to_char(date, 'YYYYMMDD')::bigint AS cursor, date, name FROM holidays")
}

// AddHoliday closes the market on a future day. What was due on it rolls forward.
func AddHoliday(ctx context.Context, tx *store.Tx, h calendar.Holiday) (calendar.Holiday, error) {
	if err := tx.Alone(); err != nil {
		return h, err
	}
	var f problem.Fields
	if f.Text("name", h.Name, 140); f.Count() > 0 {
		return h, f.Err()
	}
	name, listed, err := store.One[string](ctx, tx, "SELECT name FROM holidays WHERE date = $1", h.Date)
	switch {
	case err != nil:
		return h, err
	case listed && name == h.Name:
		tx.Tally(0, 1)
		return h, nil
	case listed:
		return h, problem.New(problem.ReferenceReused, "%s is already a holiday: %s", h.Date, name)
	case h.Date <= tx.Date:
		return h, problem.InField("date", h.Date, "must be after the business date, %s", tx.Date)
	}
	if err := tx.Do(ctx, "INSERT INTO holidays VALUES ($1, $2)", h.Date, h.Name); err != nil {
		return h, err
	}
	if err := tx.Revise(ctx); err != nil {
		return h, err
	}
	for _, s := range subsystems() {
		if s.reschedule != nil {
			if err := s.reschedule(ctx, tx, h.Date); err != nil {
				return h, err
			}
		}
	}
	if err := alert.Clear(ctx, tx, noHolidays, strconv.Itoa(h.Date.Time().Year()), "a holiday was listed"); err != nil {
		return h, err
	}
	return h, accounts.Broadcast(ctx, tx, "holiday.added", h)
}

// OnDate is a request about the day that its path names.
type OnDate struct {
	Date calendar.Date `json:"-" path:"date"`
}

// RemoveHoliday opens the market on a future holiday. Dates that were already given stay as they are.
func RemoveHoliday(ctx context.Context, tx *store.Tx, r OnDate) (calendar.Holiday, error) {
	if err := tx.Alone(); err != nil {
		return calendar.Holiday{}, err
	}
	h, err := store.Find[calendar.Holiday](ctx, tx, "holiday", "DELETE FROM holidays WHERE date = $1 RETURNING date, name", r.Date)
	if err != nil {
		return h, err
	}
	if h.Date <= tx.Date {
		return h, problem.New(problem.Conflict, "the holiday of %s has passed", h.Date)
	}
	if err := tx.Revise(ctx); err != nil {
		return h, err
	}
	return h, accounts.Broadcast(ctx, tx, "holiday.removed", h)
}
