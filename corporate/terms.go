package corporate

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// maxUnits bounds each side of a ratio.
const maxUnits = 1e9

// checkKind records an event that the security cannot have.
func (a *Announcement) checkKind(f *problem.Fields, s *accounts.Security) {
	switch {
	case s.Kind == accounts.Right:
		f.Add("isin", a.ISIN, "is a right, which has no events of its own")
	case s.Kind != accounts.Bond && (a.Kind == Coupon || a.Kind == PartialRedemption):
		f.Add("kind", a.Kind, "is only for a bond")
	case s.Kind == accounts.Bond && (a.Kind.isSplit() || a.Kind == BonusIssue || a.Kind == RightsIssue):
		f.Add("kind", a.Kind, "is not for a bond")
	case a.Kind == Coupon && s.CouponRate != "":
		f.Add("kind", a.Kind, "is scheduled from the terms of %s, and is not announced", a.ISIN)
	}
}

// complete fills in the terms that a bond may leave out.
func (t *Terms) complete(tx *store.Tx, kind Kind, s *accounts.Security) {
	if s.Kind != accounts.Bond {
		return
	}
	if t.ExDate == 0 && t.RecordDate != 0 {
		if t.ExDate = tx.Calendar.Add(t.RecordDate, 1); kind == PartialRedemption {
			t.ExDate = firstDayEx(tx, s, t.RecordDate)
		}
	}
	if t.AmountPerUnit == "" && kind == FullRedemption {
		t.AmountPerUnit = s.ParValue
	}
}

// firstDayEx gives the first day whose trades are due after a record date.
func firstDayEx(tx *store.Tx, s *accounts.Security, record calendar.Date) calendar.Date {
	day := record
	for settlement.SettlementDate(tx, s, day) > record {
		day = tx.Calendar.Add(day, -1)
	}
	return tx.Calendar.Add(day, 1)
}

// checkDates records dates that are missing, past or out of order. An amendment may keep its former ex date.
func (e *Event) checkDates(f *problem.Fields, tx *store.Tx, s *accounts.Security, formerEx calendar.Date) {
	businessDay := func(field string, date calendar.Date) bool {
		if date == 0 {
			f.Add(field, date, "is required")
		} else if !tx.Calendar.IsBusinessDay(date) {
			f.Add(field, date, "is not a business day")
		}
		return date != 0
	}
	ex, record := businessDay("ex_date", e.ExDate), businessDay("record_date", e.RecordDate)
	if record && e.RecordDate < tx.Date {
		f.Add("record_date", e.RecordDate, "is before the business date, %s", tx.Date)
	}
	if businessDay("payment_date", e.PaymentDate) && e.PaymentDate < e.RecordDate {
		f.Add("payment_date", e.PaymentDate, "is before the record date")
	}
	switch {
	case !ex || !record:
	case e.Kind == PartialRedemption:
		if first := firstDayEx(tx, s, e.RecordDate); e.ExDate != first {
			f.Add("ex_date", e.ExDate, "must be left out, or be %s: the first day whose trades are due after the record date", first)
		} else if first <= tx.Date && first != formerEx {
			f.Add("record_date", e.RecordDate, "is too soon: trades that were priced on the present par value are due after it")
		}
	case !e.Debt && e.ExDate > e.RecordDate:
		f.Add("ex_date", e.ExDate, "is after the record date")
	case e.Debt && e.ExDate > max(e.PaymentDate, tx.Calendar.Add(e.RecordDate, 1)):
		f.Add("ex_date", e.ExDate, "is after the payment date")
	case e.ExDate >= tx.Date || e.ExDate == formerEx:
	case !e.Kind.cashOnly():
		f.Add("ex_date", e.ExDate, "is before the business date, %s", tx.Date)
	case settlement.SettlementDate(tx, s, e.ExDate) < tx.Date:
		f.Add("ex_date", e.ExDate, "is so far back that its trades were due before the announcement")
	}
	if e.Kind == RightsIssue && businessDay("deadline", e.Deadline) && e.Deadline <= max(e.RecordDate, e.PaymentDate-1) {
		f.Add("deadline", e.Deadline, "is before the rights are paid")
	}
}

// checkFigures records the terms that the kind needs and lacks, or has no use for.
func (e *Event) checkFigures(f *problem.Fields, categories []string) {
	k := e.Kind
	inCash := k.isIncome() || k.isRedemption()
	wanted := func(field string, given, allowed bool) bool {
		if given && !allowed {
			f.Add(field, "", "is not a term of a %s", k)
		}
		return allowed
	}
	price := func(field string, figure money.Figure, required, optional bool) {
		if wanted(field, figure != "", required || optional) && (required || figure != "") {
			_, err := figure.Price()
			f.Check(field, figure, err)
		}
	}
	price("amount_per_unit", e.AmountPerUnit, inCash, k == Exchange)
	price("fraction_price", e.FractionPrice, false, !inCash && k != RightsIssue)
	price("subscription_price", e.SubscriptionPrice, k == RightsIssue, false)
	wanted("deadline", e.Deadline != 0, k == RightsIssue)
	wanted("new_isin", e.NewISIN != "", k == RightsIssue || k == Exchange)
	wanted("old_units", e.OldUnits != 0, !inCash)
	if wanted("new_units", e.NewUnits != 0, !inCash) {
		e.checkRatio(f)
	}
	if wanted("withholding", len(e.Withholding) > 0, k.isIncome()) {
		checkWithholding(f, e.Withholding, categories)
	}
}

func (e *Event) checkRatio(f *problem.Fields) {
	sound := func(field string, units int64) bool {
		if units < 1 || units > maxUnits {
			f.Add(field, units, "must be a whole number from 1 to %d", int64(maxUnits))
			return false
		}
		return true
	}
	switch newSound, oldSound := sound("new_units", e.NewUnits), sound("old_units", e.OldUnits); {
	case !newSound || !oldSound:
	case e.Kind == Split && e.NewUnits <= e.OldUnits:
		f.Add("new_units", e.NewUnits, "must be more than old_units in a split")
	case e.Kind == ReverseSplit && e.NewUnits >= e.OldUnits:
		f.Add("new_units", e.NewUnits, "must be fewer than old_units in a reverse split")
	}
}

func checkWithholding(f *problem.Fields, rates []Withholding, categories []string) {
	defer f.Line("", 0)
	var seen []accounts.Category
	for i, w := range rates {
		f.Line("withholding", i)
		if slices.Contains(seen, w.Category) {
			f.Add("category", w.Category, "is listed twice")
		} else if problem.OneOf(f, "category", string(w.Category), categories...) {
			seen = append(seen, w.Category)
		}
		rate, err := w.Rate.Decimal()
		if f.Check("rate", w.Rate, err) && (rate.IsNegative() || rate.GreaterThan(decimal.NewFromInt(100))) {
			f.Add("rate", w.Rate, "must be from 0 to 100")
		}
	}
}
