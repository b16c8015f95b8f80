package corporate

import (
	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// horizonMonths is how far ahead an event's dates can lie.
const horizonMonths = 5 * 12

// matured reports whether a bond's maturity has come. If any of it is still held, it has not been repaid.
func matured(s *accounts.Security, today calendar.Date) bool {
	return s.MaturityDate != 0 && s.MaturityDate <= today
}

// firstDayEx gives the first day whose trades are due after a record date.
func firstDayEx(tx *store.Tx, s *accounts.Security, record calendar.Date) calendar.Date {
	day := record
	for settlement.SettlementDate(tx, s, day) > record {
		day = tx.Calendar.Add(day, -1)
	}
	return tx.Calendar.Add(day, 1)
}

// checkDates records dates that are missing, past, too far ahead or out of order. An amendment may
// keep any of its former dates.
func (e *Event) checkDates(f *problem.Fields, tx *store.Tx, s *accounts.Security, former Terms) {
	horizon := tx.Date.AddMonths(horizonMonths)
	sound := func(field string, date, was calendar.Date) bool {
		switch {
		case date == 0:
			f.Add(field, date, "is required")
		case date == was:
		case date > horizon:
			f.Add(field, date, "is more than five years ahead: the last is %s", horizon)
		case !tx.Calendar.IsBusinessDay(date):
			f.Add(field, date, "is not a business day")
		}
		return date != 0 && date <= horizon
	}
	coming := func(field string, date, was calendar.Date) bool {
		switch {
		case !sound(field, date, was):
			return false
		case date == was:
		case date < tx.Date:
			f.Add(field, date, "is before the business date, %s", tx.Date)
		case s.MaturityDate > tx.Date && date > tx.Calendar.Roll(s.MaturityDate):
			f.Add(field, date, "is after the bond matures, on %s", s.MaturityDate)
		}
		return true
	}
	ex, record := sound("ex_date", e.ExDate, former.ExDate), coming("record_date", e.RecordDate, former.RecordDate)
	if coming("payment_date", e.PaymentDate, former.PaymentDate) && e.PaymentDate < e.RecordDate {
		f.Add("payment_date", e.PaymentDate, "is before the record date")
	}
	if ex && record && (e.ExDate != former.ExDate || e.RecordDate != former.RecordDate) {
		e.checkExDate(f, tx, s, former.ExDate)
	}
	if e.Kind == RightsIssue && coming("deadline", e.Deadline, former.Deadline) && e.Deadline < e.firstPaymentDay() {
		f.Add("deadline", e.Deadline, "is before the rights are paid")
	}
}

func (e *Event) checkExDate(f *problem.Fields, tx *store.Tx, s *accounts.Security, former calendar.Date) {
	switch {
	case e.Kind == PartialRedemption && !matured(s, tx.Date):
		first := firstDayEx(tx, s, e.RecordDate)
		if e.ExDate != first {
			f.Add("ex_date", e.ExDate, "must be left out, or be %s: the first day whose trades are due after the record date", first)
		} else if first <= tx.Date && first != former {
			f.Add("record_date", e.RecordDate, "is too soon: trades that were priced on the present par value are due after it")
		}
	case !e.Debt && e.ExDate > e.RecordDate:
		f.Add("ex_date", e.ExDate, "is after the record date")
	case e.Debt && e.ExDate > max(e.PaymentDate, tx.Calendar.Add(e.RecordDate, 1)):
		f.Add("ex_date", e.ExDate, "is after the payment date")
	case e.ExDate >= tx.Date || e.ExDate == former:
	case !e.Kind.cashOnly():
		f.Add("ex_date", e.ExDate, "is before the business date, %s", tx.Date)
	case settlement.SettlementDate(tx, s, e.ExDate) < tx.Date:
		f.Add("ex_date", e.ExDate, "is so far back that its trades were due before the announcement")
	}
}

// firstEffect gives the day on which the event first counts: for a bond, the record date can come before the ex date.
func (t *Terms) firstEffect() calendar.Date { return min(t.ExDate, t.RecordDate) }

// checkNotice records an event that gives less notice than the rulebook asks.
func (e *Event) checkNotice(f *problem.Fields, tx *store.Tx) {
	days := tx.Rules.Events.NoticeDays
	first := tx.Calendar.Add(tx.Date, days)
	if days == 0 || e.firstEffect() == 0 || e.firstEffect() >= first {
		return
	}
	field := "ex_date"
	if e.RecordDate < e.ExDate {
		field = "record_date"
	}
	f.Add(field, e.firstEffect(), "gives less than %d business days of notice: the first is %s", days, first)
}
