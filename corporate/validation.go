package corporate

import (
	"context"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// judge notes what makes the event unusual, if anything does. For an amendment, was is the event before it.
func (e *Event) judge(ctx context.Context, tx *store.Tx, s *accounts.Security, was *Event) error {
	a, err := e.appraise(ctx, tx, s)
	if err != nil {
		return err
	}
	a.tradedUnaware, err = e.tradedUnaware(ctx, tx, was)
	if err != nil {
		return err
	}
	unusual, kept := e.concerns(tx.Calendar, tx.Rules.Currency, a)
	e.Unusual, e.Kept = unusual, money.Figure(kept.FloatString(money.PriceDecimals))
	e.JudgedPrice, e.GivenPrice = roundedPrice(a.price), roundedPrice(a.givenPrice)
	return nil
}

// tradedUnaware reports whether a dividend would be kept from buyers on the exchange who could not know of it.
func (e *Event) tradedUnaware(ctx context.Context, tx *store.Tx, was *Event) (bool, error) {
	if e.Kind != CashDividend || e.Debt || e.ExDate > tx.Date {
		return false, nil
	}
	known := was != nil && !was.Hidden && was.ExDate <= e.ExDate
	if known && !e.AmountPerUnit.OrZero().GreaterThan(was.AmountPerUnit.OrZero()) {
		return false, nil
	}
	traded, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM exchange_trades_view WHERE security_id = $1 AND date >= $2 AND cancellation IS NULL)`,
		e.SecurityID, e.ExDate)
	return traded, err
}

func roundedPrice(price decimal.Decimal) money.Figure {
	return money.FigureOf(price.Round(money.PriceDecimals))
}

func (e *Event) needsValidation(rules *rulebook.Rulebook) bool {
	// What a bond's terms promise was typed by the operator.
	all := rules.Events.Validation == rulebook.ValidateAll && e.ScheduledFor == 0
	return all || len(e.Unusual) > 0
}

// appraise gathers what the event is judged by.
func (e *Event) appraise(ctx context.Context, tx *store.Tx, s *accounts.Security) (a appraisal, err error) {
	others, err := e.relatedEvents(ctx, tx)
	if err != nil {
		return a, err
	}
	var unpaid []uuid.UUID
	var dropped decimal.Decimal
	for i := range others {
		other := &others[i]
		a.givenIsDiluted = a.givenIsDiluted || e.dilutesWhatIsGivenBy(other) || other.dilutesWhatIsGivenBy(e)
		if other.SecurityID != e.SecurityID || other.PaidOn != 0 {
			continue
		}
		unpaid = append(unpaid, other.ID)
		if other.Kind == CashDividend {
			a.unpaidIncome = a.unpaidIncome.Add(other.AmountPerUnit.OrZero())
			if other.Repriced {
				dropped = dropped.Add(other.AmountPerUnit.OrZero())
			}
		}
	}
	a.price, err = e.worthOfOne(ctx, tx, s, dropped, unpaid)
	if err != nil || e.Kind.isIncome() {
		return a, err
	}
	a.givenPrice, err = e.worthOfGiven(ctx, tx)
	if err != nil {
		return a, err
	}
	a.keptBefore, err = e.keptBefore(ctx, tx)
	if err != nil {
		return a, err
	}
	positions, err := e.positions(ctx, tx, 0, "")
	a.holdings = e.holdingsAtStake(positions)
	return a, err
}

// dilutesWhatIsGivenBy reports whether the event multiplies the units in which an exchange is to pay.
func (e *Event) dilutesWhatIsGivenBy(exchange *Event) bool {
	return exchange.Kind == Exchange && e.SecurityID == exchange.NewSecurityID && (e.Kind == BonusIssue || e.Kind == RightsIssue)
}

// worthOfOne gives a bond's par value, or else the highest recent reference price. Dividends that
// have lowered the price and paid nothing count in it, however long ago they went ex.
func (e *Event) worthOfOne(ctx context.Context, tx *store.Tx, s *accounts.Security, dropped decimal.Decimal, unpaid []uuid.UUID,
) (decimal.Decimal, error) {
	switch {
	case e.Debt:
		return s.ParValue.OrZero(), nil
	case e.Repriced && e.JudgedPrice != "": // The event has itself moved the price.
		return e.JudgedPrice.OrZero(), nil
	}
	highest, err := accounts.HighestReference(ctx, tx, s.ID, priceMemory, unpaid...)
	if err != nil || dropped.IsZero() {
		return highest, err
	}
	observed, err := lastObservedPrice(ctx, tx, s.ID)
	return decimal.Max(highest, decimal.Min(observed, s.Reference().Add(dropped))), err
}

// worthOfGiven values the security that an exchange gives. What its issuer's own events have added to its price does not count.
func (e *Event) worthOfGiven(ctx context.Context, tx *store.Tx) (decimal.Decimal, error) {
	if e.Kind != Exchange {
		return decimal.Zero, nil
	}
	_, given, err := e.securities(ctx, tx)
	switch {
	case err != nil:
		return decimal.Zero, err
	case given.Kind == accounts.Bond && e.Debt:
		return given.ParValue.OrZero(), nil
	case given.Kind == accounts.Bond:
		return decimal.Min(given.ParValue.OrZero(), given.UnitPrice(tx.Rules, given.Reference())), nil
	}
	observed, err := lastObservedPrice(ctx, tx, given.ID)
	return decimal.Min(observed, given.Reference()), err
}

// lastObservedPrice gives the latest price that no event made.
func lastObservedPrice(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (decimal.Decimal, error) {
	price, _, err := store.One[money.Figure](ctx, tx, `
		SELECT price::text FROM standing_prices WHERE security_id = $1 AND source <> 'event'
		ORDER BY ranks_on DESC, id DESC LIMIT 1`, security)
	return price.OrZero(), err
}

// keptBefore gives the share of their value that the recent events which led to the security have left
// its holders, so that small losses cannot be repeated unseen. One that was validated starts afresh.
func (e *Event) keptBefore(ctx context.Context, tx *store.Tx) (decimal.Decimal, error) {
	kept, _, err := store.One[money.Figure](ctx, tx, `
		SELECT min(kept)::text FROM events
		WHERE $1 IN (security_id, new_security_id) AND id <> $2 AND NOT validated AND status IN ('paid', 'closed') AND paid_on >= $3`,
		e.SecurityID, e.Key, tx.Calendar.Add(tx.Date, -priceMemory))
	return kept.OrZero(), err
}

func (e *Event) holdingsAtStake(positions []position) []int64 {
	var holdings []int64
	for i := range positions {
		p := &positions[i]
		if p.Member != e.IssuerID || p.Category.IsHolder() && p.Category != accounts.House {
			holdings = append(holdings, p.quantity)
		}
	}
	return holdings
}

// becameUnusual reports whether the record date's positions lose far more in fractions than those on which the event was judged.
func (e *Event) becameUnusual(currency money.Currency, positions []position) bool {
	if e.Validated || e.JudgedPrice == "" || !e.Kind.converts() || e.Status == Paying {
		return false
	}
	_, tooLittle := e.loss(currency, appraisal{
		price: e.JudgedPrice.OrZero(), givenPrice: e.GivenPrice.OrZero(), holdings: e.holdingsAtStake(positions),
	})
	return tooLittle
}

// awaitValidation stores the event as one that does nothing yet, and calls the operator to it.
func (e *Event) awaitValidation(ctx context.Context, tx *store.Tx) error {
	e.Status, e.Hidden = AwaitingValidation, true
	if err := e.publishTerms(ctx, tx, StepKind(AwaitingValidation), e.AmendedBecauseMessage); err != nil {
		return err
	}
	detail := message.New("event.awaits_validation", e.name(), max(tx.Date, e.firstEffect()))
	return e.alertOnAnnouncement(ctx, tx, needsValidation, detail)
}

// Validation is the operator's consent to an event.
type Validation struct {
	OfEvent
	Revision int    `json:"revision,omitzero" doc:"The revision that was examined. The request is refused if the event has been amended since."`
	Reason   string `json:"reason,omitzero"`
}

// Validate puts in force an event that awaits it. To turn one down, cancel it.
func Validate(ctx context.Context, tx *store.Tx, v Validation) (Event, error) {
	e, err := v.toChange(ctx, tx)
	if err != nil {
		return e, err
	}
	var f problem.Fields
	f.OptionalText("reason", v.Reason, problem.MaxReason)
	switch {
	case f.Count() > 0:
		return e, f.Err()
	case v.Revision != 0 && v.Revision != e.Revision:
		return e, problem.New(problem.Conflict, "event.revision_outdated", e.Revision)
	case e.Status == Lapsed || e.Status == Cancelled:
		return e, problem.New(problem.Conflict, "event.no_longer_changes", e.Status)
	case e.Validated || e.PaidOn != 0:
		tx.Discard()
		return e, nil
	}
	e.Validated = true
	if err := e.clearAlerts(ctx, tx, message.New("event.was_validated"), needsValidation, takesSecurities); err != nil {
		return e, err
	}
	if err := e.tell(ctx, tx, StepValidated, message.Verbatim(v.Reason)); err != nil {
		return e, err
	}
	if e.Status != AwaitingValidation {
		return e, e.save(ctx, tx)
	}
	if err := e.recheck(ctx, tx); err != nil {
		return e, err
	}
	err = e.publish(ctx, tx)
	return e, err
}

// recheck refuses an event that other events, or today's trades, have overtaken while it waited.
func (e *Event) recheck(ctx context.Context, tx *store.Tx) error {
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	if err := e.check(ctx, tx, &problem.Fields{}, s); err != nil || e.repriceOn(tx) < tx.Date {
		return err
	}
	return e.checkPricedIn(ctx, tx)
}

// lapse ends an event that was not validated in time.
func (e *Event) lapse(ctx context.Context, tx *store.Tx) error {
	if err := e.clearAlerts(ctx, tx, message.New("event.has_lapsed")); err != nil {
		return err
	}
	return e.advance(ctx, tx, Lapsed)
}
