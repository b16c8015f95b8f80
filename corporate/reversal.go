package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// ReversalRequest asks to take back what an event has paid.
type ReversalRequest struct {
	OfEvent
	Reason string `json:"reason"`
}

// Reverse undoes an event that has paid, by new orders that cite its own. What is settled stays settled
// (article 57): they wait for cover like any other, and the event is reversed once the last has settled.
func Reverse(ctx context.Context, tx *store.Tx, r ReversalRequest) (Event, error) {
	e, err := r.toChange(ctx, tx)
	if err != nil {
		return e, err
	}
	var f problem.Fields
	f.Text("reason", r.Reason, problem.MaxReason)
	switch {
	case f.Count() > 0:
		return e, f.Err()
	case e.Status == Reversing || e.Status == Reversed:
		tx.Discard()
		return e, nil
	case e.PaidOn == 0:
		return e, problem.New(problem.Conflict, "event.nothing_to_reverse", e.Status)
	case e.Kind == Drawing:
		return e, problem.New(problem.Conflict, "bond.drawing_stands")
	}
	if err := e.checkLatest(ctx, tx); err != nil {
		return e, err
	}
	if err := e.checkSplitIntact(ctx, tx); err != nil {
		return e, err
	}
	e.ReversedBecause = r.Reason
	begin := func() error { return e.beginReversal(ctx, tx) }
	if err := e.repricingTrades(ctx, tx, e.reversalReason(), begin); err != nil {
		return e, err
	}
	if err := e.continueReversal(ctx, tx); err != nil {
		return e, err
	}
	return e, watchUnredeemed(ctx, tx)
}

// checkLatest refuses to reverse an event whose securities or par value a later one has built on.
func (e *Event) checkLatest(ctx context.Context, tx *store.Tx) error {
	if e.Kind.isIncome() {
		return nil
	}
	later, found, err := store.One[Event](ctx, tx, eventsQuery+`e.id <> $1 AND e.security_id IN ($2, $3)
		AND e.kind NOT IN ('cash_dividend', 'coupon') AND (e.status = 'reversing'
			OR `+isOutstanding+` AND e.scheduled_for IS NULL
			OR e.status IN ('paid', 'closed') AND (e.paid_on, e.record_date, e.id) > ($4::date, $5::date, $1))
		ORDER BY e.record_date DESC, e.id DESC LIMIT 1`, e.Key, e.SecurityID, e.credits(), e.PaidOn, e.RecordDate)
	if found {
		return problem.New(problem.Conflict, "event.later_one_stands", later.name())
	}
	return err
}

// checkSplitIntact refuses to reverse a split unless all of the security is what it gave, and none is frozen.
// It goes back for every position at once, or it would leave two kinds of unit in the books.
func (e *Event) checkSplitIntact(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.isSplit() {
		return nil
	}
	standing, err := accounts.SetAsideIn(ctx, tx, e.SecurityID, tx.Date)
	if err != nil {
		return err
	}
	freeze, frozen, err := store.One[string](ctx, tx,
		"SELECT reference FROM freezes_view WHERE uuid = ANY($1) ORDER BY id LIMIT 1", idsOf(standing))
	if err != nil {
		return err
	}
	if frozen {
		return problem.New(problem.Conflict, "event.split_frozen", freeze, e.ISIN)
	}
	t, outstanding, err := e.totalsAndOutstanding(ctx, tx)
	given := t.credited + t.securitiesResidue
	if err != nil || outstanding == given {
		return err
	}
	latest, _, err := store.One[string](ctx, tx, `
		SELECT j.reference FROM accounts_view a JOIN ledger_view l ON l.account_id = a.id AND l.business_date >= $2,
		unnest(l.entries) entry JOIN journal_view j ON j.id = abs(entry)
		WHERE a.security_id = $1 AND a.control ORDER BY j.id DESC LIMIT 1`, e.SecurityID, e.PaidOn)
	if err != nil {
		return err
	}
	return problem.New(problem.Conflict, "event.issue_changed_since_split", given, e.ISIN, outstanding, latest)
}

// totalsAndOutstanding gives what the event's entitlements add up to, and how many of its security there are today.
func (e *Event) totalsAndOutstanding(ctx context.Context, tx *store.Tx) (totals, int64, error) {
	_, t, err := e.allPositions(ctx, tx)
	if err != nil {
		return t, 0, err
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return t, 0, err
	}
	outstanding, err := accounts.Outstanding(ctx, tx, s)
	return t, outstanding, err
}

func (e *Event) reversalReason() *message.Message { return message.New("event.reversed", e.name()) }

// beginReversal orders back what the event paid, and restores what need not wait for that.
func (e *Event) beginReversal(ctx context.Context, tx *store.Tx) error {
	rightsAreLive := e.Kind == RightsIssue && e.Status == Paid
	if err := e.advance(ctx, tx, Reversing); err != nil {
		return err
	}
	if err := e.undoClaims(ctx, tx, e.reversalReason()); err != nil {
		return err
	}
	if rightsAreLive {
		if err := e.removeRights(ctx, tx, e.reversalReason()); err != nil {
			return err
		}
	}
	recoverProceeds := e.recoverProceeds
	if e.Kind == RightsIssue {
		recoverProceeds = e.recoverSubscriptions
	}
	if err := recoverProceeds(ctx, tx); err != nil {
		return err
	}
	// A split's units change for everyone at one moment, which comes at the end.
	if err := e.recoverTransformations(ctx, tx); err != nil || e.Kind.isSplit() {
		return err
	}
	return e.restoreSecurity(ctx, tx)
}

// restoreSecurity gives the security back its price, its par value or its status, and pending orders their former terms.
func (e *Event) restoreSecurity(ctx context.Context, tx *store.Tx) error {
	switch {
	case e.Kind == PartialRedemption:
		if err := lowerPar(ctx, tx, e.SecurityID, e.AmountPerUnit.OrZero().Neg()); err != nil {
			return err
		}
	case e.Kind.retires():
		if err := e.readmit(ctx, tx); err != nil {
			return err
		}
	case e.Kind.rescales():
		after := e.NewUnits
		if e.Kind == BonusIssue {
			after += e.OldUnits
		}
		if err := settlement.FollowPlacements(ctx, tx, e.SecurityID, e.SecurityID, e.OldUnits, after, false); err != nil {
			return err
		}
	}
	if err := e.restorePrice(ctx, tx, e.reversalReason()); err != nil || !e.Kind.converts() {
		return err
	}
	return e.restoreUnits(ctx, tx)
}

// readmit brings back a security that the event removed. The payments that were cancelled with it are scheduled again.
func (e *Event) readmit(ctx context.Context, tx *store.Tx) error {
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	if _, err := accounts.SetStatus(ctx, tx, *s, accounts.Active); err != nil {
		return err
	}
	freed, err := store.All[int64](ctx, tx, `
		UPDATE events SET scheduled_for = NULL
		WHERE security_id = $1 AND status = 'cancelled' AND (record_date >= $2 OR defaulted_on IS NOT NULL)
		RETURNING id`, s.ID, e.PaidOn)
	if err != nil {
		return err
	}
	return noteFacts(ctx, tx, freed...)
}
