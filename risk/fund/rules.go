// Package fund keeps the guarantee fund: each broker's share, the calls that keep it in step with the broker's
// trades, and the order in which a loss is met and a recovery goes back. See docs/default.md.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package fund

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/money"
	"csd/internal/rulebook"
)

// Total adds amounts that are not negative, and stops at the most that an order can pay.
func Total(amounts ...money.Amount) (sum money.Amount) {
	for _, amount := range amounts {
		sum += min(amount, money.MaxAmount-sum)
	}
	return sum
}

// rounded rounds an amount that is not negative, and stops where Total does.
func rounded(currency money.Currency, value decimal.Decimal) money.Amount {
	amount, tooGreat := currency.Round(value)
	if tooGreat != nil {
		return money.MaxAmount
	}
	return amount
}

// mean gives the average of the absolute net positions, whose sum is in minor units.
func mean(currency money.Currency, sum decimal.Decimal, sessions int64) money.Amount {
	if sessions == 0 {
		return 0
	}
	return rounded(currency, sum.DivRound(decimal.NewFromInt(sessions), 0).Shift(-currency.Decimals))
}

// terms gives what could be lost on each session's position that is yet to settle, if prices moved by the whole
// band in every session until it was undone. The newest position waits only for the days to liquidate.
func terms(currency money.Currency, rules rulebook.GuaranteeFund, lag int, average money.Amount) []money.Amount {
	one := decimal.NewFromInt(1)
	step, growth := one.Add(rules.BandPercent.OrZero().Shift(-2)), one
	var losses []money.Amount
	for days := 1; days < rules.DaysToLiquidate+lag; days++ {
		growth = growth.Mul(step)
		if days >= rules.DaysToLiquidate {
			losses = append(losses, rounded(currency, currency.Decimal(average).Mul(growth.Sub(one))))
		}
	}
	return losses
}

// prorate shares out an amount in proportion to limits, and gives none more than its limit. The units that
// rounding leaves go to the largest remainders, and among equals to the first.
func prorate(amount money.Amount, limits []money.Amount) []money.Amount {
	var sum money.Sum
	for _, limit := range limits {
		sum.Add(int64(limit))
	}
	whole, shared := sum.Decimal(), decimal.NewFromInt(int64(amount))
	if whole.LessThanOrEqual(shared) {
		return slices.Clone(limits)
	}
	parts, remainders, ranking := make([]money.Amount, len(limits)), make([]decimal.Decimal, len(limits)), make([]int, len(limits))
	left := amount
	for i, limit := range limits {
		part, remainder := shared.Mul(decimal.NewFromInt(int64(limit))).QuoRem(whole, 0)
		parts[i], remainders[i], ranking[i] = money.Amount(part.IntPart()), remainder, i
		left -= parts[i]
	}
	slices.SortStableFunc(ranking, func(a, b int) int { return remainders[b].Cmp(remainders[a]) })
	for _, i := range ranking[:left] {
		parts[i]++
	}
	return parts
}

// layers is so much from each of the places that meet a loss, in their order.
type layers struct {
	cash, ownShare money.Amount
	otherShares    []money.Amount
}

func (l layers) total() money.Amount { return Total(l.cash, l.ownShare, Total(l.otherShares...)) }

// meet gives what a debt takes of the layers: the debtor's cash, then its share, then the others' pro rata.
func (l layers) meet(debt money.Amount) (taken layers) {
	taken.cash = min(debt, l.cash)
	taken.ownShare = min(debt-taken.cash, l.ownShare)
	taken.otherShares = prorate(debt-taken.cash-taken.ownShare, l.otherShares)
	return taken
}

// flow is an amount that goes from one of some sources to one of some destinations, by their places.
type flow struct {
	from, to int
	amount   money.Amount
}

// pour empties sources into destinations of the same total, each in turn.
func pour(sources, destinations []money.Amount) (flows []flow) {
	sources, destinations = slices.Clone(sources), slices.Clone(destinations)
	for from, to := 0, 0; from < len(sources) && to < len(destinations); {
		amount := min(sources[from], destinations[to])
		if amount > 0 {
			flows = append(flows, flow{from, to, amount})
		}
		sources[from] -= amount
		destinations[to] -= amount
		if sources[from] == 0 {
			from++
		} else {
			to++
		}
	}
	return flows
}
