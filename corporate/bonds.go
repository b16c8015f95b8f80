package corporate

import (
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// noticeDays is how long before its record date a coupon or a redemption is announced.
const noticeDays = 30

// isRunning holds for a security whose terms may yet call for a payment.
const isRunning = "maturity_date > admitted_on AND status <> 'removed'"

// scheduleBonds announces the coupons and repayments that bonds' terms call for.
func scheduleBonds(ctx context.Context, tx *store.Tx) error {
	_, err := schedule(ctx, tx, 0)
	return err
}

// schedule is scheduleBonds for one bond, or for all with 0. It gives the new events.
func schedule(ctx context.Context, tx *store.Tx, only accounts.SecurityID) ([]Event, error) {
	ids, err := store.All[accounts.SecurityID](ctx, tx,
		"SELECT id FROM securities_view WHERE "+isRunning+" AND $1 IN (0, id) ORDER BY id", only)
	if err != nil {
		return nil, err
	}
	bonds, taken, err := runningBonds(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	var announced []Event
	for _, s := range bonds {
		for _, e := range promised(tx, s, taken) {
			if err := e.insert(ctx, tx); err != nil {
				return nil, err
			}
			if err := e.publish(ctx, tx); err != nil {
				return nil, err
			}
			if err := e.reportLateRecord(ctx, tx, s); err != nil {
				return nil, err
			}
			announced = append(announced, e)
		}
		if err := reportDueAtAdmission(ctx, tx, s, taken); err != nil {
			return nil, err
		}
		if err := watchRate(ctx, tx, s); err != nil {
			return nil, err
		}
	}
	return announced, nil
}

// runningBonds loads bonds in the order given, with the payments that have had their event.
func runningBonds(ctx context.Context, tx *store.Tx, ids []accounts.SecurityID) ([]*accounts.Security, map[promisedPayment]bool, error) {
	if len(ids) == 0 {
		return nil, nil, nil
	}
	byID, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return nil, nil, err
	}
	bonds := make([]*accounts.Security, len(ids))
	for i, id := range ids {
		bonds[i] = byID[id]
	}
	taken, err := takenPayments(ctx, tx, ids)
	return bonds, taken, err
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
		WHERE security_id = ANY($1) AND (scheduled_for >= $2 OR kind <> 'coupon' AND scheduled_for IS NOT NULL)
		UNION ALL
		SELECT security_id, 'full_redemption', maturity_date FROM events e JOIN securities_view s ON s.id = security_id
		WHERE security_id = ANY($1) AND e.kind IN ('full_redemption', 'exchange') AND (`+isOutstanding+` OR e.status = 'reversing')`,
		bonds, tx.Calendar.Add(tx.Date, -1))
	taken := map[promisedPayment]bool{}
	for _, s := range payments {
		taken[s] = true
	}
	return taken, err
}

// promised gives the events of a bond whose record dates lie within the notice, but for those that are taken.
// A payment whose record date passed before the bond had these terms goes to the holders of today.
func promised(tx *store.Tx, s *accounts.Security, taken map[promisedPayment]bool) []Event {
	var events []Event
	// add reports whether the payment lies within the notice.
	add := func(kind Kind, date calendar.Date) bool {
		record := s.RecordDate(tx.Calendar, date)
		if record > tx.Date+noticeDays {
			return false
		}
		if !taken[promisedPayment{s.ID, kind, date}] {
			e := newEvent(Announcement{Reference: store.Reference(fmt.Sprint(s.ISIN, " ", date)), ISIN: s.ISIN, Kind: kind}, s)
			e.ScheduledFor = date
			e.Withholding, e.ClassRates = standingTax(tx, kind, s)
			e.recordOn(tx, s, max(record, tx.Date))
			e.price(s)
			events = append(events, e)
		}
		return true
	}
	terms := s.Terms()
	for period, accrues := terms.PeriodOn(max(tx.Date, s.IssueDate)); accrues; period, accrues = terms.PeriodOn(period.End) {
		if !add(Coupon, period.End) {
			break
		}
	}
	repayment := PartialRedemption
	if s.RepaymentMethod == accounts.ByNumber {
		repayment = Drawing
	}
	for _, date := range s.InstalmentDates() {
		if !add(repayment, date) {
			break
		}
	}
	add(FullRedemption, s.MaturityDate)
	return events
}

// isInstalment reports whether the event is a repayment by par that comes from its bond's terms.
func (e *Event) isInstalment() bool { return e.Kind == PartialRedemption && e.ScheduledFor != 0 }

// recordOn dates a scheduled event by its record date.
func (e *Event) recordOn(tx *store.Tx, s *accounts.Security, record calendar.Date) {
	e.ExDate, e.RecordDate, e.PaymentDate = tx.Calendar.Add(record, 1), record, tx.Calendar.Roll(max(e.ScheduledFor, record+1))
	if e.Kind == PartialRedemption {
		e.ExDate = firstDayEx(tx, s, record)
	}
}

// price sets a scheduled event's amount by the bond's schedule as it stands.
func (e *Event) price(s *accounts.Security) {
	schedule := s.Schedule()
	switch e.Kind {
	case Coupon:
		period, _ := schedule.PeriodOn(e.ScheduledFor - 1)
		exact := schedule.Coupon(period)
		e.AmountPerUnit, e.ExactAmount = figureOf(exact), exact.RatString()
	case PartialRedemption:
		e.AmountPerUnit = money.FigureOf(instalmentOn(schedule, e.ScheduledFor))
	default:
		e.AmountPerUnit = money.FigureOf(schedule.Par.Add(schedule.Premium))
	}
	if e.Kind == Drawing {
		e.DrawnShare = schedule.DrawnOn(e.ScheduledFor).String()
	}
}

func instalmentOn(schedule bond.Schedule, date calendar.Date) decimal.Decimal {
	return schedule.ParAfter(date - 1).Sub(schedule.ParAfter(date))
}

// unpaidPar gives what the partial redemptions outside a bond's terms still owe to those who held it on their record dates.
func unpaidPar(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (decimal.Decimal, error) {
	owed, _, err := store.One[money.Figure](ctx, tx, `
		SELECT sum(amount_per_unit)::text FROM events e
		WHERE `+awaitsPayment+` AND security_id = $1 AND kind = $2 AND scheduled_for IS NULL`,
		security, PartialRedemption)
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
func lowerPar(ctx context.Context, tx *store.Tx, security accounts.SecurityID, repaid decimal.Decimal) error {
	if err := accounts.ReducePar(ctx, tx, security, repaid); err != nil {
		return err
	}
	return followSchedule(ctx, tx, security)
}

// followSchedule makes the unpaid events of a bond's terms follow a change in its par value or in an instalment.
func followSchedule(ctx context.Context, tx *store.Tx, security accounts.SecurityID) error {
	reprice := func(next *Event, ctx context.Context, tx *store.Tx) error {
		s, _, err := next.securities(ctx, tx)
		if err != nil {
			return err
		}
		was := next.Terms
		next.price(s)
		if sameTerms(was, next.Terms) {
			return nil
		}
		return next.revise(ctx, tx, nil)
	}
	const isScheduled = "e.status = 'announced' AND e.security_id = $1 AND e.scheduled_for IS NOT NULL"
	if err := eachEvent(ctx, tx, reprice, isScheduled, security); err != nil {
		return err
	}
	return followPar(ctx, tx, security)
}

// followPar keeps a final redemption that is recorded and unpaid at what no partial one has paid or owes.
func followPar(ctx context.Context, tx *store.Tx, security accounts.SecurityID) error {
	follow := func(e *Event, ctx context.Context, tx *store.Tx) error {
		s, _, err := e.securities(ctx, tx)
		if err != nil {
			return err
		}
		owed, err := unpaidPar(ctx, tx, security)
		left := s.Schedule().Par.Add(s.RedemptionPremium.OrZero()).Sub(owed)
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
		"e.status IN ('recorded', 'unfunded') AND e.kind = 'full_redemption' AND e.scheduled_for IS NOT NULL AND e.security_id = $1",
		security)
}
