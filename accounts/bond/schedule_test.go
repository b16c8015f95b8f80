package bond_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts/bond"
	"csd/internal/calendar"
)

var (
	on     = calendar.MustParse
	figure = decimal.RequireFromString
)

func dayBefore(coupon calendar.Date) calendar.Date { return coupon - 1 }

func TestCouponDates(t *testing.T) {
	t.Parallel()
	for want, terms := range map[string]bond.Terms{
		"2025-08-24 2026-02-24 2026-08-20": {Issue: on("2025-02-24"), FirstCoupon: on("2025-08-24"), Maturity: on("2026-08-20")},
		"2025-08-28 2026-02-28":            {Issue: on("2025-03-01"), Maturity: on("2026-02-28"), CouponDay: 28},
		"2025-08-31 2026-02-28":            {Issue: on("2025-03-01"), Maturity: on("2026-02-28")},
		"2026-02-28 2026-08-30 2026-10-01": {Issue: on("2025-07-01"), FirstCoupon: on("2026-02-28"), Maturity: on("2026-10-01"), CouponDay: 30},
	} {
		terms.Rate, terms.CouponsPerYear = figure("5"), 2
		var dates []calendar.Date
		for _, p := range terms.Periods() {
			dates = append(dates, p.End)
		}
		assert.Equal(t, "["+want+"]", fmt.Sprint(dates))
	}
}

func TestEachPartOfTheParEarnsUntilItIsRepaid(t *testing.T) {
	t.Parallel()
	s := bond.Schedule{
		Terms: bond.Terms{
			Par: figure("6000"), Rate: figure("9"), CouponsPerYear: 1, DayCount: bond.Act360, Issue: on("2026-01-01"), Maturity: on("2028-01-01"),
		},
		Instalments: []bond.Instalment{{Date: on("2026-04-11"), Amount: figure("4000")}},
		Fixings:     []bond.Fixing{{Start: on("2027-01-01"), Rate: figure("3.6")}},
	}
	periods := s.Periods()
	assert.Equal(t, "647.50", s.Coupon(periods[0]).FloatString(2), "365 days on 6,000 and 100 on 4,000")
	assert.Equal(t, "219.00", s.Coupon(periods[1]).FloatString(2))
}

func randomSchedule(r *rand.Rand) bond.Schedule {
	issue := on("2020-01-01") + calendar.Date(r.IntN(1500))
	s := bond.Schedule{Terms: bond.Terms{
		Par: decimal.New(1+r.Int64N(1e6), -2), Rate: decimal.New(1+r.Int64N(1500), -2), CouponsPerYear: []int{1, 2, 4, 12}[r.IntN(4)],
		DayCount: []bond.DayCount{bond.ActActICMA, bond.Act365, bond.Act360, bond.Thirty360E}[r.IntN(4)],
		Issue:    issue, Maturity: issue + 30 + calendar.Date(r.IntN(800)),
	}}
	switch r.IntN(3) {
	case 0:
		s.FirstCoupon = min(s.Maturity, issue+1+calendar.Date(r.IntN(400)))
	case 1:
		s.CouponDay = 1 + r.IntN(31)
	}
	for date := issue + 1 + calendar.Date(r.IntN(600)); date < s.Maturity; date += 1 + calendar.Date(r.IntN(400)) {
		s.Instalments = append(s.Instalments, bond.Instalment{Date: date, Amount: decimal.New(1+r.Int64N(1e5), -2)})
	}
	for _, p := range s.Periods() {
		if r.IntN(4) == 0 {
			s.Fixings = append(s.Fixings, bond.Fixing{Start: p.Start, Rate: decimal.New(r.Int64N(1500), -2)})
		}
	}
	return s
}

func TestInterestRunsFromZeroToTheCouponInEachPeriod(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		s := randomSchedule(r)
		next := s.Issue
		for _, p := range s.Periods() {
			require.Equal(t, next, p.Start, "%+v", s)
			next = p.End
			coupon, before := s.Coupon(p), s.Accrued(p.Start, dayBefore)
			require.Zero(t, before.Sign(), "%+v", s)
			for day := p.Start + 1; day < p.End; day += 1 + calendar.Date(r.IntN(9)) {
				accrued := s.Accrued(day, dayBefore)
				require.True(t, accrued.Cmp(before) >= 0 && accrued.Cmp(coupon) <= 0, "%s in %+v", day, s)
				before = accrued
			}
			// No day count makes one day worth more than three of a 360-day year.
			lastDay := s.ParAfter(p.Start).Mul(s.RateOf(p)).Rat()
			lastDay.Mul(lastDay, big.NewRat(3, 36000))
			require.GreaterOrEqual(t, lastDay.Add(lastDay, s.Accrued(p.End-1, dayBefore)).Cmp(coupon), 0, "%+v", s)
		}
		require.Equal(t, s.Maturity, next, "%+v", s)
	}
}

func TestADrawRedeemsExactlyTheInstalment(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		var total, sum int64
		holdings := make([]bond.Holding, 1+r.IntN(12))
		for i := range holdings {
			holdings[i] = bond.Holding{Name: fmt.Sprint(i), Quantity: 1 + r.Int64N([]int64{3, 1000, 1e15}[r.IntN(3)])}
			total += holdings[i].Quantity
		}
		instalment := bond.Drawn(total, big.NewRat(1, 1+r.Int64N(20)))
		drawn := bond.Draw(holdings, instalment, "seed")
		for i, h := range holdings {
			sum += drawn[i]
			off := new(big.Rat).Mul(big.NewRat(instalment, total), big.NewRat(h.Quantity, 1))
			require.Negative(t, off.Sub(off, big.NewRat(drawn[i], 1)).Abs(off).Cmp(big.NewRat(1, 1)), "each is within a bond of its share")
		}
		require.Equal(t, instalment, sum)
		slices.Reverse(holdings)
		slices.Reverse(drawn)
		require.Equal(t, drawn, bond.Draw(holdings, instalment, "seed"), "the order of the holdings does not count")
	}
}

func TestTheSeedDecidesOnlyBetweenEqualRemainders(t *testing.T) {
	t.Parallel()
	outcomes := map[string]bool{}
	for seed := range 20 {
		outcomes[fmt.Sprint(bond.Draw([]bond.Holding{{"A", 3}, {"B", 3}, {"C", 4}}, 2, fmt.Sprint(seed)))] = true
	}
	assert.Equal(t, map[string]bool{"[1 0 1]": true, "[0 1 1]": true}, outcomes)
}

func TestABondAtParYieldsItsRateHoweverItIsRepaid(t *testing.T) {
	t.Parallel()
	terms := bond.Terms{Par: figure("100"), Rate: figure("6"), CouponsPerYear: 1, Issue: on("2026-01-01"), Maturity: on("2029-01-01")}
	parts := bond.EqualInstalments(figure("100"), []calendar.Date{on("2027-01-01"), on("2028-01-01"), terms.Maturity}, 2)
	byPar := bond.Schedule{Terms: terms, Instalments: parts[:2]}
	byPar.Par = parts[2].Amount
	for _, s := range []bond.Schedule{{Terms: terms}, byPar, {Terms: terms, Drawings: parts}} {
		payments := s.Expected(terms.Issue, dayBefore)
		yield, _ := payments.Yield(figure("100"))
		price, _ := payments.Price(figure("6"))
		assert.Equal(t, "6 100", fmt.Sprint(yield.Round(9), " ", price.Round(9)))
		_, found := payments.Yield(figure("0.0001"))
		assert.False(t, found)
	}
}
