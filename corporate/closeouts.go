package corporate

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/store"
	"csd/settlement"
)

// This file is how the lender keeps an event's proceeds when a repo or a loan is closed out (article 55).

// KeepClaimsOnReturns makes final the claims on return legs that have been closed out. The close-out values the
// securities without those proceeds, so they stay the lender's.
func KeepClaimsOnReturns(ctx context.Context, tx *store.Tx, cancelled []settlement.OrderID) error {
	return tx.Do(ctx, `
		UPDATE regularisations r SET provisional = false FROM orders_view o
		WHERE r.provisional AND o.id = r.order_id AND o.kind = $2 AND latest_order(o.id) = ANY($1)`, cancelled, settlement.KindReturn)
}

// CumPrice is a matching.CumPrice. It undoes, latest first, what unpaid events have done to the reference price.
func CumPrice(ctx context.Context, tx *store.Tx, s *accounts.Security, traded calendar.Date) (decimal.Decimal, error) {
	unpaid, err := store.All[Event](ctx, tx,
		eventsQuery+isOutstanding+" AND e.repriced AND e.security_id = $1 AND e.ex_date > $2 ORDER BY e.ex_date, e.id", s.ID, traded)
	price := s.Reference()
	for i := range slices.Backward(unpaid) {
		price = unpaid[i].priceBefore(tx, s, price)
	}
	return price, err
}
