package accounts

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// This file holds what corporate events need of the accounts.

// Repayment is a partial redemption of a bond, paid or still to come.
type Repayment struct {
	RecordDate calendar.Date `json:"record_date"`
	Amount     money.Figure  `json:"amount"`
	Paid       bool          `json:"paid"`
	// ScheduledFor is its date in the terms, if it is an instalment. One that was cancelled or reversed has no amount.
	ScheduledFor calendar.Date `json:"scheduled_for,omitzero"`
}

const repaymentsColumn = `CASE kind WHEN 'bond' THEN (
	SELECT jsonb_agg(r) FROM (SELECT security_id, record_date, amount::text, paid, scheduled_for FROM repayments) r
	WHERE security_id = id) END AS repayments`

// EventFacts is what a corporate event, as it stands, means for its security.
type EventFacts struct {
	Event                   int64
	Security                SecurityID
	RecordDate, PaymentDate calendar.Date
	// Repays is the part of a bond's par value that the event repays, if any, and Paid whether it has.
	Repays money.Figure
	Paid   bool
	// Instalment is the date in the bond's terms of that repayment, if they have it.
	Instalment calendar.Date
	// Coupon is the date in the bond's terms of the coupon that the event pays, if any.
	Coupon calendar.Date
	// Suspends says that the security cannot move until the event has taken it away.
	Suspends bool
}

// RecordEventFacts replaces what was recorded of an event.
func RecordEventFacts(ctx context.Context, tx *store.Tx, f EventFacts) (err error) {
	defer problem.While(&err, "recording the facts of event %d", f.Event)
	err = tx.Do(ctx, `
		WITH repayment AS (DELETE FROM repayments WHERE event_id = $1),
		coupon AS (DELETE FROM coupon_record_dates WHERE event_id = $1)
		DELETE FROM event_suspensions WHERE event_id = $1`, f.Event)
	switch {
	case err != nil:
		return err
	case f.Repays != "":
		return tx.Do(ctx, `
			INSERT INTO repayments (event_id, security_id, record_date, payment_date, amount, paid, scheduled_for)
			VALUES ($1, $2, $3, $4, $5::text::numeric, $6, $7)`,
			f.Event, f.Security, f.RecordDate, f.PaymentDate, f.Repays, f.Paid, f.Instalment)
	case f.Coupon != 0:
		return tx.Do(ctx, "INSERT INTO coupon_record_dates VALUES ($1, $2, $3, $4)", f.Event, f.Security, f.Coupon, f.RecordDate)
	case f.Suspends:
		return tx.Do(ctx, "INSERT INTO event_suspensions VALUES ($1, $2)", f.Event, f.Security)
	}
	return nil
}

// DeliveredOn gives the security with the par value that a buyer gets, if its trade is due on a date.
// A repayment is the buyer's up to its record date, and the seller's after, whenever it is paid.
func (s *Security) DeliveredOn(date calendar.Date) *Security {
	if len(s.Repayments) == 0 {
		return s
	}
	par := s.ParValue.OrZero()
	for _, r := range s.Repayments {
		switch buyers := date <= r.RecordDate; {
		case buyers && r.Paid:
			par = par.Add(r.Amount.OrZero())
		case !buyers && !r.Paid:
			par = par.Sub(r.Amount.OrZero())
		}
	}
	then := *s
	then.ParValue, then.Repayments = money.FigureOf(par), nil
	return &then
}

// ReducePar records that part of each bond has been repaid. Later coupons and trades follow the new par value.
func ReducePar(ctx context.Context, tx *store.Tx, bond SecurityID, repaid decimal.Decimal) error {
	s, _, err := store.One[Security](ctx, tx,
		"UPDATE securities SET par_value = par_value - $2::text::numeric WHERE id = $1 RETURNING "+securityColumns, bond, repaid.String())
	if err != nil {
		return err
	}
	return TellEveryone(ctx, tx, securityAmended, securityNews{Security: s})
}

// Outstanding gives how many of a security there are.
func Outstanding(ctx context.Context, tx *store.Tx, s *Security) (int64, error) {
	books := ReadBooks(tx)
	control := books.Slot(s.Control())
	err := books.Load(ctx)
	return -books.Free(control), err
}

// HasBreak reports whether a count of the security differs from the books, and is unresolved.
func HasBreak(ctx context.Context, tx *store.Tx, security SecurityID) (bool, error) {
	has, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM counts WHERE security_id = $1 AND counted <> booked AND resolution IS NULL)", security)
	return has, err
}
