package corporate

import (
	"math/big"
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
)

// Concern is a way in which an event is unusual.
type Concern string

// The concerns.
const (
	LosesValue       Concern = "loses_value"      // holders get less than 90% of what they give up
	ExcessiveIncome  Concern = "excessive_income" // with the others still unpaid, it is as great as the price
	HeavyWithholding Concern = "heavy_withholding"
	LongSuspension   Concern = "long_suspension"
	EarlyExDate      Concern = "early_ex_date"  // the price would long count other units than the books
	Dilution         Concern = "dilution"       // the value passes to rights, or away from what an exchange gives
	AlreadyTraded    Concern = "already_traded" // buyers since the ex date paid for a dividend that they will not get
)

const (
	// longestSuspension and priceMemory are in business days.
	longestSuspension = 20
	priceMemory       = 60
	// oddLot is how many securities' worth a position must lose for its loss alone to count.
	oddLot = 100
	// roundLots is how many times the ratio's old units an event is judged on, when no one holds its security.
	roundLots = 1000
)

var (
	fairShare   = big.NewRat(9, 10)
	highestRate = decimal.NewFromInt(50)
)

// appraisal is all that the test of an event needs to know beyond its terms. Prices are money for one security.
type appraisal struct {
	price decimal.Decimal
	// givenPrice is that of the security that an exchange gives.
	givenPrice decimal.Decimal
	// unpaidIncome is what the security's other dividends are still to pay.
	unpaidIncome decimal.Decimal
	// keptBefore is the share of their value that recent events have left holders, or zero if there were none.
	keptBefore decimal.Decimal
	// holdings are the positions, but for the issuer's own.
	holdings []int64
	// givenIsDiluted says that an exchange is to give a security that has a bonus or rights issue in progress.
	givenIsDiluted bool
	// tradedUnaware says that the exchange has traded since the ex date, with no knowledge of these terms.
	tradedUnaware bool
}

// concerns gives the ways in which the event is unusual, and the share of their value that holders keep.
func (e *Event) concerns(days *calendar.Calendar, currency money.Currency, a appraisal) ([]Concern, *big.Rat) {
	kept, loses := e.loss(currency, a)
	heavy := func(w Withholding) bool { return w.Rate.OrZero().GreaterThan(highestRate) }
	var found []Concern
	for _, test := range []struct {
		concern Concern
		holds   bool
	}{
		{LosesValue, loses},
		{ExcessiveIncome, e.Kind.isIncome() && !e.AmountPerUnit.OrZero().Add(a.unpaidIncome).LessThan(a.price)},
		{HeavyWithholding, slices.ContainsFunc(e.Withholding, heavy)},
		{LongSuspension, e.Kind.converts() && e.PaymentDate > days.Add(e.RecordDate, longestSuspension)},
		{EarlyExDate, e.Kind.rescales() && e.RecordDate > days.Add(e.ExDate, longestSuspension)},
		{Dilution, a.givenIsDiluted || e.Kind == RightsIssue && e.rightWorth(a.price).Cmp(times(a.price.Rat(), fairShare)) > 0},
		{AlreadyTraded, a.tradedUnaware},
	} {
		if test.holds {
			found = append(found, test.concern)
		}
	}
	return found, kept
}

// loss gives the share of their value that the holders keep, and whether that is too little: for all
// of them together, or for one that loses more than an odd lot.
func (e *Event) loss(currency money.Currency, a appraisal) (kept *big.Rat, tooLittle bool) {
	kept = big.NewRat(1, 1)
	if e.Kind.isIncome() {
		return kept, false
	}
	holdings := a.holdings
	if len(holdings) == 0 { // The terms are judged alone, on a position that loses nothing to rounding.
		holdings = []int64{roundLots * max(1, e.OldUnits)}
	}
	stake := a.price.Rat()
	if e.Kind == PartialRedemption {
		stake = e.AmountPerUnit.OrZero().Rat()
	}
	formula, allGiven, allGot := e.formula(currency), new(big.Rat), new(big.Rat)
	for _, quantity := range holdings {
		given := times(stake, whole(quantity))
		got := given
		if p, fits := formula.on(quantity, ""); fits {
			got = e.securitiesWorth(quantity, p.credited, a)
			got.Add(got, currency.Decimal(p.gross).Rat())
		}
		if got.Cmp(times(given, fairShare)) < 0 && new(big.Rat).Sub(given, got).Cmp(times(stake, whole(oddLot))) >= 0 {
			tooLittle = true
		}
		allGiven.Add(allGiven, given)
		allGot.Add(allGot, got)
	}
	if allGot.Cmp(allGiven) >= 0 {
		return kept, tooLittle
	}
	kept.Quo(allGot, allGiven)
	if a.keptBefore.IsPositive() {
		kept.Mul(kept, a.keptBefore.Rat())
	}
	return kept, tooLittle || kept.Cmp(fairShare) < 0
}

// securitiesWorth values the securities that the event leaves a position, in place of what it staked.
func (e *Event) securitiesWorth(held, credited int64, a appraisal) *big.Rat {
	price := a.price.Rat()
	switch e.Kind {
	case Split, ReverseSplit:
		return times(price, big.NewRat(e.OldUnits, e.NewUnits), whole(credited))
	case BonusIssue:
		return times(price, big.NewRat(e.OldUnits, e.OldUnits+e.NewUnits), whole(held+credited))
	case Exchange:
		return times(a.givenPrice.Rat(), whole(credited))
	case RightsIssue:
		tooFewToUse := held % big.NewRat(e.NewUnits, e.OldUnits).Denom().Int64()
		return new(big.Rat).Sub(times(price, whole(held)), times(e.rightWorth(a.price), whole(tooFewToUse)))
	default:
		return new(big.Rat)
	}
}

// rightWorth gives the theoretical value of one right. Rights to subscribe above the price are worth nothing.
func (e *Event) rightWorth(price decimal.Decimal) *big.Rat {
	discount := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero()))
	return times(discount.Rat(), big.NewRat(e.NewUnits, e.OldUnits+e.NewUnits))
}

func whole(n int64) *big.Rat { return big.NewRat(n, 1) }

func times(factors ...*big.Rat) *big.Rat {
	product := big.NewRat(1, 1)
	for _, f := range factors {
		product.Mul(product, f)
	}
	return product
}
