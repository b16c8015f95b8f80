package day

import (
	"context"
	"slices"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

func lists(holidays []calendar.Holiday, date calendar.Date) bool {
	return slices.ContainsFunc(holidays, func(h calendar.Holiday) bool { return h.Date == date })
}

// applyHolidays adds to the calendar the holidays that an edition brings.
func applyHolidays(ctx context.Context, tx *store.Tx, edition calendar.Date, listed []calendar.Holiday) error {
	kept, err := store.All[calendar.Holiday](ctx, tx, "SELECT date, name FROM holidays_view")
	if err != nil {
		return err
	}
	added, err := newHolidays(tx, edition, listed, kept)
	if err != nil {
		return err
	}
	for _, h := range added {
		if err := addHoliday(ctx, tx, h, edition); err != nil {
			return err
		}
	}
	return nil
}

// newHolidays gives the listed holidays that the calendar lacks. It refuses a list that would open the market on a
// holiday, or undo the operator's removal of one: either is more likely a short or a stale list than a decision.
func newHolidays(tx *store.Tx, edition calendar.Date, listed, kept []calendar.Holiday) ([]calendar.Holiday, error) {
	var f problem.Fields
	var added []calendar.Holiday
	before := tx.RulesOn(edition - 1).Holidays
	for _, h := range listed {
		switch {
		case lists(kept, h.Date) || lists(added, h.Date):
		case h.Date <= tx.Date && lists(before, h.Date):
		case lists(before, h.Date):
			f.Add("text", "", "rulebook.lists_removed_holiday", h.Date)
		case h.Date <= tx.Date || h.Date > horizon(tx):
			f.Add("text", "", "rulebook.holiday_out_of_range", h.Date, tx.Date, horizon(tx))
		default:
			f.Text("text", h.Name, maxHolidayName)
			added = append(added, h)
		}
	}
	for _, h := range before {
		if h.Date >= edition && lists(kept, h.Date) && !lists(listed, h.Date) {
			f.Add("text", "", "rulebook.omits_holiday", h.Date)
		}
	}
	return added, f.Err()
}

// removeHolidaysOf removes the coming holidays that an edition added, now that it is replaced or withdrawn.
// One that another edition lists passes to that edition.
func removeHolidaysOf(ctx context.Context, tx *store.Tx, edition calendar.Date) error {
	dates, err := store.All[calendar.Date](ctx, tx,
		"SELECT date FROM holidays_view WHERE edition = $1 AND date > $2 ORDER BY date", edition, tx.Date)
	if err != nil {
		return err
	}
	editions, err := store.All[calendar.Date](ctx, tx, "SELECT effective_date FROM rulebooks_view ORDER BY 1")
	if err != nil {
		return err
	}
	for _, date := range dates {
		lister := slices.IndexFunc(editions, func(e calendar.Date) bool { return lists(tx.RulesOn(e).Holidays, date) })
		if lister >= 0 {
			err = tx.SetHolidayEdition(ctx, date, editions[lister])
		} else {
			_, err = RemoveHoliday(ctx, tx, OnDate{date})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
