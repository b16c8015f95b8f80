package matching

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Eligibility admits a security to operations with the central bank.
type Eligibility struct {
	accounts.OfSecurity
	Haircut money.Figure `json:"haircut" doc:"In percent of its value at the reference price."`
}

// Collateral is a security that the central bank lends against.
type Collateral struct {
	ISIN    isin.ISIN    `json:"isin"`
	Symbol  string       `json:"symbol"`
	Haircut money.Figure `json:"haircut" doc:"In percent."`
}

var hundred = decimal.NewFromInt(100)

// MakeEligible lists a security, or changes its haircut. It binds the instructions that come in from now on.
func MakeEligible(ctx context.Context, tx *store.Tx, e Eligibility) (Collateral, error) {
	s, err := e.Find(ctx, tx)
	if err != nil {
		return Collateral{}, err
	}
	var f problem.Fields
	haircut, err := e.Haircut.Decimal()
	if f.Check("haircut", e.Haircut, err) && (haircut.IsNegative() || !haircut.LessThan(hundred)) {
		f.Add("haircut", e.Haircut, "must be at least 0 and under 100")
	}
	if f.Count() > 0 {
		return Collateral{}, f.Err()
	}
	c := Collateral{s.ISIN, s.Symbol, money.FigureOf(haircut)}
	changed, err := tx.Exec(ctx, `
		INSERT INTO eligible_securities AS e VALUES ($1, $2::text::numeric)
		ON CONFLICT (security_id) DO UPDATE SET haircut = excluded.haircut WHERE e.haircut <> excluded.haircut`, s.ID, c.Haircut)
	if err != nil || changed.RowsAffected() == 0 {
		return c, err
	}
	return c, accounts.Broadcast(ctx, tx, "collateral.listed", c)
}

// MakeIneligible takes a security off the list.
func MakeIneligible(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (Collateral, error) {
	s, err := r.Find(ctx, tx)
	if err != nil {
		return Collateral{}, err
	}
	haircut, err := store.Find[money.Figure](ctx, tx, "eligible security",
		"DELETE FROM eligible_securities WHERE security_id = $1 RETURNING haircut::text", s.ID)
	if err != nil {
		return Collateral{}, err
	}
	c := Collateral{s.ISIN, s.Symbol, haircut}
	return c, accounts.Broadcast(ctx, tx, "collateral.delisted", c)
}

// EligibleSecurities lists what the central bank lends against.
func EligibleSecurities(ctx context.Context, tx *store.Tx, page store.Page) (store.List[Collateral], error) {
	return store.Paged[Collateral](ctx, tx, page,
		"SELECT s.id AS cursor, isin, symbol, haircut::text FROM eligible_securities JOIN securities s ON s.id = security_id")
}

func haircuts(ctx context.Context, tx *store.Tx) (map[accounts.SecurityID]decimal.Decimal, error) {
	type row struct {
		SecurityID accounts.SecurityID
		Haircut    money.Figure
	}
	rows, err := store.All[row](ctx, tx, "SELECT security_id, haircut::text FROM eligible_securities")
	bySecurity := make(map[accounts.SecurityID]decimal.Decimal, len(rows))
	for _, r := range rows {
		bySecurity[r.SecurityID] = r.Haircut.OrZero()
	}
	return bySecurity, err
}

// lendingValue gives the most that can be lent against a quantity at a price.
func lendingValue(currency money.Currency, price decimal.Decimal, quantity int64, haircut decimal.Decimal) money.Amount {
	value, err := currency.Floor(price.Mul(decimal.NewFromInt(quantity)).Mul(hundred.Sub(haircut)).Shift(-2))
	if err != nil {
		return money.MaxAmount
	}
	return value
}
