package corporate

import (
	"context"

	"csd/corporate/register"
	"csd/internal/store"
)

// awaitsPayment reports whether the record date has closed on an event that is still to pay.
func (e *Event) awaitsPayment() bool {
	return e.Status == Recorded || e.Status == Unfunded || e.Status == Paying
}

// informBelow passes what they need to know of the event to the packages below, which cannot read it.
// It follows every change of status or terms.
func (e *Event) informBelow(ctx context.Context, tx *store.Tx) error {
	if err := noteFacts(ctx, tx, e.Key); err != nil {
		return err
	}
	switch {
	case e.Kind != BonusIssue:
		return nil
	case e.awaitsPayment():
		return register.CloseForEvent(ctx, tx, e.Key, e.SecurityID, e.PaymentDate)
	default:
		return register.ReopenAfterEvent(ctx, tx, e.Key)
	}
}
