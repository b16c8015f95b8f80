package corporate

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Open announces the coupons and redemptions that are drawing near, and makes prices follow events.
func Open(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "opening %s for corporate events", tx.Date)
	if err := scheduleBonds(ctx, tx); err != nil {
		return err
	}
	return eachEvent(ctx, tx, (*Event).reprice, isOutstanding+" AND NOT e.repriced AND e.ex_date <= $1", tx.Date)
}

// Close fixes the entitlements of the events whose record date is ending, and ends what has waited too long.
func Close(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "closing %s for corporate events", tx.Date)
	// A bond that was admitted today may have its record date today.
	if err := scheduleBonds(ctx, tx); err != nil {
		return err
	}
	next := tx.Calendar.Add(tx.Date, 1)
	if err := eachEvent(ctx, tx, (*Event).lapse, isTooLateToValidate, next); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).declareDefault, isDueRedemption, next); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).cancelUnfunded, isStuckConversion, tx.Calendar.Add(next, -longestSuspension)); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).recordInTurn, isToRecord, next); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).closeRights, isPastDeadline, next); err != nil {
		return err
	}
	if err := watchUnredeemed(ctx, tx); err != nil {
		return err
	}
	return expireSubscriptions(ctx, tx)
}

// Conditions on an event e, with a date before $1.
const (
	isTooLateToValidate = "e.status = 'awaiting_validation' AND least(e.ex_date, e.record_date) < $1"
	isPastDeadline      = "e.status = 'paid' AND e.deadline < $1"
	isToRecord          = "e.status = 'announced' AND e.record_date < $1"
	isDueRedemption     = "e.status IN ('recorded', 'unfunded') AND e.kind = 'full_redemption' " +
		"AND e.scheduled_for IS NOT NULL AND e.payment_date < $1"
	isStuckConversion = "e.status = 'unfunded' AND e.payment_date < $1 " +
		"AND (e.kind IN ('full_redemption', 'exchange') AND e.scheduled_for IS NULL OR e.kind = 'drawing')"
)

// Reschedule rolls forward the dates that fall on a new holiday. A coupon or a repayment keeps its record
// date, since trades have been priced by it: its positions are then those of the business day before.
func Reschedule(ctx context.Context, tx *store.Tx, holiday calendar.Date) (err error) {
	defer problem.While(&err, "rolling events off the holiday %s", holiday)
	roll := func(e *Event, ctx context.Context, tx *store.Tx) error {
		was := e.Terms
		if e.ScheduledFor == 0 && e.Kind != PartialRedemption && e.RecordDate == holiday {
			e.RecordDate = tx.Calendar.Roll(holiday)
		}
		traded, err := e.tradedEx(ctx, tx, holiday)
		if err != nil {
			return err
		}
		if e.ExDate == holiday && !traded {
			e.ExDate = tx.Calendar.Roll(holiday)
		}
		for _, date := range []*calendar.Date{&e.PaymentDate, &e.Deadline} {
			if *date == holiday {
				*date = tx.Calendar.Roll(holiday)
			}
		}
		// Nothing is paid before the record date has closed.
		if e.RecordDate != was.RecordDate && e.PaymentDate == e.RecordDate {
			e.PaymentDate = tx.Calendar.Add(e.RecordDate, 1)
		}
		if e.Deadline != 0 {
			e.Deadline = max(e.Deadline, e.PaymentDate)
		}
		if sameTerms(was, e.Terms) {
			return nil
		}
		return e.revise(ctx, tx, nil)
	}
	return eachEvent(ctx, tx, roll,
		"("+isUnpaid+" OR e.status = 'paid') AND $1 IN (e.ex_date, e.record_date, e.payment_date, e.deadline)", holiday)
}

// tradedEx reports whether orders are already dated on an ex date that has become a holiday. It then stays, or they would raise claims.
func (e *Event) tradedEx(ctx context.Context, tx *store.Tx, holiday calendar.Date) (bool, error) {
	if e.ExDate != holiday || holiday != tx.Date {
		return false, nil
	}
	traded, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM orders_view WHERE security_id = $1 AND trade_date = $2)", e.SecurityID, holiday)
	return traded, err
}

// Involves reports whether an event may yet need a member's accounts: as an issuer with securities
// outstanding, as a holder, or as a party to an order that a claim or its reversal may follow.
func Involves(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	const isParty = "$1 IN (o.deliverer_id, o.receiver_id)"
	involved, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (
			SELECT FROM events e WHERE `+isOutstanding+` AND (e.issuer_id = $1
			OR EXISTS (SELECT FROM accounts_view a JOIN entitlements n ON (n.event_id, n.account_id) = (e.id, a.id) WHERE a.member_id = $1)
			OR EXISTS (SELECT FROM orders_to_examine x JOIN orders_view o ON o.id = x.order_id WHERE x.event_id = e.id AND `+isParty+`)
			OR EXISTS (SELECT FROM arrived_orders_view x JOIN orders_view o ON o.id = x.order_id
			           WHERE o.security_id = e.security_id AND `+isPastRecordDate+` AND `+mayConcern+` AND `+isParty+`)
			OR e.status = 'announced' AND EXISTS (
				SELECT FROM orders_view o
				WHERE o.security_id = e.security_id AND o.trade_date >= e.ex_date AND (o.deliverer_id = $1 OR o.receiver_id = $1))))
		OR EXISTS (SELECT FROM recoveries r JOIN orders_view o ON o.id = r.order_id WHERE `+isParty+`)
		OR EXISTS (SELECT FROM recoveries r JOIN accounts_view a ON a.id = r.account_id WHERE r.deferred AND a.member_id = $1)
		OR EXISTS (SELECT FROM regularisations r JOIN orders_view o ON o.id = r.order_id WHERE r.provisional AND `+isParty+`)
		OR EXISTS (SELECT FROM securities_view s JOIN accounts_view a ON a.security_id = s.id
		           WHERE s.issuer_id = $1 AND a.control AND a.balance <> 0)`, member)
	return involved, err
}
