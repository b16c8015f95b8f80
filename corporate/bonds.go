package corporate

import (
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// noticeDays is how long before its record date a coupon or a redemption is announced.
const noticeDays = 30

// scheduleBonds announces the coupons and final redemptions that bonds' terms call for.
func scheduleBonds(ctx context.Context, tx *store.Tx) error {
	_, err := schedule(ctx, tx, 0)
	return err
}

// schedule is scheduleBonds for one bond, or for all with 0. It gives the new events.
func schedule(ctx context.Context, tx *store.Tx, only accounts.SecurityID) ([]Event, error) {
	ids, err := store.All[accounts.SecurityID](ctx, tx,
		"SELECT id FROM securities_view WHERE maturity_date > admitted_on AND status <> 'removed' AND $1 IN (0, id) ORDER BY id", only)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	bonds, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	taken, err := takenPayments(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	var announced []Event
	for _, id := range ids {
		for _, e := range promised(tx.Calendar, tx.Date, bonds[id]) {
			if taken[promisedPayment{id, e.Kind, e.ScheduledFor}] {
				continue
			}
			if err := e.insert(ctx, tx); err != nil {
				return nil, err
			}
			if err := e.publish(ctx, tx); err != nil {
				return nil, err
			}
			announced = append(announced, e)
		}
	}
	return announced, nil
}

// promisedPayment is a payment that a bond's terms promise.
type promisedPayment struct {
	SecurityID   accounts.SecurityID
	Kind         Kind
	ScheduledFor calendar.Date
}

// takenPayments gives the payments that have had their event, even if the operator has since undone it.
// An early redemption or an exchange that is in force stands in for the final redemption.
func takenPayments(ctx context.Context, tx *store.Tx, bonds []accounts.SecurityID) (map[promisedPayment]bool, error) {
	payments, err := store.All[promisedPayment](ctx, tx, `
		SELECT security_id, kind, scheduled_for FROM events
		WHERE security_id = ANY($1) AND (scheduled_for >= $2 OR kind = 'full_redemption')
		UNION ALL
		SELECT security_id, 'full_redemption', maturity_date FROM events e JOIN securities_view s ON s.id = security_id
		WHERE security_id = ANY($1) AND e.kind IN ('full_redemption', 'exchange') AND (`+isOutstanding+` OR e.status = 'reversing')`,
		bonds, tx.Date)
	taken := map[promisedPayment]bool{}
	for _, s := range payments {
		taken[s] = true
	}
	return taken, err
}

// promised gives the events of a bond whose record dates lie within the notice.
func promised(days *calendar.Calendar, today calendar.Date, s *accounts.Security) []Event {
	var events []Event
	add := func(kind Kind, date, record calendar.Date) {
		e := newEvent(Announcement{Reference: store.Reference(fmt.Sprint(s.ISIN, " ", date)), ISIN: s.ISIN, Kind: kind}, s)
		e.ScheduledFor = date
		e.recordOn(days, record)
		e.price(s)
		events = append(events, e)
	}
	terms := s.Terms()
	for period, accrues := terms.PeriodOn(max(today, s.IssueDate)); accrues; period, accrues = terms.PeriodOn(period.End) {
		record := s.RecordDate(days, period.End)
		if record > today+noticeDays {
			break
		}
		if record >= today {
			add(Coupon, period.End, record)
		}
	}
	if record := s.RecordDate(days, s.MaturityDate); record <= today+noticeDays {
		add(FullRedemption, s.MaturityDate, max(record, today))
	}
	return events
}

// recordOn dates a scheduled event by its record date.
func (e *Event) recordOn(days *calendar.Calendar, record calendar.Date) {
	e.ExDate, e.RecordDate, e.PaymentDate = days.Add(record, 1), record, days.Roll(max(e.ScheduledFor, record+1))
}

// price sets a scheduled event's amount by the bond's present par value.
func (e *Event) price(s *accounts.Security) {
	e.AmountPerUnit = s.ParValue
	if e.Kind != Coupon {
		return
	}
	period, _ := s.Terms().PeriodOn(e.ScheduledFor - 1)
	exact := s.Terms().Coupon(period)
	e.AmountPerUnit, e.ExactAmount = money.FigureOf(decimal.NewFromBigRat(exact, money.PriceDecimals)), exact.RatString()
}

// unpaidPar gives what the partial redemptions of a bond still owe to those who held it on their record dates.
func unpaidPar(ctx context.Context, tx *store.Tx, bond accounts.SecurityID) (decimal.Decimal, error) {
	owed, _, err := store.One[money.Figure](ctx, tx,
		"SELECT sum(amount_per_unit)::text FROM events e WHERE "+awaitsPayment+" AND security_id = $1 AND kind = $2",
		bond, PartialRedemption)
	return owed.OrZero(), err
}

// deductUnpaidPar leaves out of a final redemption what earlier partial ones still owe.
func (e *Event) deductUnpaidPar(ctx context.Context, tx *store.Tx) error {
	if e.Kind != FullRedemption || e.ScheduledFor == 0 {
		return nil
	}
	owed, err := unpaidPar(ctx, tx, e.SecurityID)
	if err != nil || owed.IsZero() {
		return err
	}
	e.AmountPerUnit = money.FigureOf(e.AmountPerUnit.OrZero().Sub(owed))
	return e.revise(ctx, tx, nil)
}

// lowerPar lowers a bond's par value by what was repaid, or raises it by what was taken back.
func lowerPar(ctx context.Context, tx *store.Tx, bond accounts.SecurityID, repaid decimal.Decimal) error {
	if err := accounts.ReducePar(ctx, tx, bond, repaid); err != nil {
		return err
	}
	reprice := func(next *Event, ctx context.Context, tx *store.Tx) error {
		s, _, err := next.securities(ctx, tx)
		if err != nil {
			return err
		}
		next.price(s)
		return next.revise(ctx, tx, nil)
	}
	const isScheduled = "e.status = 'announced' AND e.security_id = $1 AND e.scheduled_for IS NOT NULL"
	if err := eachEvent(ctx, tx, reprice, isScheduled, bond); err != nil {
		return err
	}
	return followPar(ctx, tx, bond)
}

// followPar keeps a final redemption that is recorded and unpaid at what no partial one has paid or owes.
func followPar(ctx context.Context, tx *store.Tx, bond accounts.SecurityID) error {
	follow := func(e *Event, ctx context.Context, tx *store.Tx) error {
		s, _, err := e.securities(ctx, tx)
		if err != nil {
			return err
		}
		owed, err := unpaidPar(ctx, tx, bond)
		left := s.ParValue.OrZero().Sub(owed)
		if err != nil || left.Equal(e.AmountPerUnit.OrZero()) {
			return err
		}
		e.AmountPerUnit = money.FigureOf(left)
		if err := e.recalculate(ctx, tx); err != nil {
			return err
		}
		return e.revise(ctx, tx, nil)
	}
	return eachEvent(ctx, tx, follow,
		"e.status IN ('recorded', 'unfunded') AND e.kind = 'full_redemption' AND e.scheduled_for IS NOT NULL AND e.security_id = $1", bond)
}
