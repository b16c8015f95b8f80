package corporate

import (
	"context"
	"slices"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// The dates that a holiday rolls forward.
const (
	rolledExDate   store.Rolled = "event ex date"
	rolledRecord   store.Rolled = "event record date"
	rolledPayment  store.Rolled = "event payment date"
	rolledDeadline store.Rolled = "event deadline"
	// delayedPayment is that of an event whose record date rolls on to its payment date.
	delayedPayment store.Rolled = "event payment after record date"
)

// NoteDue remembers what Reschedule is about to roll off a holiday.
func NoteDue(ctx context.Context, tx *store.Tx, holiday calendar.Date) (err error) {
	defer problem.While(&err, "noting the events due on %s", holiday)
	due, err := store.All[Event](ctx, tx, eventsQuery+"$1 IN (e.ex_date, e.record_date, e.payment_date, e.deadline)", holiday)
	if err != nil {
		return err
	}
	keys := map[store.Rolled][]int64{}
	for _, e := range due {
		for date, rolls := range map[store.Rolled]bool{
			rolledExDate:   e.ExDate == holiday,
			rolledRecord:   e.RecordDate == holiday,
			rolledPayment:  e.PaymentDate == holiday,
			rolledDeadline: e.Deadline == holiday,
			delayedPayment: e.RecordDate == holiday && e.PaymentDate == tx.Calendar.Roll(holiday),
		} {
			if rolls {
				keys[date] = append(keys[date], e.Key)
			}
		}
	}
	for date, rolled := range keys {
		if err := date.NoteKeys(ctx, tx, holiday, rolled); err != nil {
			return err
		}
	}
	return nil
}

// Restore undoes Reschedule for a day that has ceased to be a holiday. A date that was amended since stays as it is.
func Restore(ctx context.Context, tx *store.Tx, reopened calendar.Date) (err error) {
	defer problem.While(&err, "bringing events back to %s", reopened)
	var all []int64
	noted := map[store.Rolled][]int64{}
	for _, date := range []store.Rolled{rolledExDate, rolledRecord, rolledPayment, rolledDeadline, delayedPayment} {
		keys, err := date.Keys(ctx, tx, reopened)
		if err != nil {
			return err
		}
		noted[date], all = keys, append(all, keys...)
	}
	restore := func(e *Event, ctx context.Context, tx *store.Tx) error {
		terms := e.unrolled(tx.Calendar, reopened, func(date store.Rolled) bool { return slices.Contains(noted[date], e.Key) })
		if sameTerms(terms, e.Terms) {
			return nil
		}
		e.Terms = terms
		return e.revise(ctx, tx, nil)
	}
	return eachEvent(ctx, tx, restore, "e.id = ANY($1) AND ("+isUnpaid+" OR e.status = 'paid')", all)
}

// unrolled gives the terms with each date that a holiday rolled back on that day, unless they would be out of order.
func (t Terms) unrolled(days *calendar.Calendar, reopened calendar.Date, wasRolled func(store.Rolled) bool) Terms {
	next := days.Add(reopened, 1)
	back := t
	if wasRolled(rolledExDate) && t.ExDate == next {
		back.ExDate = reopened
	}
	if wasRolled(rolledRecord) && t.RecordDate == next {
		back.RecordDate = reopened
	}
	if wasRolled(rolledDeadline) && t.Deadline == next {
		back.Deadline = reopened
	}
	delayed := back.RecordDate != t.RecordDate && t.PaymentDate == days.Add(next, 1)
	switch {
	case wasRolled(rolledPayment) && (t.PaymentDate == next || delayed):
		back.PaymentDate = reopened
	case wasRolled(delayedPayment) && delayed:
		back.PaymentDate = next
	}
	if back.PaymentDate < back.RecordDate || back.Deadline != 0 && back.Deadline < back.PaymentDate {
		return t
	}
	return back
}
