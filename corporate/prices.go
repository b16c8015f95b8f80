package corporate

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// No ratio may take a reference price beyond what a price can be.
var leastPrice, greatestPrice = decimal.New(1, -money.PriceDecimals), decimal.New(1, 15)

// repriceOn gives the day at whose opening the exchange follows the event.
func (e *Event) repriceOn(tx *store.Tx) calendar.Date {
	if e.Kind == CashDividend {
		return exchange.DropDate(tx, e.ExDate, e.PaymentDate)
	}
	return e.ExDate
}

// checkPricedIn notes whether the day on which prices follow is past, or has had its fixing. A price
// that has traded ex has dropped by itself. But trades in the old units cannot be made ex afterwards.
func (e *Event) checkPricedIn(ctx context.Context, tx *store.Tx) error {
	day := e.repriceOn(tx)
	if e.PricedIn = day < tx.Date; day != tx.Date {
		return nil
	}
	traded, err := exchange.TradedToday(ctx, tx, e.SecurityID)
	if e.PricedIn = traded; traded && !e.Kind.cashOnly() {
		return problem.InField("ex_date", e.ExDate, "is today, and the security has already traded")
	}
	return err
}

// reprice makes the reference price and the resting orders follow the event, once, when its day has come.
func (e *Event) reprice(ctx context.Context, tx *store.Tx) error {
	if e.Repriced || e.repriceOn(tx) > tx.Date {
		return nil
	}
	e.Repriced = true
	if err := tx.Do(ctx, "UPDATE events SET repriced = true WHERE id = $1", e.Key); err != nil {
		return err
	}
	if e.PricedIn {
		return nil
	}
	s, credited, err := e.securities(ctx, tx)
	if err != nil || s.Status == accounts.Removed {
		return err
	}
	price, newUnits, oldUnits := s.Reference(), decimal.NewFromInt(e.NewUnits), decimal.NewFromInt(e.OldUnits)
	switch e.Kind {
	case CashDividend:
		return exchange.DropByDividend(ctx, tx, s, e.AmountPerUnit.OrZero())
	case Split, ReverseSplit:
		return e.rescale(ctx, tx, s, price.Mul(oldUnits), newUnits)
	case BonusIssue:
		return e.rescale(ctx, tx, s, price.Mul(oldUnits), oldUnits.Add(newUnits))
	case RightsIssue:
		// Rights to subscribe above the market's price are worth nothing, and take nothing from it.
		gain := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero())).Mul(newUnits)
		units := oldUnits.Add(newUnits)
		if err := e.rescale(ctx, tx, credited, gain, units); err != nil {
			return err
		}
		return e.rescale(ctx, tx, s, price.Mul(units).Sub(gain), units)
	case Exchange:
		return e.repriceExchange(ctx, tx, s, credited)
	case PartialRedemption:
		if tx.Rules.Exchange.DebtInPercent {
			return nil
		}
		par := s.DeliveredOn(e.RecordDate).ParValue.OrZero()
		return e.rescale(ctx, tx, s, price.Mul(par.Sub(e.AmountPerUnit.OrZero())), par)
	default:
		return nil
	}
}

// restorePrice gives the reference price back what reprice took from it, when the terms no longer
// stand. Resting orders were priced on those terms, and are cancelled.
func (e *Event) restorePrice(ctx context.Context, tx *store.Tx, reason string) error {
	if !e.Repriced || e.PricedIn || e.Debt {
		return nil
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	price, newUnits, oldUnits := s.Reference(), decimal.NewFromInt(e.NewUnits), decimal.NewFromInt(e.OldUnits)
	switch e.Kind {
	case CashDividend:
		price = price.Add(e.AmountPerUnit.OrZero())
	case BonusIssue, RightsIssue:
		gain := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero())).Mul(newUnits)
		price = price.Add(gain.DivRound(oldUnits, money.PriceDecimals))
	default:
		return nil
	}
	return exchange.Rescale(ctx, tx, s, decimal.Min(greatestPrice, price), reason)
}

// repriceExchange clears the old security's book, and prices the new one if no one holds it yet.
func (e *Event) repriceExchange(ctx context.Context, tx *store.Tx, old, given *accounts.Security) error {
	if err := clearBook(ctx, tx, old, e.String()); err != nil {
		return err
	}
	outstanding, err := accounts.Outstanding(ctx, tx, given)
	if err != nil || outstanding > 0 {
		return err
	}
	worth := old.UnitPrice(tx.Rules, old.Reference()).Sub(e.AmountPerUnit.OrZero())
	return e.rescale(ctx, tx, given, worth.Mul(decimal.NewFromInt(e.OldUnits)), given.UnitPrice(tx.Rules, decimal.NewFromInt(e.NewUnits)))
}

// rescale makes value / units the reference price of a security, and cancels its resting orders.
func (e *Event) rescale(ctx context.Context, tx *store.Tx, s *accounts.Security, value, units decimal.Decimal) error {
	price := decimal.Min(greatestPrice, decimal.Max(leastPrice, value.DivRound(units, money.PriceDecimals)))
	return exchange.Rescale(ctx, tx, s, price, e.String())
}

func clearBook(ctx context.Context, tx *store.Tx, s *accounts.Security, reason string) error {
	return exchange.Rescale(ctx, tx, s, decimal.Zero, reason)
}
