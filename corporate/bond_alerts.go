package corporate

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/store"
)

const (
	paymentAtAdmission alert.Kind = "payment_at_admission"
	unfixedRate        alert.Kind = "unfixed_rate"
	unredeemedBond     alert.Kind = "unredeemed_bond"
)

// reportLateRecord tells the operator that a payment goes to the holders of a later day than the terms say.
func (e *Event) reportLateRecord(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	record := s.RecordDate(tx.Calendar, e.ScheduledFor)
	if record >= e.RecordDate {
		return nil
	}
	return e.alert(ctx, tx, paymentAtAdmission, message.New("bond.recorded_late", e.name(), record, e.RecordDate))
}

// reportDueAtAdmission tells the operator of a coupon or an instalment that is due on the day of a bond's admission.
// Only the operator knows whether it was paid before the bond came.
func reportDueAtAdmission(ctx context.Context, tx *store.Tx, s *accounts.Security, taken map[promisedPayment]bool) error {
	if s.AdmittedOn != tx.Date {
		return nil
	}
	for date := tx.Calendar.Add(tx.Date, -1) + 1; date <= tx.Date; date++ {
		period, accrues := s.Terms().PeriodOn(date - 1)
		coupon := accrues && period.End == date && !taken[promisedPayment{s.ID, Coupon, date}]
		if !coupon && date != s.RepaidUntil {
			continue
		}
		detail := message.New("bond.due_at_admission", s.ISIN, date)
		if err := alert.Raise(ctx, tx, store.DepositoryID, paymentAtAdmission, fmt.Sprint(s.ISIN, " ", date), detail); err != nil {
			return err
		}
	}
	return nil
}

// watchRate tells the operator of a floating rate that is not fixed when its period begins, or by its last business day before.
func watchRate(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	if !s.Floating {
		return nil
	}
	for _, p := range s.Terms().Periods() {
		if p.Start > tx.Calendar.Add(tx.Date, 1) || p.End < tx.Date || s.RateIsFixed(p) {
			continue
		}
		detail := message.New("bond.rate_not_fixed", s.ISIN, p.Start)
		if err := alert.Raise(ctx, tx, store.DepositoryID, unfixedRate, fmt.Sprint(s.ISIN, " ", p.Start), detail); err != nil {
			return err
		}
	}
	return nil
}

// clearFixedRates resolves the alerts of the periods that have their rate.
func clearFixedRates(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	subjects, err := store.All[string](ctx, tx,
		"SELECT subject FROM alerts_view WHERE kind = $1 AND resolved_at IS NULL AND starts_with(subject, $2)", unfixedRate, s.ISIN)
	if err != nil || len(subjects) == 0 {
		return err
	}
	for _, p := range s.Terms().Periods() {
		subject := fmt.Sprint(s.ISIN, " ", p.Start)
		if !s.RateIsFixed(p) || !slices.Contains(subjects, subject) {
			continue
		}
		if err := alert.Clear(ctx, tx, unfixedRate, subject, message.New("bond.rate_was_fixed")); err != nil {
			return err
		}
	}
	return nil
}

// awaitedRate says why a floating coupon cannot be paid, if it cannot. The operator may have written its amount instead.
func (e *Event) awaitedRate(ctx context.Context, tx *store.Tx) (*message.Message, error) {
	if e.Kind != Coupon || e.ExactAmount == "" {
		return nil, nil
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return nil, err
	}
	if p, accrues := s.Terms().PeriodOn(e.ScheduledFor - 1); accrues && !s.RateIsFixed(p) {
		return message.New("bond.rate_not_fixed", s.ISIN, p.Start), nil
	}
	return nil, nil
}

// watchUnredeemed tells the operator of each bond that is still held, and that nothing is going to redeem: its
// redemption was cancelled or reversed, or it came after its maturity. The alert comes back each month.
func watchUnredeemed(ctx context.Context, tx *store.Tx) error {
	type unredeemed struct {
		ISIN         isin.ISIN
		MaturityDate calendar.Date
		Subject      string
	}
	bonds, err := store.All[unredeemed](ctx, tx, `
		SELECT s.isin, s.maturity_date, concat_ws(' ', s.isin, to_char($1::date, 'YYYY-MM'), undone.latest) AS subject
		FROM securities_view s, LATERAL (
			SELECT max(id) AS latest, bool_or(scheduled_for = s.maturity_date) AS scheduled FROM events
			WHERE security_id = s.id AND kind = 'full_redemption' AND status IN ('cancelled', 'reversing', 'reversed')) undone
		WHERE s.status <> 'removed' AND (s.maturity_date <= $1 OR undone.scheduled)
		  AND EXISTS (SELECT FROM accounts_view WHERE security_id = s.id AND balance > 0)
		  AND NOT EXISTS (SELECT FROM events e WHERE security_id = s.id AND kind IN ('full_redemption', 'exchange') AND `+isOutstanding+`)
		ORDER BY s.id`, tx.Date)
	if err != nil {
		return err
	}
	standing := []string{}
	for _, b := range bonds {
		standing = append(standing, b.Subject)
		detail := message.New("bond.unredeemed", b.ISIN, b.MaturityDate)
		if err := alert.Raise(ctx, tx, store.DepositoryID, unredeemedBond, b.Subject, detail); err != nil {
			return err
		}
	}
	ended, err := store.All[string](ctx, tx,
		"SELECT subject FROM alerts_view WHERE kind = $1 AND resolved_at IS NULL AND subject <> ALL($2)", unredeemedBond, standing)
	for _, subject := range ended {
		if err := alert.Clear(ctx, tx, unredeemedBond, subject, message.New("bond.unredeemed_ended")); err != nil {
			return err
		}
	}
	return err
}
