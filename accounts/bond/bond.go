// Package bond works out a fixed-rate bond's coupon dates, coupons and accrued interest, exactly.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package bond

import (
	"math/big"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
)

// DayCount is the convention that turns two dates into a fraction of a year.
type DayCount string

// The day counts.
const (
	ActActICMA DayCount = "ACT/ACT-ICMA"
	Act365     DayCount = "ACT/365"
	Thirty360E DayCount = "30E/360"
)

// Terms are what a bond promises. A bond with no rate pays no coupon.
type Terms struct {
	Par            decimal.Decimal
	Rate           decimal.Decimal // percent a year
	CouponsPerYear int
	DayCount       DayCount
	// Interest runs from Issue. FirstCoupon is needed only when the first period is long.
	Issue, FirstCoupon, Maturity calendar.Date
}

// Period is the time over which one coupon accrues. The coupon is due on End.
type Period struct{ Start, End calendar.Date }

// regular gives the coupon date n periods before maturity. Each is counted from maturity, so that
// a short month does not drag the dates before it, and a month-end bond stays at month end.
func (t Terms) regular(n int) calendar.Date {
	date := t.Maturity.AddMonths(-n * 12 / t.CouponsPerYear)
	if t.Maturity == t.Maturity.MonthEnd() {
		return date.MonthEnd()
	}
	return date
}

// periodsAfter gives n such that regular(n+1) <= date < regular(n), for a date before maturity.
func (t Terms) periodsAfter(date calendar.Date) int {
	n := max(0, int(t.Maturity-date)*t.CouponsPerYear/366-1)
	for t.regular(n+1) > date {
		n++
	}
	return n
}

// IsCouponDate reports whether a date lies on the bond's regular schedule.
func (t Terms) IsCouponDate(date calendar.Date) bool {
	return date == t.Maturity || date < t.Maturity && t.regular(t.periodsAfter(date)+1) == date
}

// PeriodOn gives the period in which a date falls, if interest accrues on that date.
func (t Terms) PeriodOn(date calendar.Date) (Period, bool) {
	if t.Rate.IsZero() || date < t.Issue || date >= t.Maturity {
		return Period{}, false
	}
	if date < t.FirstCoupon {
		return Period{t.Issue, t.FirstCoupon}, true
	}
	n := t.periodsAfter(date)
	return Period{max(t.regular(n+1), t.Issue), t.regular(n)}, true
}

// Coupon gives what one bond earns over a period.
func (t Terms) Coupon(p Period) *big.Rat { return t.interest(p.Start, p.End) }

// Accrued gives the interest that the buyer of one bond owes the seller on a settlement date.
// After the record date the seller keeps the coming coupon, so the buyer is owed the days that are
// left of it, and the result is negative.
func (t Terms) Accrued(settlement calendar.Date, recordDate func(coupon calendar.Date) calendar.Date) *big.Rat {
	p, accrues := t.PeriodOn(settlement)
	if !accrues {
		return new(big.Rat)
	}
	accrued := t.interest(p.Start, settlement)
	if settlement > recordDate(p.End) {
		accrued.Sub(accrued, t.Coupon(p))
	}
	return accrued
}

func (t Terms) interest(from, to calendar.Date) *big.Rat {
	yearly := t.Par.Mul(t.Rate).Shift(-2).Rat()
	return yearly.Mul(yearly, t.years(from, to))
}

func (t Terms) years(from, to calendar.Date) *big.Rat {
	switch t.DayCount {
	case Act365:
		return big.NewRat(int64(to-from), 365)
	case Thirty360E:
		return big.NewRat(int64(Days30E360(from, to)), 360)
	default:
		// Each regular period is worth the same, whatever its length; an odd first period takes
		// its share of each one that it overlaps.
		years := new(big.Rat)
		for n := t.periodsAfter(from); from < to; n-- {
			start, end := t.regular(n+1), t.regular(n)
			years.Add(years, big.NewRat(int64(min(to, end)-from), int64(end-start)*int64(t.CouponsPerYear)))
			from = end
		}
		return years
	}
}

// Days30E360 counts the days between two dates as if every month had thirty.
func Days30E360(from, to calendar.Date) int {
	y1, m1, d1 := from.Time().Date()
	y2, m2, d2 := to.Time().Date()
	return 360*(y2-y1) + 30*int(m2-m1) + min(d2, 30) - min(d1, 30)
}
