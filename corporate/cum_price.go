package corporate

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// PriceWithProceeds adds to a price of today what events, paid or not, have detached since a pending order was
// agreed: the dividends, bonus shares and rights that its receiver was to get. The result is in the order's units.
func PriceWithProceeds(ctx context.Context, tx *store.Tx, s *accounts.Security, o settlement.Order, price decimal.Decimal,
) (decimal.Decimal, error) {
	events, err := store.All[Event](ctx, tx, eventsQuery+"("+isOutstanding+` OR e.status IN ('paid', 'closed'))
		AND e.security_id = $1 AND e.ex_date > $2 AND (e.repriced OR e.ex_date <= $3) ORDER BY e.ex_date, e.id`, s.ID, o.TradeDate, tx.Date)
	// A split that is paid has put the order in the new units, so its ratio is applied again at the end.
	oldUnits, newUnits := decimal.NewFromInt(1), decimal.NewFromInt(1)
	for i := range slices.Backward(events) {
		e := &events[i]
		if !e.cum(&exposure{order: o, agreed: o}) {
			continue
		}
		price = e.priceBefore(tx, s, price)
		if e.Kind.isSplit() && e.Status == Paid {
			oldUnits, newUnits = oldUnits.Mul(decimal.NewFromInt(e.OldUnits)), newUnits.Mul(decimal.NewFromInt(e.NewUnits))
		}
	}
	return price.Mul(oldUnits).DivRound(newUnits, money.PriceDecimals), err
}

// priceBefore undoes what the event does to a price.
func (e *Event) priceBefore(tx *store.Tx, s *accounts.Security, price decimal.Decimal) decimal.Decimal {
	times, per, scales := e.scale(tx, s)
	switch {
	case scales:
		return price.Mul(per).DivRound(times, money.PriceDecimals)
	case e.Kind == CashDividend || e.Kind == RightsIssue:
		return price.Add(e.detached(price))
	default:
		return price
	}
}
