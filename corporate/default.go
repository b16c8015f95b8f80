package corporate

import (
	"context"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// overdue reports whether the event is a bond's final redemption that its issuer has failed to fund.
func (e *Event) overdue() bool {
	return e.Kind == FullRedemption && e.ScheduledFor != 0 && e.Status == Unfunded
}

// inDefault reports whether a day has closed on it. The bond then moves again, and what is owed goes with it.
func (e *Event) inDefault() bool { return e.DefaultedOn != 0 && e.Status == Unfunded }

// declareDefault frees a bond whose final redemption is due and unfunded as the day closes.
func (e *Event) declareDefault(ctx context.Context, tx *store.Tx) error {
	if e.inDefault() {
		return nil
	}
	_, b, err := e.due(ctx, tx)
	if err != nil || b.shortfall() == 0 {
		return err
	}
	if err := e.reportUnfunded(ctx, tx, &b); err != nil {
		return err
	}
	e.DefaultedOn = tx.Date
	if err := e.publishTerms(ctx, tx, StepDefaulted, nil); err != nil {
		return err
	}
	if err := e.alert(ctx, tx, bondInDefault, message.New("bond.in_default", e.ISIN, e.PaymentDate)); err != nil {
		return err
	}
	return e.liftSuspension(ctx, tx)
}

// due gives the event's entitlements, and what paying them needs.
func (e *Event) due(ctx context.Context, tx *store.Tx) ([]position, bill, error) {
	positions, _, err := e.allPositions(ctx, tx)
	if err != nil {
		return nil, bill{}, err
	}
	b, err := e.bill(ctx, tx, positions)
	return positions, b, err
}

// cureDefault records the redemption for those who hold the bond at this moment, if the issuer can at last pay them.
func (e *Event) cureDefault(ctx context.Context, tx *store.Tx) error {
	s, _, err := e.securities(ctx, tx)
	if err != nil || s.Status != accounts.Active { // It has a break, or an exchange is about to take it.
		return err
	}
	if _, funded, err := e.funded(ctx, tx); err != nil || !funded {
		return err
	}
	// This gives holders back what their slips have in transit, which the issuer must then pay too.
	if err := register.Recall(ctx, tx, e.SecurityID); err != nil {
		return err
	}
	positions, funded, err := e.funded(ctx, tx)
	if err != nil || !funded {
		return err
	}
	return e.fix(ctx, tx, positions)
}

func (e *Event) funded(ctx context.Context, tx *store.Tx) ([]position, bool, error) {
	positions, b, err := e.due(ctx, tx)
	if problem.TypeOf(err) == problem.Conflict { // The proceeds are too large, and a cycle must not fail for that.
		return nil, false, nil
	}
	return positions, err == nil && b.shortfall() == 0, err
}
