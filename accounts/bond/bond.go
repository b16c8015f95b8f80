// Package bond works out a bond's dates, coupons, accrued interest and repayments, exactly, and its yield in decimals.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package bond

import (
	"cmp"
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
	Act360     DayCount = "ACT/360"
	Thirty360E DayCount = "30E/360"
)

// Terms are what a bond promises. A bond with no rate pays no coupon.
type Terms struct {
	Par            decimal.Decimal
	Rate           decimal.Decimal // percent a year
	CouponsPerYear int
	DayCount       DayCount
	// Interest runs from Issue. FirstCoupon is needed when the first period is long, or the last is odd.
	Issue, FirstCoupon, Maturity calendar.Date
	// CouponDay is the day of the month on which coupons fall, if it is stated. A shorter month uses its last.
	CouponDay int
}

// Period is the time over which one coupon accrues. The coupon is due on End.
type Period struct{ Start, End calendar.Date }

// grid is the regular coupon dates, without end in either direction.
type grid struct {
	anchor      calendar.Date // in the month of date 0
	months, day int
}

// gridThrough gives the dates that run from one of them. One at month end stays there, unless a day is stated.
func (t Terms) gridThrough(anchor calendar.Date) grid {
	day := anchor.Time().Day()
	if anchor == anchor.MonthEnd() {
		day = 31
	}
	return grid{anchor, 12 / t.CouponsPerYear, cmp.Or(t.CouponDay, day)}
}

// grid counts back from maturity or, if that would miss the first coupon, forward from it.
func (t Terms) grid() grid {
	back := t.gridThrough(t.Maturity)
	if t.FirstCoupon == 0 || back.has(t.FirstCoupon) {
		return back
	}
	return t.gridThrough(t.FirstCoupon)
}

// date counts each date from the anchor, so that a short month does not drag the others.
func (g grid) date(n int) calendar.Date {
	end := g.anchor.AddMonths(n * g.months).MonthEnd()
	return end - calendar.Date(max(0, end.Time().Day()-g.day))
}

// index gives n such that date(n) <= d < date(n+1).
func (g grid) index(d calendar.Date) int {
	from, to := g.anchor.Time(), d.Time()
	n := (12*(to.Year()-from.Year()) + int(to.Month()-from.Month())) / g.months
	for g.date(n) > d {
		n--
	}
	return n
}

func (g grid) has(d calendar.Date) bool { return g.date(g.index(d)) == d }

// IsCouponDate reports whether a date lies on the bond's regular schedule.
func (t Terms) IsCouponDate(date calendar.Date) bool {
	return date == t.Maturity || date < t.Maturity && t.grid().has(date)
}

// PeriodOn gives the period in which a date falls, if interest accrues on that date.
func (t Terms) PeriodOn(date calendar.Date) (Period, bool) {
	if t.Rate.IsZero() || date < t.Issue || date >= t.Maturity {
		return Period{}, false
	}
	if date < t.FirstCoupon {
		return Period{t.Issue, t.FirstCoupon}, true
	}
	g := t.grid()
	n := g.index(date)
	return Period{max(g.date(n), t.Issue), min(g.date(n+1), t.Maturity)}, true
}

// Periods gives every period, from the issue to maturity.
func (t Terms) Periods() (periods []Period) {
	for p, accrues := t.PeriodOn(t.Issue); accrues; p, accrues = t.PeriodOn(p.End) {
		periods = append(periods, p)
	}
	return periods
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
	case Act360:
		return big.NewRat(int64(to-from), 360)
	case Thirty360E:
		return big.NewRat(int64(Days30E360(from, to)), 360)
	default:
		// Each regular period is worth the same, whatever its length; an odd period takes
		// its share of each one that it overlaps.
		years := new(big.Rat)
		g := t.grid()
		for n := g.index(from); from < to; n++ {
			start, end := g.date(n), g.date(n+1)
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
