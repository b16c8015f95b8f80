package corporate

import (
	"bytes"
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Amendment gives an event's terms again, in full.
type Amendment struct {
	OfEvent
	Terms
	Reason string `json:"reason,omitzero"`
}

// Amend replaces an event's terms: for its issuer before the record date, and for the operator until it pays.
// The new terms are judged afresh.
func Amend(ctx context.Context, tx *store.Tx, a Amendment) (Event, error) {
	was, err := a.own(ctx, tx)
	if err != nil {
		return was, err
	}
	s, _, err := was.securities(ctx, tx)
	if err != nil {
		return was, err
	}
	e := was
	e.Terms = a.Terms
	e.complete(tx, e.Kind, s)
	if sameTerms(e.Terms, was.Terms) {
		tx.Discard()
		return was, nil
	}
	if err := a.check(ctx, tx, &e, &was, s); err != nil {
		return was, err
	}
	if err := tx.Alone(); err != nil {
		return was, err
	}
	store.Amended(tx, was.Terms, e.Terms)
	if !e.AmountPerUnit.OrZero().Equal(was.AmountPerUnit.OrZero()) {
		e.ExactAmount = ""
	}
	if err := e.judge(ctx, tx, s, &was); err != nil {
		return was, err
	}
	// The operator needs no one's consent to mend an event that is in force.
	e.Validated = tx.Actor.Role == store.Operator && !was.Hidden
	err = e.repricingTrades(ctx, tx, message.New("event.amended", e.name()), func() error {
		if e.Validated || !was.Hidden && !e.needsValidation(tx.Rules) {
			return e.replaceTerms(ctx, tx, &was, message.Verbatim(a.Reason))
		}
		return e.resubmit(ctx, tx, &was, a.Reason)
	})
	return e, err
}

func sameTerms(a, b Terms) bool { return bytes.Equal(store.Fingerprint(a), store.Fingerprint(b)) }

// toChange gives an event of the actor's, to change. No cycle runs meanwhile, so the two cannot both win.
func (r OfEvent) toChange(ctx context.Context, tx *store.Tx) (Event, error) {
	e, err := r.own(ctx, tx)
	if err != nil {
		return e, err
	}
	return e, tx.Alone()
}

// own gives an event of the actor's, and takes no lock.
func (r OfEvent) own(ctx context.Context, tx *store.Tx) (Event, error) {
	e, err := GetEvent(ctx, tx, r)
	if err != nil {
		return e, err
	}
	return e, e.checkAuthority(ctx, tx)
}

// check refuses an amendment that comes too late for the actor, or whose terms are unsound.
func (a Amendment) check(ctx context.Context, tx *store.Tx, e, was *Event, s *accounts.Security) error {
	if err := was.checkOpen(tx); err != nil {
		return err
	}
	if was.Status == Paying {
		return problem.New(problem.Conflict, "event.payments_in_settlement")
	}
	var f problem.Fields
	if tx.Actor.Role != store.Operator {
		if err := was.checkAmendable(tx, e.Terms); err != nil {
			return err
		}
		if e.firstEffect() < was.firstEffect() {
			e.checkNotice(&f, tx)
		}
	}
	f.OptionalText("reason", a.Reason, problem.MaxReason)
	e.checkDates(&f, tx, s, was.Terms)
	return e.check(ctx, tx, &f, s)
}

// checkOpen refuses any change to an event that has ended or paid, and an issuer's from the record date on.
func (e *Event) checkOpen(tx *store.Tx) error {
	switch {
	case e.PaidOn != 0 || e.Status == Cancelled || e.Status == Lapsed:
		return problem.New(problem.Conflict, "event.no_longer_changes", e.Status)
	case tx.Actor.Role == store.Operator || e.Status == AwaitingValidation:
	case e.Status != Announced:
		return problem.New(problem.Conflict, "event.only_operator_changes", e.Status)
	case tx.Date >= e.RecordDate:
		return problem.New(problem.Conflict, "event.record_date_reached", e.RecordDate)
	}
	return nil
}

// checkAmendable refuses an issuer's change to what the bond promises, or to what the market already trades on.
func (e *Event) checkAmendable(tx *store.Tx, t Terms) error {
	t.Withholding, t.ClassRates = e.Withholding, e.ClassRates
	switch {
	case e.ScheduledFor != 0 && !sameTerms(t, e.Terms):
		return problem.New(problem.Conflict, "event.fixed_by_bond")
	case e.ExDate > tx.Date || e.Hidden:
	case t.ExDate != e.ExDate || t.NewUnits != e.NewUnits || t.OldUnits != e.OldUnits:
		return problem.New(problem.Conflict, "event.traded_ex", e.ExDate)
	case e.Kind == PartialRedemption && t.AmountPerUnit.Canonical() != e.AmountPerUnit.Canonical():
		return problem.New(problem.Conflict, "event.traded_at_new_par", e.ExDate)
	}
	return nil
}

// replaceTerms puts the event's terms in force in the place of those that it had, and makes prices and entitlements follow.
func (e *Event) replaceTerms(ctx context.Context, tx *store.Tx, was *Event, reason *message.Message) error {
	if err := e.followNewTerms(ctx, tx, was); err != nil {
		return err
	}
	if e.Kind.isSplit() && was.ExDate <= tx.Date {
		if err := e.followNewRatio(ctx, tx, was); err != nil {
			return err
		}
	}
	if was.Status != Announced {
		if err := e.recordAgain(ctx, tx, was); err != nil {
			return err
		}
	}
	if err := e.revise(ctx, tx, reason); err != nil || e.Kind != PartialRedemption {
		return err
	}
	if e.isInstalment() {
		return followSchedule(ctx, tx, e.SecurityID)
	}
	return followPar(ctx, tx, e.SecurityID)
}

// recordAgain works out a recorded event anew or, if its record date has moved, leaves that to the new one.
func (e *Event) recordAgain(ctx context.Context, tx *store.Tx, was *Event) error {
	if e.RecordDate != was.RecordDate {
		return e.unrecord(ctx, tx)
	}
	if err := e.clearAlerts(ctx, tx, message.New("event.was_amended"), unfundedEvent, blockedEvent); err != nil {
		return err
	}
	if e.inDefault() {
		return nil
	}
	e.Status = Recorded // The next cycle says whether it is funded.
	if err := e.recalculate(ctx, tx); err != nil || e.ExDate >= was.ExDate {
		return err
	}
	return e.noteOrders(ctx, tx)
}

// unrecord undoes all that the record date did.
func (e *Event) unrecord(ctx context.Context, tx *store.Tx) error {
	certified, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM certificates WHERE event_id = $1)", e.Key)
	if err != nil {
		return err
	}
	if certified {
		return problem.New(problem.Conflict, "event.has_certificates")
	}
	e.Status, e.DefaultedOn = Announced, 0
	if err := e.writeEntitlements(ctx, tx, nil); err != nil {
		return err
	}
	if err := e.clearAlerts(ctx, tx, message.New("event.was_amended"), unfundedEvent, blockedEvent, bondInDefault); err != nil {
		return err
	}
	if err := e.forgetOrders(ctx, tx); err != nil {
		return err
	}
	return e.liftSuspension(ctx, tx)
}

