package exchange

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// DropDate gives the day at whose opening prices drop by a dividend: the rulebook chooses.
func DropDate(tx *store.Tx, exDate, paymentDate calendar.Date) calendar.Date {
	if tx.Rules.Exchange.Sessions.DividendDay == rulebook.OnPaymentDate {
		return paymentDate
	}
	return exDate
}

// TradedToday reports whether today's session has given a security a price.
func TradedToday(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (bool, error) {
	q, _, err := quoteOn(ctx, tx, tx.Date, security)
	return q.Outcome == Quoted, err
}

// DropByDividend lowers the reference price and the resting limits, which keep their rank (article 39).
// Debt is quoted clean, and does not drop. A dividend of the whole price leaves the lowest level.
func DropByDividend(ctx context.Context, tx *store.Tx, s *accounts.Security, perUnit decimal.Decimal) error {
	if s.Kind == accounts.Bond {
		return nil
	}
	if err := lockBook(ctx, tx); err != nil {
		return err
	}
	l, err := loadListing(ctx, tx, s.ID)
	if err != nil {
		return err
	}
	if err := l.dropLimits(ctx, tx, perUnit); err != nil {
		return err
	}
	reference := fixing.PriceOf(l.security.Reference().Sub(perUnit))
	if reference.IsZero() {
		reference = l.terms.RoundUp(reference)
	}
	return adjustReference(ctx, tx, s, reference.Decimal(), "a dividend of "+perUnit.String())
}

// dropped gives a limit less a dividend, rounded in its broker's favour. A bid can drop to none.
func dropped(terms fixing.Terms, side fixing.Side, limit money.Figure, dividend decimal.Decimal) fixing.Price {
	price := fixing.PriceOf(limit.OrZero().Sub(dividend))
	if side == fixing.Buy {
		return terms.RoundDown(price)
	}
	return terms.RoundUp(price)
}

func (l *listing) dropLimits(ctx context.Context, tx *store.Tx, dividend decimal.Decimal) error {
	orders, err := store.All[Order](ctx, tx,
		"SELECT "+orderColumns+" FROM exchange_orders o WHERE security_id = $1 AND status = 'open' AND type = 'limit' ORDER BY rank", l.SecurityID)
	if err != nil {
		return err
	}
	var kept, gone []int64
	var limits []money.Figure
	for i := range orders {
		o := &orders[i]
		if o.Limit = dropped(l.terms, o.Side, o.Limit, dividend).Figure(); o.Limit == "" {
			gone = append(gone, o.Key)
			continue
		}
		kept, limits = append(kept, o.Key), append(limits, o.Limit)
		o.publish(tx, "adjusted")
	}
	err = tx.Do(ctx, "UPDATE exchange_orders o SET price = new.price::numeric FROM unnest($1::bigint[], $2::text[]) new (id, price) WHERE o.id = new.id", kept, limits)
	if err != nil {
		return err
	}
	return endOrders(ctx, tx, Cancelled, "a dividend took its limit to nothing", "id = ANY($1)", gone)
}

// Rescale sets the reference price after an event that changes what one security is, and cancels its
// resting orders. A reference of zero leaves the price as it is, as at a redemption.
func Rescale(ctx context.Context, tx *store.Tx, s *accounts.Security, newReference decimal.Decimal, reason string) error {
	if err := lockBook(ctx, tx); err != nil {
		return err
	}
	if err := endOrders(ctx, tx, Cancelled, reason, "security_id = $1", s.ID); err != nil || !newReference.IsPositive() {
		return err
	}
	finest := decimal.New(1, -money.PriceDecimals)
	return adjustReference(ctx, tx, s, decimal.Max(finest, newReference.Round(money.PriceDecimals)), reason)
}

func adjustReference(ctx context.Context, tx *store.Tx, s *accounts.Security, price decimal.Decimal, reason string) error {
	if err := accounts.SetReferencePrice(ctx, tx, s.ID, price); err != nil {
		return err
	}
	s.ReferencePrice = money.FigureOf(price)
	l, err := loadListing(ctx, tx, s.ID)
	if err != nil {
		return err
	}
	type adjusted struct {
		Listing
		Reason string `json:"reason"`
	}
	return accounts.Broadcast(ctx, tx, "listing.adjusted", adjusted{l.describe(), reason})
}
