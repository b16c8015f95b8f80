package corporate

import (
	"cmp"
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// holdToTerms holds a loaded event against the payment of its bond's terms that it stands for, where that has no event
// of its own: it fell due before the first close, or the line has a wrong date and would pay it a second time.
func (e *Event) holdToTerms(ctx context.Context, tx *store.Tx, s *accounts.Security, stated money.Figure) error {
	due := e.dueByTerms(s)
	switch {
	case due == 0:
		return nil
	case e.PaymentDate < due:
		return problem.InField("payment_date", e.PaymentDate, "opening.paid_before_due", due)
	case e.Kind == PartialRedemption && due <= s.RepaidUntil:
		return problem.InField("kind", e.Kind, "opening.instalment_counted", due)
	case e.Kind == PartialRedemption:
		return nil
	}
	// The terms do not tell a past floating rate, nor always the par before an instalment that they count as repaid.
	if e.Kind == FullRedemption || !s.Floating && s.RepaidUntil < due {
		promised := *e
		promised.ScheduledFor = due
		promised.price(s)
		var f problem.Fields
		checkStatedAmount(&f, stated, promised.AmountPerUnit)
		if f.Count() > 0 {
			return f.Err()
		}
		e.AmountPerUnit = cmp.Or(stated, promised.AmountPerUnit)
	}
	if due == s.RepaidUntil { // The alert is about the instalment too.
		return nil
	}
	return alert.Clear(ctx, tx, paymentAtAdmission, fmt.Sprint(s.ISIN, " ", due), message.New("opening.holders_loaded"))
}

// dueByTerms gives the date on which a bond's terms promise a payment of the event's kind, soon after its record date, or 0.
// A redemption before maturity is none of theirs.
func (e *Event) dueByTerms(s *accounts.Security) calendar.Date {
	if s.Kind != accounts.Bond {
		return 0
	}
	last := e.RecordDate + noticeDays
	switch e.Kind {
	case Coupon:
		if period, accrues := s.Terms().PeriodOn(e.RecordDate - 1); accrues && period.End <= last {
			return period.End
		}
	case PartialRedemption:
		for date := e.RecordDate; date <= last; date++ {
			if date == s.RepaidUntil || s.InstalmentOn(date).IsPositive() {
				return date
			}
		}
	case FullRedemption:
		if e.RecordDate <= s.MaturityDate && s.MaturityDate <= e.PaymentDate {
			return s.MaturityDate
		}
	}
	return 0
}

// checkStatedAmount allows for a former system's rounding, and for a line that leaves the amount to the terms.
func checkStatedAmount(f *problem.Fields, stated, promised money.Figure) {
	amount, err := cmp.Or(stated, promised).Price()
	if f.Check("amount_per_unit", stated, err) && amount.Sub(promised.OrZero()).Abs().GreaterThan(decimal.New(1, -2)) {
		f.Add("amount_per_unit", stated, "opening.amount_not_in_terms", promised)
	}
}