// resubmit treats new terms as a new announcement, where they or the former ones need validation.
func (e *Event) resubmit(ctx context.Context, tx *store.Tx, was *Event, reason string) error {
	if !was.Hidden {
		history, err := was.priceHistory(ctx, tx)
		if err != nil {
			return err
		}
		e.PricedIn = was.pricedInAfter(history)
		if err := was.withdraw(ctx, tx); err != nil {
			return err
		}
	}
	e.Revision++
	e.Repriced = false
	e.AmendedBecause, e.AmendedBecauseMessage = reason, message.Verbatim(reason)
	if e.repriceOn(tx) >= tx.Date || e.repriceOn(tx) != was.repriceOn(tx) {
		if err := e.checkPricedIn(ctx, tx); err != nil {
			return err
		}
	}
	if err := e.clearAlerts(ctx, tx, message.New("event.was_amended")); err != nil {
		return err
	}
	if e.needsValidation(tx.Rules) {
		return e.awaitValidation(ctx, tx)
	}
	return e.publish(ctx, tx)
}

// withdraw takes an announcement back from the market. The members are told, with the terms that they knew.
func (e *Event) withdraw(ctx context.Context, tx *store.Tx) error {
	// If the new terms lapsed, the issuer would have cancelled what it cannot.
	if e.checkRevocable(tx) != nil {
		return problem.New(problem.Conflict, "event.too_late_to_validate")
	}
	if err := e.undoAnnouncement(ctx, tx, message.New("event.amended", e.name())); err != nil {
		return err
	}
	return e.tell(ctx, tx, StepWithdrawn, nil)
}
