package corporate

import (
	"cmp"
	"context"
	"math/big"
	"slices"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
)

// standingTax gives a security's standing rates as an event's terms.
func standingTax(tx *store.Tx, kind Kind, s *accounts.Security) (rates []Withholding, classes []accounts.ClassRate) {
	if !kind.isIncome() {
		return nil, nil
	}
	if !s.WithholdingRate.OrZero().IsZero() {
		for _, category := range tx.Rules.Accounts.Categories {
			rates = append(rates, Withholding{Category: accounts.Category(category), Rate: s.WithholdingRate})
		}
	}
	return rates, s.Classes()
}

// followStandingTax gives an event its security's new standing rates, unless it has rates of its own.
func (e *Event) followStandingTax(tx *store.Tx, was, now *accounts.Security) {
	standing := e.Terms
	standing.Withholding, standing.ClassRates = standingTax(tx, e.Kind, was)
	if sameTerms(e.Terms, standing) {
		e.Withholding, e.ClassRates = standingTax(tx, e.Kind, now)
	}
}

// hasClasses reports whether the event withholds by class of investor.
func (t *Terms) hasClasses() bool { return len(t.ClassRates) > 0 }

// declared gives the declarations that count for the event, by account.
func (e *Event) declared(ctx context.Context, tx *store.Tx) (map[int32][]DeclaredClass, error) {
	if !e.hasClasses() {
		return nil, nil
	}
	type row struct {
		AccountID int32
		DeclaredClass
	}
	rows, err := store.All[row](ctx, tx, "SELECT account_id, class, quantity FROM tax_declarations WHERE event_id = $1", e.Key)
	byAccount := map[int32][]DeclaredClass{}
	for _, r := range rows {
		byAccount[r.AccountID] = append(byAccount[r.AccountID], r.DeclaredClass)
	}
	return byAccount, err
}

// taxed is the part of a position that bears one rate. What was not declared has no class.
type taxed struct {
	DeclaredClass
	rate            *big.Rat
	gross, withheld money.Amount
}

// divide cuts a position's income by class of investor. What is not declared bears the highest rate that it could.
// If the position has since fallen below its declaration, the lowest rates are the ones to give way.
func (f formula) divide(p *position) []taxed {
	highest := cmp.Or(f.rates[p.Category], new(big.Rat))
	for _, rate := range f.classRates {
		if rate.Cmp(highest) > 0 {
			highest = rate
		}
	}
	var declared []taxed
	for _, d := range p.declared {
		if rate := f.classRates[d.Class]; rate != nil {
			declared = append(declared, taxed{DeclaredClass: d, rate: rate})
		}
	}
	slices.SortFunc(declared, func(a, b taxed) int { return cmp.Or(b.rate.Cmp(a.rate), cmp.Compare(a.Class, b.Class)) })
	var parts []taxed
	quantity, gross := p.quantity, p.gross
	for _, part := range append(declared, taxed{DeclaredClass: DeclaredClass{Quantity: p.quantity}, rate: highest}) {
		if quantity == 0 {
			break
		}
		part.Quantity = min(part.Quantity, quantity)
		quantity -= part.Quantity
		part.gross = money.Amount(floorOf(big.NewInt(part.Quantity), f.perUnit).Int64())
		if quantity == 0 {
			part.gross = gross
		}
		gross -= part.gross
		part.withheld = taxOn(part.gross, part.rate)
		parts = append(parts, part)
	}
	return parts
}

// taxOn rounds half up.
func taxOn(gross money.Amount, rate *big.Rat) money.Amount {
	twice := big.NewInt(int64(gross))
	halves := floorOf(twice.Lsh(twice, 1), rate).Int64()
	return money.Amount((halves + 1) / 2)
}
