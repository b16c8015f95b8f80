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
	ids, err := store.All[accounts.SecurityID](ctx, tx,
		"SELECT id FROM securities WHERE maturity_date > admitted_on AND status <> 'removed' ORDER BY id")
	if err != nil || len(ids) == 0 {
		return err
	}
	bonds, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return err
	}
	type slot struct {
		SecurityID   accounts.SecurityID
		Kind         Kind
		ScheduledFor calendar.Date
	}
	// An early redemption or an exchange stands in for the final redemption, unless it is cancelled.
	slots, err := store.All[slot](ctx, tx, `
		SELECT security_id, kind, scheduled_for FROM events WHERE security_id = ANY($1) AND scheduled_for >= $2
		UNION ALL
		SELECT security_id, 'full_redemption', maturity_date FROM events e JOIN securities s ON s.id = security_id
		WHERE security_id = ANY($1) AND e.kind IN ('full_redemption', 'exchange') AND (e.status <> 'cancelled' OR scheduled_for IS NOT NULL)`,
		ids, tx.Date)
	if err != nil {
		return err
	}
	taken := map[slot]bool{}
	for _, s := range slots {
		taken[s] = true
	}
	for _, id := range ids {
		for _, e := range promised(tx.Calendar, tx.Date, bonds[id]) {
			if taken[slot{id, e.Kind, e.ScheduledFor}] {
				continue
			}
			if err := e.announce(ctx, tx); err != nil {
				return err
			}
		}
	}
	return nil
}

// promised gives the events of a bond whose record dates lie within the notice.
func promised(days *calendar.Calendar, today calendar.Date, s *accounts.Security) []Event {
	var events []Event
	add := func(kind Kind, date, record calendar.Date) {
		e := newEvent(Announcement{Reference: store.Reference(fmt.Sprint(s.ISIN, " ", date)), ISIN: s.ISIN, Kind: kind}, s)
		e.ScheduledFor, e.ExDate, e.RecordDate, e.PaymentDate = date, days.Add(record, 1), record, days.Roll(max(date, record+1))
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

// price sets a scheduled event's amount by the bond's present par value.
func (e *Event) price(s *accounts.Security) {
	if e.AmountPerUnit = s.ParValue; e.Kind != Coupon {
		return
	}
	period, _ := s.Terms().PeriodOn(e.ScheduledFor - 1)
	exact := s.Terms().Coupon(period)
	e.AmountPerUnit, e.ExactAmount = money.FigureOf(decimal.NewFromBigRat(exact, money.PriceDecimals)), exact.RatString()
}

// deductUnpaidPar leaves out of a final redemption what earlier partial ones still owe.
func (e *Event) deductUnpaidPar(ctx context.Context, tx *store.Tx) error {
	if e.Kind != FullRedemption || e.ScheduledFor == 0 {
		return nil
	}
	owed, _, err := store.One[money.Figure](ctx, tx,
		"SELECT sum(amount_per_unit)::text FROM events e WHERE "+awaitsPayment+" AND security_id = $1 AND kind = $2", e.SecurityID, PartialRedemption)
	if err != nil || owed == "" {
		return err
	}
	e.AmountPerUnit = money.FigureOf(e.AmountPerUnit.OrZero().Sub(owed.OrZero()))
	return e.revise(ctx, tx)
}

// reducePar lowers a bond's par value by what was repaid, and with it the events still to come.
func (e *Event) reducePar(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	if err := accounts.ReducePar(ctx, tx, s.ID, e.AmountPerUnit.OrZero()); err != nil {
		return err
	}
	reduced, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	reprice := func(next *Event, ctx context.Context, tx *store.Tx) error {
		next.price(reduced)
		return next.revise(ctx, tx)
	}
	return eachEvent(ctx, tx, reprice, "e.status = 'announced' AND e.security_id = $1 AND e.scheduled_for IS NOT NULL", s.ID)
}
