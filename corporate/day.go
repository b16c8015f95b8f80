package corporate

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/store"
)

// Open announces the coupons and redemptions that are drawing near, and makes prices follow events.
func Open(ctx context.Context, tx *store.Tx) error {
	if err := scheduleBonds(ctx, tx); err != nil {
		return err
	}
	return eachEvent(ctx, tx, (*Event).reprice, isOutstanding+" AND NOT e.repriced AND e.ex_date <= $1", tx.Date)
}

// Close fixes the entitlements of the events whose record date is ending, and lets rights lapse.
func Close(ctx context.Context, tx *store.Tx) error {
	// A bond that was admitted today may have its record date today.
	if err := scheduleBonds(ctx, tx); err != nil {
		return err
	}
	next := tx.Calendar.Add(tx.Date, 1)
	if err := eachEvent(ctx, tx, (*Event).record, "e.status = 'announced' AND e.record_date < $1", next); err != nil {
		return err
	}
	return eachEvent(ctx, tx, (*Event).lapse, "e.status = 'paid' AND e.deadline < $1", next)
}

// Reschedule rolls forward the dates that fall on a new holiday. A coupon or a repayment keeps its record
// date, since trades have been priced by it: its positions are then those of the business day before.
func Reschedule(ctx context.Context, tx *store.Tx, holiday calendar.Date) error {
	roll := func(e *Event, ctx context.Context, tx *store.Tx) error {
		was := e.Terms
		if e.ScheduledFor == 0 && e.Kind != PartialRedemption && e.RecordDate == holiday {
			e.RecordDate = tx.Calendar.Roll(holiday)
		}
		for _, date := range []*calendar.Date{&e.ExDate, &e.PaymentDate, &e.Deadline} {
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
		return e.revise(ctx, tx)
	}
	return eachEvent(ctx, tx, roll, "e.status <> 'cancelled' AND $1 IN (e.ex_date, e.record_date, e.payment_date, e.deadline)", holiday)
}

// Involves reports whether an event may yet need a member's accounts: as an issuer with securities
// outstanding, as a holder, or as a party to an order that a claim or its reversal may follow.
func Involves(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	involved, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (
			SELECT FROM events e WHERE `+isOutstanding+` AND (e.issuer_id = $1
			OR EXISTS (SELECT FROM accounts a JOIN entitlements n ON (n.event_id, n.account_id) = (e.id, a.id) WHERE a.member_id = $1)
			OR EXISTS (SELECT FROM orders_to_examine x JOIN orders o ON o.id = x.order_id
			           WHERE x.event_id = e.id AND $1 IN (o.deliverer_id, o.receiver_id))
			OR e.status = 'announced' AND EXISTS (
				SELECT FROM orders o WHERE o.security_id = e.security_id AND o.trade_date >= e.ex_date AND (o.deliverer_id = $1 OR o.receiver_id = $1))))
		OR EXISTS (SELECT FROM regularisations r JOIN orders o ON o.id = r.order_id WHERE r.provisional AND $1 IN (o.deliverer_id, o.receiver_id))
		OR EXISTS (SELECT FROM securities s JOIN accounts a ON a.security_id = s.id WHERE s.issuer_id = $1 AND a.control AND a.balance <> 0)`, member)
	return involved, err
}
