package bond

import (
	"math/big"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
)

// precision is the number of decimals kept on the way to a yield or a price.
const precision = 24

var (
	one, half = decimal.New(1, 0), decimal.New(5, -1)
	// The continuous rates between which a yield is sought: about -63% and 1,900% a year.
	lowestRate, highestRate = decimal.New(-1, 0), decimal.New(3, 0)
)

// Payment is an amount that is due so many years from now.
type Payment struct {
	Years  *big.Rat
	Amount decimal.Decimal
}

// Payments are in order of time.
type Payments []Payment

// Yield gives the rate, in percent and compounded yearly, at which the payments are worth a price, if there is one.
func (ps Payments) Yield(price decimal.Decimal) (decimal.Decimal, bool) {
	rate, found := solve(func(rate decimal.Decimal) bool { return ps.discounted(rate).LessThan(price) })
	return exp(rate).Sub(one).Shift(2), found
}

// Price gives what the payments are worth at a yield, if it is within the range of Yield.
func (ps Payments) Price(yield decimal.Decimal) (decimal.Decimal, bool) {
	growth := one.Add(yield.Shift(-2))
	rate, found := solve(func(rate decimal.Decimal) bool { return exp(rate).GreaterThan(growth) })
	return ps.discounted(rate), found
}

// discounted gives the present value at a continuous rate. Most payments are the same time apart, so few powers are needed.
func (ps Payments) discounted(rate decimal.Decimal) decimal.Decimal {
	var value decimal.Decimal
	factor, previous, steps := one, new(big.Rat), map[string]decimal.Decimal{}
	for _, p := range ps {
		gap := new(big.Rat).Sub(p.Years, previous)
		step, known := steps[gap.String()]
		if !known {
			step = exp(rate.Neg().Mul(decimal.NewFromBigRat(gap, precision)))
			steps[gap.String()] = step
		}
		factor, previous = factor.Mul(step).Round(precision), p.Years
		value = value.Add(p.Amount.Mul(factor))
	}
	return value
}

// solve finds by halving the rate from which a condition holds.
func solve(tooHigh func(rate decimal.Decimal) bool) (decimal.Decimal, bool) {
	const halvings = 64
	low, high := lowestRate, highestRate
	if tooHigh(low) || !tooHigh(high) {
		return decimal.Zero, false
	}
	for range halvings {
		middle := low.Add(high).Mul(half).Round(precision)
		if tooHigh(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return low, true
}

// exp sums the series of e to the x. The decimal library's own keeps a cache that concurrent requests cannot share.
func exp(x decimal.Decimal) decimal.Decimal {
	if x.Abs().GreaterThan(half) {
		root := exp(x.Mul(half))
		return root.Mul(root).Round(precision)
	}
	sum, term := one, one
	for n := int64(1); !term.IsZero(); n++ {
		term = term.Mul(x).DivRound(decimal.NewFromInt(n), precision)
		sum = sum.Add(term)
	}
	return sum
}

// BillDays counts a Treasury bill's days as UMOA-Titres does: both the value date and the maturity.
func BillDays(value, maturity calendar.Date) int { return int(maturity-value) + 1 }

// BillPrice gives what one bill costs at a rate of discount, in percent a year of 360 days.
func BillPrice(par, discount decimal.Decimal, value, maturity calendar.Date) *big.Rat {
	price := new(big.Rat).Mul(discount.Shift(-2).Rat(), big.NewRat(int64(BillDays(value, maturity)), 360))
	return price.Sub(one.Rat(), price).Mul(price, par.Rat())
}

// BillPriceAtYield gives what one bill costs at a simple yield, in percent a year of 360 days, or zero if no price yields so little.
func BillPriceAtYield(par, yield decimal.Decimal, value, maturity calendar.Date) *big.Rat {
	growth := new(big.Rat).Mul(yield.Shift(-2).Rat(), big.NewRat(int64(BillDays(value, maturity)), 360))
	growth.Add(growth, one.Rat())
	if growth.Sign() <= 0 {
		return new(big.Rat)
	}
	return growth.Quo(par.Rat(), growth)
}

// BillRates gives the rate of discount and the yield, in percent, of a bill bought at a price above zero.
func BillRates(par decimal.Decimal, price *big.Rat, value, maturity calendar.Date) (discount, yield *big.Rat) {
	yearly := new(big.Rat).Sub(par.Rat(), price)
	yearly.Mul(yearly, big.NewRat(100*360, int64(BillDays(value, maturity))))
	return new(big.Rat).Quo(yearly, par.Rat()), new(big.Rat).Quo(yearly, price)
}
