package corporate

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
)

var leastPrice = decimal.New(1, -money.PriceDecimals)

// goEx makes the reference price and the exchange's book follow the event, on its ex date.
func (e *Event) goEx(ctx context.Context, tx *store.Tx) error {
	e.GoneEx = true
	if err := tx.Do(ctx, "UPDATE events SET gone_ex = true WHERE id = $1", e.Key); err != nil {
		return err
	}
	s, credited, err := e.securities(ctx, tx)
	if err != nil || s.Status == accounts.Removed {
		return err
	}
	price, newUnits, oldUnits := s.Reference(), decimal.NewFromInt(e.NewUnits), decimal.NewFromInt(e.OldUnits)
	switch e.Kind {
	case Split, ReverseSplit:
		return e.rescale(ctx, tx, s, price.Mul(oldUnits), newUnits)
	case BonusIssue:
		return e.rescale(ctx, tx, s, price.Mul(oldUnits), oldUnits.Add(newUnits))
	case RightsIssue:
		// Rights to subscribe above the market's price are worth nothing, and take nothing from it.
		discount := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero()))
		units := oldUnits.Add(newUnits)
		if err := e.rescale(ctx, tx, credited, discount.Mul(newUnits), units); err != nil {
			return err
		}
		return e.rescale(ctx, tx, s, price.Mul(units).Sub(discount.Mul(newUnits)), units)
	default:
		return nil
	}
}

// rescale makes value / units the reference price of a security.
func (e *Event) rescale(ctx context.Context, tx *store.Tx, s *accounts.Security, value, units decimal.Decimal) error {
	price := decimal.Max(leastPrice, value.DivRound(units, money.PriceDecimals))
	return accounts.SetReferencePrice(ctx, tx, s.ID, price)
}
