package corporate

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// FollowSecurity brings a security's unpaid events into line with its amended terms, and gives those
// that it amended, cancelled or announced. Call it once the amendment is stored, with no other write in progress.
func FollowSecurity(ctx context.Context, tx *store.Tx, was, now *accounts.Security, reason *message.Message,
) (_ []Event, err error) {
	defer problem.While(&err, "making the events of %s follow its terms", now.ISIN)
	changed, err := dropChangedInstalments(ctx, tx, was, now, reason)
	if err != nil {
		return nil, err
	}
	if len(changed) > 0 {
		now, _, err = changed[0].securities(ctx, tx)
		if err != nil {
			return nil, err
		}
	}
	var repaid decimal.Decimal
	follow := func(e *Event, ctx context.Context, tx *store.Tx) error {
		before := *e
		var err error
		if e.fits(now, repaid) {
			err = e.followSecurity(ctx, tx, was, now, reason)
		} else {
			err = e.unschedule(ctx, tx, reason)
		}
		if e.Kind == PartialRedemption && e.Status != Cancelled && !e.Hidden {
			repaid = repaid.Add(e.AmountPerUnit.OrZero())
		}
		if e.Revision != before.Revision || e.Status != before.Status {
			changed = append(changed, *e)
		}
		return err
	}
	if err := eachEvent(ctx, tx, follow, isUnpaid+" AND e.security_id = $1", now.ID); err != nil {
		return nil, err
	}
	if err := clearFixedRates(ctx, tx, now); err != nil {
		return nil, err
	}
	announced, err := schedule(ctx, tx, now.ID)
	return append(changed, announced...), err
}

// dropChangedInstalments cancels the unpaid instalments whose amount the terms have changed, to be announced afresh.
// It comes first, since the other payments are worked out from what instalments are announced.
func dropChangedInstalments(ctx context.Context, tx *store.Tx, was, now *accounts.Security, reason *message.Message) ([]Event, error) {
	var dropped []Event
	drop := func(e *Event, ctx context.Context, tx *store.Tx) error {
		date := e.ScheduledFor
		if now.RepaymentMethod == was.RepaymentMethod && date > now.RepaidUntil && now.InstalmentOn(date).Equal(was.InstalmentOn(date)) {
			return nil
		}
		err := e.unschedule(ctx, tx, reason)
		dropped = append(dropped, *e)
		return err
	}
	err := eachEvent(ctx, tx, drop,
		isUnpaid+" AND e.security_id = $1 AND e.kind = 'partial_redemption' AND e.scheduled_for IS NOT NULL", now.ID)
	return dropped, err
}

// fits reports whether a security can have the event, after so much of its par value is repaid.
func (e *Event) fits(s *accounts.Security, repaid decimal.Decimal) bool {
	var f problem.Fields
	e.checkKind(&f, s)
	mayAwaitRate := s.Floating && e.Kind == Coupon && e.awaitsPayment()
	switch {
	case f.Count() > 0 || s.Status == accounts.Removed && !mayAwaitRate:
		return false
	case e.Kind == PartialRedemption:
		return repaid.Add(e.AmountPerUnit.OrZero()).LessThan(s.ParValue.OrZero())
	case e.ScheduledFor == 0:
		return true
	case e.Kind == Drawing:
		return s.RepaymentMethod == accounts.ByNumber && s.InstalmentOn(e.ScheduledFor).IsPositive()
	case e.Kind == Coupon:
		period, accrues := s.Terms().PeriodOn(e.ScheduledFor - 1)
		return accrues && period.End == e.ScheduledFor
	default:
		return e.ScheduledFor == s.MaturityDate
	}
}

// unschedule cancels an event that the terms no longer call for. Its date is left free, in case they do again.
func (e *Event) unschedule(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	if err := e.cancel(ctx, tx, reason); err != nil {
		return err
	}
	err := tx.Do(ctx, "UPDATE events SET scheduled_for = NULL WHERE id = $1", e.Key)
	if err != nil {
		return err
	}
	return noteFacts(ctx, tx, e.Key)
}

// followSecurity amends the event by what has changed in its security, and leaves the rest as it is.
func (e *Event) followSecurity(ctx context.Context, tx *store.Tx, was, now *accounts.Security, reason *message.Message) error {
	before := *e
	e.IssuerID, e.Issuer = now.IssuerID, now.Issuer
	e.followStandingTax(tx, was, now)
	if e.ScheduledFor != 0 {
		if err := e.followTerms(ctx, tx, was, now); err != nil {
			return err
		}
	}
	switch {
	case e.IssuerID == before.IssuerID && sameTerms(e.Terms, before.Terms) && e.DrawnShare == before.DrawnShare:
		return nil
	case e.Status == Paying:
		return problem.New(problem.Conflict, "event.another_under_way", e.name())
	case e.Hidden:
		return e.revise(ctx, tx, reason)
	default:
		return e.replaceTerms(ctx, tx, &before, reason)
	}
}

// followTerms gives a scheduled event the amount and the dates of its bond's new terms.
func (e *Event) followTerms(ctx context.Context, tx *store.Tx, was, now *accounts.Security) error {
	record := tx.Calendar.Add(e.ScheduledFor, -max(1, now.RecordDays))
	if now.RecordDays != was.RecordDays && record >= tx.Date {
		e.recordOn(tx, now, record)
	}
	former, next := *e, *e
	former.price(was)
	next.price(now)
	if e.Status == Announced { // Once the bonds are drawn, the draw stands.
		e.DrawnShare = next.DrawnShare
	}
	if sameTerms(former.Terms, next.Terms) {
		return nil
	}
	e.AmountPerUnit, e.ExactAmount = next.AmountPerUnit, next.ExactAmount
	if e.Kind != FullRedemption || e.RecordDate >= tx.Date {
		return nil
	}
	owed, err := unpaidPar(ctx, tx, e.SecurityID)
	e.AmountPerUnit = money.FigureOf(e.AmountPerUnit.OrZero().Sub(owed))
	return err
}
