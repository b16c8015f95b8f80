package corporate

import (
	"math/big"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/accounts/bond"
	"csd/internal/money"
)

// proceeds are what an event makes of a quantity.
type proceeds struct {
	debited, credited int64
	gross, withheld   money.Amount
}

// formula is an event's terms as exact fractions, with money in minor units.
type formula struct {
	converts           bool
	perUnit            *big.Rat
	newUnits, oldUnits *big.Int
	// perFraction is the price of one part in oldUnits of a new security.
	perFraction *big.Rat
	rates       map[accounts.Category]*big.Rat
	classRates  map[string]*big.Rat
	// share is the part of the bonds that a drawing redeems.
	share *big.Rat
}

// ratio gives how many securities are credited for how many held. Rights come one for one: the
// ratio in their terms is that of the subscription.
func (e *Event) ratio() (newUnits, oldUnits int64) {
	if e.Kind == RightsIssue {
		return 1, 1
	}
	return e.NewUnits, max(1, e.OldUnits)
}

func (e *Event) formula(currency money.Currency) formula {
	minor := decimal.New(1, currency.Decimals).Rat()
	newUnits, oldUnits := e.ratio()
	f := formula{
		converts: e.Kind.converts(), perUnit: e.AmountPerUnit.OrZero().Rat(), perFraction: e.FractionPrice.OrZero().Rat(),
		newUnits: big.NewInt(newUnits), oldUnits: big.NewInt(oldUnits), rates: map[accounts.Category]*big.Rat{},
		classRates: map[string]*big.Rat{}, share: e.drawnShare(),
	}
	if exact, given := new(big.Rat).SetString(e.ExactAmount); given {
		f.perUnit = exact
	}
	f.perUnit.Mul(f.perUnit, minor)
	f.perFraction.Mul(f.perFraction, minor).Quo(f.perFraction, new(big.Rat).SetInt(f.oldUnits))
	for _, w := range e.Withholding {
		f.rates[w.Category] = w.Rate.OrZero().Shift(-2).Rat()
	}
	for _, c := range e.ClassRates {
		f.classRates[c.Class] = c.Rate.OrZero().Shift(-2).Rat()
	}
	return f
}

// on gives what a quantity earns, rounded down, and whether that fits in one order. The tax is
// that of the category, rounded half up.
func (f formula) on(quantity int64, category accounts.Category) (p proceeds, fits bool) {
	if f.share != nil {
		return f.redeeming(bond.Drawn(quantity, f.share))
	}
	held := big.NewInt(quantity)
	var whole, fraction big.Int
	whole.Mul(held, f.newUnits).QuoRem(&whole, f.oldUnits, &fraction)
	gross := floorOf(held, f.perUnit)
	gross.Add(gross, floorOf(&fraction, f.perFraction))
	if !whole.IsInt64() || whole.Int64() > accounts.MaxQuantity || !gross.IsInt64() || gross.Int64() > int64(money.MaxAmount) {
		return p, false
	}
	p.credited, p.gross = whole.Int64(), money.Amount(gross.Int64())
	if f.converts {
		p.debited = quantity
	}
	if rate := f.rates[category]; rate != nil {
		p.withheld = taxOn(p.gross, rate)
	}
	return p, true
}

// earned is on for a position, which knows how many of its bonds are drawn, and how it divides for tax.
func (f formula) earned(p position) (_ proceeds, fits bool) {
	if f.share != nil {
		return f.redeeming(p.debited)
	}
	p.proceeds, fits = f.on(p.quantity, p.Category)
	if fits && len(f.classRates) > 0 {
		p.withheld = 0
		for _, part := range f.divide(&p) {
			p.withheld += part.withheld
		}
	}
	return p.proceeds, fits
}

func floorOf(n *big.Int, r *big.Rat) *big.Int {
	product := new(big.Int).Mul(n, r.Num())
	return product.Quo(product, r.Denom())
}

// totals are what an event's entitlements add up to.
type totals struct {
	quantity        int64
	gross, withheld money.Amount
	credited        int64
	// What rounding down leaves with the issuer.
	cashResidue       money.Amount
	securitiesResidue int64
}

// sum adds up positions, and reports whether the whole fits in one order.
func (f formula) sum(positions []position) (t totals, fits bool) {
	var gross, withheld money.Sum
	var perUnit big.Int
	for i := range positions {
		t.quantity += positions[i].quantity // No issue is larger than a balance.
	}
	whole, fits := f.on(t.quantity, "")
	if !fits {
		return t, false
	}
	for i := range positions {
		p := &positions[i]
		t.credited += p.credited
		gross.Add(int64(p.gross))
		withheld.Add(int64(p.withheld))
		perUnit.Add(&perUnit, floorOf(big.NewInt(p.quantity), f.perUnit))
	}
	g, fits := gross.Int64()
	w, _ := withheld.Int64()
	t.gross, t.withheld, t.securitiesResidue = money.Amount(g), money.Amount(w), whole.credited-t.credited
	t.cashResidue = money.Amount(floorOf(big.NewInt(t.quantity), f.perUnit).Int64() - perUnit.Int64())
	if f.share != nil {
		t.cashResidue = whole.gross - t.gross
	}
	return t, fits && t.gross <= money.MaxAmount
}
