package bond

import (
	"maps"
	"math/big"
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
)

// Flow is what one bond that is still outstanding is due on a date.
type Flow struct {
	Date calendar.Date
	// Period is that of the coupon, if there is one.
	Period   Period
	Interest *big.Rat
	// Principal is repaid on every bond. Drawn is the share of the bonds that is redeemed whole: at maturity, all.
	Principal decimal.Decimal
	Drawn     *big.Rat
}

// Flows gives the bond's payments, from its issue to its maturity.
func (s Schedule) Flows() []Flow {
	if s.Maturity == 0 {
		return nil
	}
	byDate := map[calendar.Date]*Flow{}
	on := func(date calendar.Date) *Flow {
		if byDate[date] == nil {
			byDate[date] = &Flow{Date: date, Interest: new(big.Rat), Drawn: new(big.Rat)}
		}
		return byDate[date]
	}
	for _, p := range s.Periods() {
		f := on(p.End)
		f.Period, f.Interest = p, s.Coupon(p)
	}
	for _, i := range s.Instalments {
		on(i.Date).Principal = i.Amount
	}
	for _, d := range s.Drawings {
		on(d.Date).Drawn = s.DrawnOn(d.Date)
	}
	on(s.Maturity).Drawn = big.NewRat(1, 1)
	flows := make([]Flow, 0, len(byDate))
	for _, date := range slices.Sorted(maps.Keys(byDate)) {
		flows = append(flows, *byDate[date])
	}
	return flows
}

// Expected gives what the buyer of one bond can expect, before tax: the payments whose record dates have not
// passed when it settles, each weighted by the chance that the bond has not been drawn by then.
func (s Schedule) Expected(settlement calendar.Date, recordDate func(calendar.Date) calendar.Date) Payments {
	clock := s.Terms
	clock.DayCount = ActActICMA
	if s.CouponsPerYear == 0 {
		clock.DayCount = Act365
	}
	var payments Payments
	undrawn := one
	for _, f := range s.Flows() {
		if f.Date <= settlement || settlement > recordDate(f.Date) {
			continue
		}
		drawn := decimal.NewFromBigRat(f.Drawn, precision)
		due := decimal.NewFromBigRat(f.Interest, precision).Add(f.Principal).Add(drawn.Mul(s.Par.Add(s.Premium)))
		payments = append(payments, Payment{clock.years(settlement, f.Date), due.Mul(undrawn).Round(precision)})
		undrawn = undrawn.Mul(one.Sub(drawn)).Round(precision)
	}
	return payments
}
