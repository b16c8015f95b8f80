package matching

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Eligibility admits a security to operations with the central bank.
type Eligibility struct {
	accounts.OfSecurity
	Haircut money.Figure `json:"haircut" doc:"In percent of its value at the reference price."`
}

// Collateral is a security that the central bank lends against.
type Collateral struct {
	ISIN           isin.ISIN    `json:"isin"`
	Symbol         string       `json:"symbol"`
	Haircut        money.Figure `json:"haircut" doc:"In percent."`
	ReferencePrice money.Figure `json:"reference_price"`
	accounts.PriceAge
	SecurityID accounts.SecurityID `json:"-"`
}

// collateralOf describes a security with its haircut.
func collateralOf(ctx context.Context, tx *store.Tx, s accounts.Security, haircut money.Figure) (Collateral, error) {
	ages, err := accounts.PriceAges(ctx, tx, []accounts.SecurityID{s.ID})
	return Collateral{s.ISIN, s.Symbol, haircut, s.ReferencePrice, ages[s.ID], s.ID}, err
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
		f.Add("haircut", e.Haircut, "collateral.haircut_out_of_range")
	}
	if f.Count() > 0 {
		return Collateral{}, f.Err()
	}
	c, err := collateralOf(ctx, tx, s, money.FigureOf(haircut))
	if err != nil {
		return c, err
	}
	was, _, err := store.One[Eligibility](ctx, tx, "SELECT haircut::text FROM eligible_securities WHERE security_id = $1 FOR UPDATE", s.ID)
	if err != nil {
		return c, err
	}
	store.Amended(tx, was, Eligibility{Haircut: c.Haircut})
	changed, err := tx.Exec(ctx, `
		INSERT INTO eligible_securities AS e VALUES ($1, $2::text::numeric)
		ON CONFLICT (security_id) DO UPDATE SET haircut = excluded.haircut WHERE e.haircut <> excluded.haircut`, s.ID, c.Haircut)
	if err != nil || changed.RowsAffected() == 0 {
		return c, err
	}
	return c, accounts.TellEveryone(ctx, tx, collateralListed, c)
}

// MakeIneligible takes a security off the list.
func MakeIneligible(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (Collateral, error) {
	s, err := r.Find(ctx, tx)
	if err != nil {
		return Collateral{}, err
	}
	haircut, err := store.Find[money.Figure](ctx, tx, "collateral.not_found",
		"DELETE FROM eligible_securities WHERE security_id = $1 RETURNING haircut::text", s.ID)
	if err != nil {
		return Collateral{}, err
	}
	c, err := collateralOf(ctx, tx, s, haircut)
	if err != nil {
		return c, err
	}
	return c, accounts.TellEveryone(ctx, tx, collateralDelisted, c)
}

// EligibleSecurities lists what the central bank lends against.
func EligibleSecurities(ctx context.Context, tx *store.Tx, page store.Page) (store.List[Collateral], error) {
	list, err := store.Paged[Collateral](ctx, tx, page, `
		SELECT s.id AS cursor, security_id, isin, symbol, haircut::text, reference_price(s.id)::text
		FROM eligible_securities JOIN securities_view s ON s.id = security_id`)
	if err != nil {
		return list, err
	}
	ids := make([]accounts.SecurityID, len(list.Items))
	for i, c := range list.Items {
		ids[i] = c.SecurityID
	}
	ages, err := accounts.PriceAges(ctx, tx, ids)
	for i, c := range list.Items {
		list.Items[i].PriceAge = ages[c.SecurityID]
	}
	return list, err
}

// flagStalePrices marks the central bank's credits that have yet to settle against a stale price.
func flagStalePrices(ctx context.Context, tx *store.Tx, records []Record) error {
	var credits []*Record
	var ids []accounts.SecurityID
	for i := range records {
		r := &records[i]
		if r.Operation.withCentralBank() && (r.Status == Unmatched || r.OrderStatus == settlement.Pending) {
			credits, ids = append(credits, r), append(ids, r.SecurityID)
		}
	}
	if len(credits) == 0 {
		return nil
	}
	ages, err := accounts.PriceAges(ctx, tx, ids)
	for _, r := range credits {
		r.StalePrice = ages[r.SecurityID].Stale
	}
	return err
}

const stalePrice alert.Kind = "stale_price"

// alertToStalePrices tells the operator, once for each price, that new credits are valued at a stale one.
func alertToStalePrices(ctx context.Context, tx *store.Tx, entries []entry) error {
	codes := map[accounts.SecurityID]isin.ISIN{}
	for i := range entries {
		if e := &entries[i]; e.Operation.withCentralBank() {
			codes[e.SecurityID] = e.shown.ISIN
		}
	}
	if len(codes) == 0 {
		return nil
	}
	ids := slices.Sorted(maps.Keys(codes))
	ages, err := accounts.PriceAges(ctx, tx, ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		age := ages[id]
		if !age.Stale {
			continue
		}
		detail := message.New("collateral.stale_price", codes[id], age.PriceDate)
		if err := alert.Raise(ctx, tx, store.DepositoryID, stalePrice, fmt.Sprint(codes[id], " ", age.PriceDate), detail); err != nil {
			return err
		}
	}
	return nil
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
