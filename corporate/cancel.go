package corporate

import (
	"context"

	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Cancellation withdraws an event.
type Cancellation struct {
	OfEvent
	Reason string `json:"reason"`
}

// Cancel withdraws an event: for its issuer before the record date, and for the operator until it pays.
// On an event that is being reversed, it abandons the reversal.
func Cancel(ctx context.Context, tx *store.Tx, c Cancellation) (Event, error) {
	e, err := c.own(ctx, tx)
	if err != nil {
		return e, err
	}
	var f problem.Fields
	f.Text("reason", c.Reason, problem.MaxReason)
	switch {
	case f.Count() > 0:
		return e, f.Err()
	case e.Status == Cancelled:
		tx.Discard()
		return e, nil
	case e.Status == Reversing && tx.Actor.Role == store.Operator:
		if err := tx.Alone(); err != nil {
			return e, err
		}
		err = e.abandonReversal(ctx, tx, message.Verbatim(c.Reason))
		return e, err
	case tx.Actor.Role != store.Operator:
		if err := e.checkRevocable(tx); err != nil {
			return e, err
		}
	}
	if err := e.checkOpen(tx); err != nil {
		return e, err
	}
	if err := tx.Alone(); err != nil {
		return e, err
	}
	err = e.cancelOnRequest(ctx, tx, c.Reason)
	return e, err
}

// checkRevocable refuses an issuer that would take back what the bond promises, or the units that the market trades in.
func (e *Event) checkRevocable(tx *store.Tx) error {
	switch {
	case e.ScheduledFor != 0:
		return problem.New(problem.Conflict, "event.bond_event_not_cancelled")
	case !e.Hidden && e.ExDate <= tx.Date && (e.Kind.isSplit() || e.Kind == PartialRedemption):
		return problem.New(problem.Conflict, "event.traded_in_new_units", e.ExDate)
	}
	return nil
}

func (e *Event) cancelOnRequest(ctx context.Context, tx *store.Tx, reason string) error {
	err := e.repricingTrades(ctx, tx, message.New("event.cancelled", e.name()), func() error {
		return e.cancel(ctx, tx, message.Verbatim(reason))
	})
	switch {
	case err != nil:
		return err
	case e.isInstalment():
		return followSchedule(ctx, tx, e.SecurityID)
	case e.Debt && e.Kind.retires():
		return watchUnredeemed(ctx, tx)
	}
	return nil
}

// cancel ends an event that has not paid, and undoes what it has done so far.
func (e *Event) cancel(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	reached := e.Status
	e.CancelledBecause, e.CancelledBecauseMessage = reason.Error(), reason
	if err := e.advance(ctx, tx, Cancelled); err != nil {
		return err
	}
	if err := e.clearAlerts(ctx, tx, message.New("event.was_cancelled")); err != nil {
		return err
	}
	if e.Hidden { // It was never validated, and has done nothing.
		return nil
	}
	because := message.New("event.cancelled", e.name())
	if reached == Paying {
		if err := e.recallPayments(ctx, tx, because); err != nil {
			return err
		}
	}
	if err := e.undoAnnouncement(ctx, tx, because); err != nil {
		return err
	}
	if reached == Announced { // Its record date had not come.
		return nil
	}
	if err := e.forgetOrders(ctx, tx); err != nil {
		return err
	}
	if e.Kind == PartialRedemption {
		return followPar(ctx, tx, e.SecurityID)
	}
	return e.liftSuspension(ctx, tx)
}

// undoAnnouncement takes back what being in force has done: to prices, to orders in the new units, and for the rights.
func (e *Event) undoAnnouncement(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	if err := e.restorePrice(ctx, tx, reason); err != nil {
		return err
	}
	switch {
	case e.Kind == RightsIssue:
		return e.removeRights(ctx, tx, reason)
	case e.Kind.isSplit() && e.ExDate <= tx.Date:
		return e.restoreUnits(ctx, tx)
	default:
		return nil
	}
}

// recallPayments cancels the cash orders that a cycle has left pending, and undoes the claims that went in with them.
func (e *Event) recallPayments(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	pending, err := store.All[settlement.OrderID](ctx, tx, "SELECT order_id FROM pending_orders_view WHERE link_id = $1", e.LinkID)
	if err != nil {
		return err
	}
	if len(pending) == 0 {
		settled, _, err := store.One[bool](ctx, tx, "SELECT order_status($1) = 'settled'", e.LinkID)
		if err != nil {
			return err
		}
		if settled {
			return problem.New(problem.Conflict, "event.partly_paid", e.name())
		}
	}
	if _, err := settlement.CancelBecause(ctx, tx, pending, reason); err != nil {
		return err
	}
	return e.undoClaims(ctx, tx, reason)
}

// forgetOrders drops the orders that the event was to regularise.
func (e *Event) forgetOrders(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, "DELETE FROM orders_to_examine WHERE event_id = $1", e.Key)
}

// cancelAndAlert cancels an event that cannot be carried out, and tells the operator.
func (e *Event) cancelAndAlert(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	if err := e.cancel(ctx, tx, reason); err != nil {
		return err
	}
	return e.alert(ctx, tx, abandonedEvent, message.New("event.cancelled_because", e.name(), reason))
}

// cancelUnfunded keeps an issuer from suspending a security for ever by never funding its event.
func (e *Event) cancelUnfunded(ctx context.Context, tx *store.Tx) error {
	return e.cancelAndAlert(ctx, tx, message.New("event.never_funded", longestSuspension))
}

// OrdersCancelled leaves events in a true state after the operator has cancelled pending orders. An event
// whose payments they were is cancelled, a reversal does without them, and a subscriber gets its rights back.
func OrdersCancelled(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) (err error) {
	defer problem.While(&err, "making events follow %d cancelled orders", len(orders))
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	cancel := func(e *Event, ctx context.Context, tx *store.Tx) error {
		return e.cancelOnRequest(ctx, tx, reason)
	}
	if err := eachEvent(ctx, tx, cancel, "e.status = 'paying' AND e.link_id = ANY($1)", orders); err != nil {
		return err
	}
	waive := func(e *Event, ctx context.Context, tx *store.Tx) error { return e.waive(ctx, tx, orders, reason) }
	if err := eachEvent(ctx, tx, waive, "e.id IN (SELECT event_id FROM recoveries WHERE link_id = ANY($1))", orders); err != nil {
		return err
	}
	giveBack := func(e *Event, ctx context.Context, tx *store.Tx) error { return e.returnRights(ctx, tx, orders) }
	return eachEvent(ctx, tx, giveBack, "e.status = 'paid' AND e.id IN (SELECT event_id FROM elections WHERE order_id = ANY($1))", orders)
}
