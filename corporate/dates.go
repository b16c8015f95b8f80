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
			f.Add(field, date, "value.required")
		case date == was:
		case date > horizon:
			f.Add(field, date, "date.over_five_years_ahead", horizon)
		case !tx.Calendar.IsBusinessDay(date):
			f.Add(field, date, "date.not_business_day")
		}
		return date != 0 && date <= horizon
	}
	coming := func(field string, date, was calendar.Date) bool {
		switch {
		case !sound(field, date, was):
			return false
		case date == was:
		case date < tx.Date:
			f.Add(field, date, "date.before_business_date", tx.Date)
		case s.MaturityDate > tx.Date && date > tx.Calendar.Roll(s.MaturityDate):
			f.Add(field, date, "date.after_maturity", s.MaturityDate)
		}
		return true
	}
	ex, record := sound("ex_date", e.ExDate, former.ExDate), coming("record_date", e.RecordDate, former.RecordDate)
	if coming("payment_date", e.PaymentDate, former.PaymentDate) && e.PaymentDate < e.RecordDate {
		f.Add("payment_date", e.PaymentDate, "event.payment_before_record_date")
	}
	if ex && record && (e.ExDate != former.ExDate || e.RecordDate != former.RecordDate) {
		e.checkExDate(f, tx, s, former.ExDate)
	}
	if e.Kind == RightsIssue && coming("deadline", e.Deadline, former.Deadline) && e.Deadline < e.firstPaymentDay() {
		f.Add("deadline", e.Deadline, "event.deadline_before_payment")
	}
}

func (e *Event) checkExDate(f *problem.Fields, tx *store.Tx, s *accounts.Security, former calendar.Date) {
	switch {
	case e.Kind == PartialRedemption && !matured(s, tx.Date):
		first := firstDayEx(tx, s, e.RecordDate)
		if e.ExDate != first {
			f.Add("ex_date", e.ExDate, "event.wrong_ex_date", first)
		} else if first <= tx.Date && first != former {
			f.Add("record_date", e.RecordDate, "event.record_date_too_soon")
		}
	case !e.Debt && e.ExDate > e.RecordDate:
		f.Add("ex_date", e.ExDate, "event.ex_after_record_date")
	case e.Debt && e.ExDate > max(e.PaymentDate, tx.Calendar.Add(e.RecordDate, 1)):
		f.Add("ex_date", e.ExDate, "event.ex_after_payment_date")
	case e.ExDate >= tx.Date || e.ExDate == former:
	case !e.Kind.cashOnly():
		f.Add("ex_date", e.ExDate, "date.before_business_date", tx.Date)
	case settlement.SettlementDate(tx, s, e.ExDate) < tx.Date:
		f.Add("ex_date", e.ExDate, "event.ex_date_too_far_back")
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
	f.Add(field, e.firstEffect(), "event.notice_too_short", days, first)
}
