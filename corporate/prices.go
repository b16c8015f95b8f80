package corporate

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/calendar"
	"csd/internal/message"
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
	e.PricedIn = day < tx.Date
	if day != tx.Date {
		return nil
	}
	traded, err := exchange.TradedToday(ctx, tx, e.SecurityID)
	e.PricedIn = traded
	if traded && !e.Kind.cashOnly() {
		return problem.InField("ex_date", e.ExDate, "event.ex_date_already_traded")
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
	switch e.Kind {
	case CashDividend:
		return exchange.FollowDividend(ctx, tx, e.ID, s, e.dividendDrop(tx))
	case RightsIssue:
		return e.repriceRights(ctx, tx, s, credited)
	case Exchange:
		return e.repriceExchange(ctx, tx, s, credited)
	default:
		times, per, scales := e.scale(tx, s)
		if !scales {
			return nil
		}
		return e.rescale(ctx, tx, s, s.Reference().Mul(times), times, per, e.name())
	}
}

// dividendDrop gives what a dividend takes from prices: all of it, or what the most taxed holder is left with.
func (e *Event) dividendDrop(tx *store.Tx) decimal.Decimal {
	gross := e.AmountPerUnit.OrZero()
	if !tx.Rules.Exchange.Sessions.NetDividend {
		return gross
	}
	var highest decimal.Decimal
	for _, w := range e.Withholding {
		highest = decimal.Max(highest, w.Rate.OrZero())
	}
	for _, c := range e.ClassRates {
		highest = decimal.Max(highest, c.Rate.OrZero())
	}
	// In hundredths, as it is published: a gross of 1,933.33 less 10% is 1,740, and must not miss a tick by a hair.
	return gross.Sub(gross.Mul(highest).Shift(-2)).Round(2)
}

// scale gives the ratio by which the event multiplies the price, if it does.
func (e *Event) scale(tx *store.Tx, s *accounts.Security) (times, per decimal.Decimal, scales bool) {
	newUnits, oldUnits := decimal.NewFromInt(e.NewUnits), decimal.NewFromInt(e.OldUnits)
	switch {
	case e.Kind.isSplit():
		return oldUnits, newUnits, true
	case e.Kind == BonusIssue:
		return oldUnits, oldUnits.Add(newUnits), true
	case e.Kind == PartialRedemption && !tx.Rules.Exchange.DebtInPercent:
		par := s.DeliveredOn(e.RecordDate).ParValue.OrZero()
		left := par.Sub(e.AmountPerUnit.OrZero())
		return left, par, left.IsPositive()
	default:
		return times, per, false
	}
}

// repriceRights passes the value of the rights from the share to them.
func (e *Event) repriceRights(ctx context.Context, tx *store.Tx, s, rights *accounts.Security) error {
	price, newUnits, oldUnits := s.Reference(), decimal.NewFromInt(e.NewUnits), decimal.NewFromInt(e.OldUnits)
	// Rights to subscribe above the market's price are worth nothing, and take nothing from it.
	gain := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero())).Mul(newUnits)
	units := oldUnits.Add(newUnits)
	if err := e.rescale(ctx, tx, rights, gain, decimal.Zero, units, e.name()); err != nil {
		return err
	}
	times := oldUnits
	if gain.IsZero() {
		times = units
	}
	return e.rescale(ctx, tx, s, price.Mul(units).Sub(gain), times, units, e.name())
}

// repriceExchange clears the old security's book, and prices the new one if no one holds it yet.
func (e *Event) repriceExchange(ctx context.Context, tx *store.Tx, old, given *accounts.Security) error {
	if err := exchange.FollowEvent(ctx, tx, old, accounts.PriceAdjustment{Event: e.ID}, e.name()); err != nil {
		return err
	}
	outstanding, err := accounts.Outstanding(ctx, tx, given)
	if err != nil || outstanding > 0 {
		return err
	}
	worth := old.UnitPrice(tx.Rules, old.Reference()).Sub(e.AmountPerUnit.OrZero()).Mul(decimal.NewFromInt(e.OldUnits))
	return e.rescale(ctx, tx, given, worth, decimal.Zero, given.UnitPrice(tx.Rules, decimal.NewFromInt(e.NewUnits)), e.name())
}

