package bond

import (
	"math/big"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
)

// Instalment is what is repaid on a date, for each bond.
type Instalment struct {
	Date   calendar.Date
	Amount decimal.Decimal
}

// Fixing is the floating rate of the period that begins on Start, in percent a year.
type Fixing struct {
	Start calendar.Date
	Rate  decimal.Decimal
}

// Schedule is a bond's whole life. Its Par is what one bond has left at maturity. Each list is in order of date.
type Schedule struct {
	Terms
	// Instalments lower each bond's par before maturity.
	Instalments []Instalment
	// Drawings redeem whole bonds, in proportion to their amounts. The last is that of maturity.
	Drawings []Instalment
	Fixings  []Fixing
	// Premium is paid above par for each bond that is drawn or matures.
	Premium decimal.Decimal
}

// ParAfter gives the par of one bond once the instalments up to a date are repaid.
func (s Schedule) ParAfter(date calendar.Date) decimal.Decimal {
	par := s.Par
	for _, i := range s.Instalments {
		if i.Date > date {
			par = par.Add(i.Amount)
		}
	}
	return par
}

// RateOf gives a period's rate. Until a floating one is fixed, the last that was stands in for it.
func (s Schedule) RateOf(p Period) decimal.Decimal {
	rate := s.Rate
	for _, f := range s.Fixings {
		if f.Start <= p.Start {
			rate = f.Rate
		}
	}
	return rate
}

// Coupon gives what one bond earns over a period.
func (s Schedule) Coupon(p Period) *big.Rat { return s.earned(p, p.End) }

// Accrued is that of Terms, on the par and at the rate of the period.
func (s Schedule) Accrued(settlement calendar.Date, recordDate func(coupon calendar.Date) calendar.Date) *big.Rat {
	p, accrues := s.PeriodOn(settlement)
	switch {
	case !accrues:
		return new(big.Rat)
	case settlement <= recordDate(p.End):
		return s.earned(p, settlement)
	}
	// The seller keeps the instalment that goes with the coupon, and so its interest too.
	left := s.on(s.ParAfter(p.End), p).interest(settlement, p.End)
	return left.Neg(left)
}

// earned gives the interest from a period's start to a date. Each part of the par earns until it is repaid.
func (s Schedule) earned(p Period, to calendar.Date) *big.Rat {
	total := s.on(s.ParAfter(to), p).interest(p.Start, to)
	for _, i := range s.Instalments {
		if p.Start < i.Date && i.Date <= to {
			total.Add(total, s.on(i.Amount, p).interest(p.Start, i.Date))
		}
	}
	return total
}

// on gives the terms of some par at a period's rate.
func (s Schedule) on(par decimal.Decimal, p Period) Terms {
	t := s.Terms
	t.Par, t.Rate = par, s.RateOf(p)
	return t
}

// DrawnOn gives the share of the bonds then outstanding that is drawn on a date.
func (s Schedule) DrawnOn(date calendar.Date) *big.Rat {
	var due, left decimal.Decimal
	for _, d := range s.Drawings {
		if d.Date == date {
			due = d.Amount
		}
		if d.Date >= date {
			left = left.Add(d.Amount)
		}
	}
	if due.IsZero() {
		return new(big.Rat)
	}
	return new(big.Rat).Quo(due.Rat(), left.Rat())
}

// EqualInstalments divides a sum between dates, to so many decimals. The last takes what rounding leaves.
func EqualInstalments(sum decimal.Decimal, dates []calendar.Date, decimals int32) []Instalment {
	if len(dates) == 0 {
		return nil
	}
	each, _ := sum.QuoRem(decimal.NewFromInt(int64(len(dates))), decimals)
	list := make([]Instalment, len(dates))
	for i, date := range dates {
		list[i] = Instalment{date, each}
	}
	last := len(dates) - 1
	list[last].Amount = sum.Sub(each.Mul(decimal.NewFromInt(int64(last))))
	return list
}
