package day

import (
	"context"
	"strconv"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const (
	noHolidays alert.Kind = "no_holidays"

	maxHolidayName = 140
)

// unlistedYear warns of a year with no holidays listed, from a month before it begins.
func unlistedYear(tx *store.Tx) (year int, warning *message.Message) {
	for _, date := range []calendar.Date{tx.Date, tx.Date.AddMonths(1)} {
		year = date.Time().Year()
		if !tx.Calendar.ListsYearOf(date) {
			return year, message.New("holiday.none_listed", year)
		}
	}
	return 0, nil
}

func flagUnlistedYear(ctx context.Context, tx *store.Tx) error {
	year, warning := unlistedYear(tx)
	if warning == nil {
		return nil
	}
	return alert.Raise(ctx, tx, store.DepositoryID, noHolidays, strconv.Itoa(year), warning)
}

// Holidays lists the holidays by date.
func Holidays(ctx context.Context, tx *store.Tx, page store.History) (store.List[calendar.Holiday], error) {
	return store.Paged[calendar.Holiday](ctx, tx, page, "SELECT to_char(date, 'YYYYMMDD')::bigint AS cursor, date, name FROM holidays_view")
}

// maxYearsAhead bounds the date of a holiday or of a rulebook.
const maxYearsAhead = 5

func horizon(tx *store.Tx) calendar.Date { return tx.Date.AddMonths(12 * maxYearsAhead) }

// AddHoliday closes the market on a future day, or on the business date if no session or cycle has run on it.
// What was due on it rolls forward.
func AddHoliday(ctx context.Context, tx *store.Tx, h calendar.Holiday) (calendar.Holiday, error) {
	if err := tx.Alone(); err != nil {
		return h, err
	}
	var f problem.Fields
	f.Text("name", h.Name, maxHolidayName)
	if f.Count() > 0 {
		return h, f.Err()
	}
	name, listed, err := store.One[string](ctx, tx, "SELECT name FROM holidays_view WHERE date = $1", h.Date)
	switch {
	case err != nil:
		return h, err
	case listed && name == h.Name:
		tx.Tally(0, 1)
		return h, nil
	case listed:
		return h, problem.New(problem.ReferenceReused, "holiday.already_listed", h.Date, name)
	case h.Date < tx.Date || h.Date > horizon(tx):
		return h, problem.InField("date", h.Date, "holiday.out_of_range", tx.Date, horizon(tx))
	case h.Date == tx.Date:
		return h, skipToday(ctx, tx, h)
	}
	return h, addHoliday(ctx, tx, h, 0)
}

// addHoliday stores a holiday, with the edition of the rulebook that brings it, if one does.
func addHoliday(ctx context.Context, tx *store.Tx, h calendar.Holiday, edition calendar.Date) error {
	if err := tx.AddHoliday(ctx, h, edition); err != nil {
		return err
	}
	if err := inTurnOn(ctx, tx, "noting what is due on", h.Date, func(s subsystem) datedWork { return s.noteDue }); err != nil {
		return err
	}
	if err := inTurnOn(ctx, tx, "rolling forward from", h.Date, func(s subsystem) datedWork { return s.reschedule }); err != nil {
		return err
	}
	if err := alert.Clear(ctx, tx, noHolidays, strconv.Itoa(h.Date.Time().Year()), message.New("holiday.was_listed")); err != nil {
		return err
	}
	return accounts.TellEveryone(ctx, tx, holidayAdded, h)
}

// skipToday makes a holiday of the business date, and opens the next. What was booked on it keeps its date,
// its statements and its seal. No deadline passes on it, and no penalty runs.
func skipToday(ctx context.Context, tx *store.Tx, h calendar.Holiday) error {
	if err := checkIdle(ctx, tx); err != nil {
		return err
	}
	if err := addHoliday(ctx, tx, h, 0); err != nil {
		return err
	}
	return turnDay(ctx, tx, func(s subsystem) work { return s.closeHoliday })
}

// checkIdle refuses a business date on which the market has already worked.
func checkIdle(ctx context.Context, tx *store.Tx) error {
	cycled, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM cycles_view WHERE business_date = $1)", tx.Date)
	if err != nil {
		return err
	}
	if cycled {
		return problem.New(problem.Conflict, "holiday.cycle_has_run", tx.Date)
	}
	settled, err := settlement.SettledInRealTime(ctx, tx)
	if err != nil {
		return err
	}
	if settled {
		return problem.New(problem.Conflict, "holiday.order_has_settled", tx.Date)
	}
	session, err := exchange.GetSession(ctx, tx, store.Nothing{})
	if err != nil {
		return err
	}
	if session.Phase != exchange.NoSession && session.Phase != exchange.Scheduled {
		return problem.New(problem.Conflict, "holiday.session_has_begun", tx.Date)
	}
	return nil
}

// OnDate is a request about the day that its path names.
type OnDate struct {
	Date calendar.Date `json:"-" path:"date"`
}

// RemoveHoliday opens the market on a future holiday, and brings back what the holiday rolled forward.
// A date that was worked out while the holiday stood stays as it was given.
func RemoveHoliday(ctx context.Context, tx *store.Tx, r OnDate) (calendar.Holiday, error) {
	if err := tx.Alone(); err != nil {
		return calendar.Holiday{}, err
	}
	h, err := store.Find[calendar.Holiday](ctx, tx, "holiday.not_found",
		"SELECT date, name FROM holidays_view WHERE date = $1", r.Date)
	if err != nil {
		return h, err
	}
	if h.Date <= tx.Date {
		return h, problem.New(problem.Conflict, "holiday.passed", h.Date)
	}
	if err := tx.RemoveHoliday(ctx, h.Date); err != nil {
		return h, err
	}
	if tx.Calendar.IsBusinessDay(h.Date) {
		if err := inTurnOn(ctx, tx, "rolling back to", h.Date, func(s subsystem) datedWork { return s.restore }); err != nil {
			return h, err
		}
	}
	if err := store.ForgetRolled(ctx, tx, h.Date); err != nil {
		return h, err
	}
	return h, accounts.TellEveryone(ctx, tx, holidayRemoved, h)
}