// rescale makes value / per the reference price of a security, and cancels its resting orders.
// The price before it counts times in value.
func (e *Event) rescale(ctx context.Context, tx *store.Tx, s *accounts.Security, value, times, per decimal.Decimal,
	reason *message.Message,
) error {
	price := decimal.Min(greatestPrice, decimal.Max(leastPrice, value.DivRound(per, money.PriceDecimals)))
	return exchange.FollowEvent(ctx, tx, s, accounts.PriceAdjustment{Event: e.ID, Price: price, Times: times, Per: per}, reason)
}

func clearBook(ctx context.Context, tx *store.Tx, s *accounts.Security, reason *message.Message) error {
	return exchange.RescaleBecause(ctx, tx, s, decimal.Zero, reason)
}

// priceHistory says what has become of the price that an event made.
type priceHistory struct {
	// Kept is false where the books did not keep the price before it.
	Kept bool
	// Overtaken says that a price has since been observed or typed.
	Overtaken bool
}

func (e *Event) priceHistory(ctx context.Context, tx *store.Tx) (priceHistory, error) {
	h, _, err := store.One[priceHistory](ctx, tx, `
		SELECT true AS kept, EXISTS (
			SELECT FROM standing_prices WHERE security_id = $2 AND source <> 'event' AND (ranks_on, id) > (p.ranks_on, p.id)) AS overtaken
		FROM prices_view p WHERE event_id = $1 AND security_id = $2 ORDER BY id LIMIT 1`, e.ID, e.SecurityID)
	return h, err
}

// restorePrice takes back what reprice did, when the terms no longer stand. A price that the market has
// made since then stands, but is put back into the old units.
func (e *Event) restorePrice(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	if !e.Repriced {
		return nil
	}
	if err := tx.Do(ctx, "UPDATE events SET repriced = false WHERE id = $1", e.Key); err != nil || e.PricedIn {
		return err
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	history, err := e.priceHistory(ctx, tx)
	if err != nil {
		return err
	}
	times, per, scales := e.scale(tx, s)
	switch {
	case scales && (history.Overtaken || !history.Kept):
		return e.rescale(ctx, tx, s, s.Reference().Mul(per), per, times, reason)
	case !history.Kept && !e.Debt && (e.Kind == CashDividend || e.Kind == RightsIssue):
		return exchange.RescaleBecause(ctx, tx, s, decimal.Min(greatestPrice, s.Reference().Add(e.detached(s.Reference()))), reason)
	case scales || e.Kind == RightsIssue: // What rests in the book was priced on the event.
		if err := clearBook(ctx, tx, s, reason); err != nil {
			return err
		}
	}
	return exchange.UnfollowEvent(ctx, tx, e.ID, reason)
}

// detached works out, from the price after it, what a dividend or a right took from a share.
func (e *Event) detached(price decimal.Decimal) decimal.Decimal {
	if e.Kind == CashDividend {
		return e.AmountPerUnit.OrZero()
	}
	gain := decimal.Max(decimal.Zero, price.Sub(e.SubscriptionPrice.OrZero())).Mul(decimal.NewFromInt(e.NewUnits))
	return gain.DivRound(decimal.NewFromInt(e.OldUnits), money.PriceDecimals)
}

// followNewTerms takes back what the former terms did to prices, if the new ones would do otherwise.
func (e *Event) followNewTerms(ctx context.Context, tx *store.Tx, was *Event) error {
	if !was.Repriced {
		return e.checkPricedIn(ctx, tx)
	}
	postponed := e.repriceOn(tx) > tx.Date
	if !postponed && sameTerms(e.priceTerms(), was.priceTerms()) && e.dividendDrop(tx).Equal(was.dividendDrop(tx)) {
		return nil
	}
	history, err := was.priceHistory(ctx, tx)
	if err != nil {
		return err
	}
	e.Repriced, e.PricedIn = false, !postponed && was.pricedInAfter(history)
	return was.restorePrice(ctx, tx, message.New("event.amended", e.name()))
}

// pricedInAfter reports whether the market's own price has left the dividend or the right behind, whatever it comes to.
func (e *Event) pricedInAfter(history priceHistory) bool {
	return e.PricedIn || history.Overtaken && (e.Kind == CashDividend || e.Kind == RightsIssue)
}

// priceTerms gives the terms that a price follows.
func (t *Terms) priceTerms() Terms {
	return Terms{AmountPerUnit: t.AmountPerUnit, SubscriptionPrice: t.SubscriptionPrice, NewUnits: t.NewUnits, OldUnits: t.OldUnits}
}
