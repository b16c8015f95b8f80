package accounts

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/internal/access"
	"csd/internal/isin"
	"csd/internal/store"
)

// WorthOf adds up stakes. Each counts for the greatest of its amount, its securities at their price, and its
// securities at the reference price: a delivery that is free, or against a token sum, is worth what it delivers.
func WorthOf(ctx context.Context, tx *store.Tx, stakes []store.Stake) (w access.Worth, err error) {
	isins := make([]isin.ISIN, len(stakes))
	for i, stake := range stakes {
		isins[i] = stake.ISIN
	}
	dir, err := Lookup(ctx, tx, nil, isins)
	if err != nil {
		return w, err
	}
	for _, stake := range stakes {
		value := stake.Amount.OrZero()
		switch s := dir.SecurityNamed(stake.ISIN); {
		case stake.Unbounded:
			w.Unbounded = true
		case stake.Quantity == 0:
		case s == nil || s.Reference().IsZero():
			w.Unbounded = true
		default:
			price := s.UnitPrice(tx.Rules, decimal.Max(s.Reference(), stake.Price.OrZero()))
			value = decimal.Max(value, price.Mul(decimal.NewFromInt(stake.Quantity)))
		}
		w.Amount = w.Amount.Add(value)
	}
	return w, nil
}
