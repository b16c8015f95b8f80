package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// checkMaturity refuses an exchange for a bond that would be redeemed before it is given.
func (e *Event) checkMaturity(ctx context.Context, tx *store.Tx) error {
	_, given, err := e.securities(ctx, tx)
	if err != nil || given.MaturityDate == 0 {
		return err
	}
	if record := given.RecordDate(tx.Calendar, given.MaturityDate); record < e.firstPaymentDay() {
		return problem.InField("payment_date", e.PaymentDate, "event.paid_after_redemption", given.ISIN, record)
	}
	return nil
}

// relatedEvents gives the other events in progress on the event's securities, and those that are to give its own.
func (e *Event) relatedEvents(ctx context.Context, tx *store.Tx) ([]Event, error) {
	return store.All[Event](ctx, tx, eventsQuery+"("+isOutstanding+` OR e.status = 'paid' AND e.deadline IS NOT NULL
		OR e.status = 'reversing' AND e.kind NOT IN ('cash_dividend', 'coupon'))
		AND e.id <> $2 AND (e.security_id IN ($1, $3) OR e.new_security_id = $1) ORDER BY e.id`, e.SecurityID, e.Key, e.NewSecurityID)
}

// checkAgainstOthers refuses an event that the security's other outstanding events would make nonsense of.
func (e *Event) checkAgainstOthers(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	others, err := e.relatedEvents(ctx, tx)
	if err != nil {
		return err
	}
	// What the terms are still to repay by instalments is spoken for.
	par := s.Schedule().Par
	if e.isInstalment() {
		par = par.Add(instalmentOn(s.Schedule(), e.ScheduledFor))
	}
	for _, other := range others {
		if e.takesWhatIsGivenBy(&other) || other.takesWhatIsGivenBy(e) {
			return problem.New(problem.Conflict, "event.another_under_way", other.name())
		}
		// What a bond owes and has not paid stands in the way of no other settlement with its holders.
		if other.SecurityID != e.SecurityID || other.overdue() || e.overdue() || e.ScheduledFor != 0 && other.ScheduledFor != 0 {
			continue
		}
		// Each would count in units that the other is about to change.
		if !e.Kind.cashOnly() && !other.Kind.cashOnly() || e.Kind.isRedemption() && other.Kind.isRedemption() && e.Kind != other.Kind {
			return problem.New(problem.Conflict, "event.another_under_way", other.name())
		}
		if e.straddles(&other) || other.straddles(e) {
			return problem.New(problem.Conflict, "event.dividend_across_split", other.name())
		}
		if other.Kind == PartialRedemption && !other.isInstalment() && other.Status != Reversing {
			par = par.Sub(other.AmountPerUnit.OrZero())
		}
	}
	if e.Kind == PartialRedemption && !e.AmountPerUnit.OrZero().LessThan(par) {
		return problem.InField("amount_per_unit", e.AmountPerUnit, "event.repayment_not_below_par", money.FigureOf(par))
	}
	return nil
}

// takesWhatIsGivenBy reports whether the event takes away the units in which an exchange is to pay.
func (e *Event) takesWhatIsGivenBy(exchange *Event) bool {
	return e.Kind.converts() && e.SecurityID == exchange.NewSecurityID
}

// straddles reports whether the event is a dividend whose claims a split would put in the wrong units.
func (e *Event) straddles(split *Event) bool {
	if e.Kind != CashDividend || !split.Kind.isSplit() {
		return false
	}
	inOldUnits := e.ExDate <= split.ExDate && e.RecordDate < split.firstPaymentDay()
	return !inOldUnits && e.ExDate < split.firstPaymentDay()
}
