package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/money"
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
	e, err := r.own(ctx, tx)
	if err != nil {
		return e, err
	}
	var f problem.Fields
	f.Text("reason", r.Reason, maxReason)
	switch {
	case f.Count() > 0:
		return e, f.Err()
	case e.Status == Reversing || e.Status == Reversed:
		tx.Discard()
		return e, nil
	case e.PaidOn == 0:
		return e, problem.New(problem.Conflict, "event.nothing_to_reverse", e.Status)
	}
	if err := e.checkLatest(ctx, tx); err != nil {
		return e, err
	}
	rightsAreLive := e.Kind == RightsIssue && e.Status == Paid
	e.ReversedBecause = r.Reason
	if err := e.advance(ctx, tx, Reversing); err != nil {
		return e, err
	}
	if err := e.beginReversal(ctx, tx, rightsAreLive); err != nil {
		return e, err
	}
	err = e.continueReversal(ctx, tx)
	return e, err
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

func (e *Event) reversalReason() *message.Message { return message.New("event.reversed", e.name()) }

// beginReversal orders back what the event paid, and restores what need not wait for that.
func (e *Event) beginReversal(ctx context.Context, tx *store.Tx, rightsAreLive bool) error {
	if err := e.undoClaims(ctx, tx, e.reversalReason()); err != nil {
		return err
	}
	if err := e.forgetOrders(ctx, tx); err != nil {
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
	return tx.Do(ctx, `
		UPDATE events SET scheduled_for = NULL
		WHERE security_id = $1 AND status = 'cancelled' AND (record_date >= $2 OR defaulted_on IS NOT NULL)`, s.ID, e.PaidOn)
}

// settledOrder is an order with what it has moved, which may be nothing.
type settledOrder struct {
	ID        settlement.OrderID
	Reference store.Reference
	Quantity  int64
	Amount    money.Amount

	terms settlement.Order
}

// settledOrders gives those of the orders o that meet a condition and have settled, in whole or in part.
func settledOrders(ctx context.Context, tx *store.Tx, condition string, args ...any) ([]settledOrder, error) {
	list, err := store.All[settledOrder](ctx, tx, `
		SELECT o.id, o.reference, j.quantity, CASE WHEN j.quantity = o.quantity THEN o.amount ELSE j.amount END AS amount
		FROM orders_view o, LATERAL (SELECT sum(quantity)::bigint AS quantity, sum(amount)::bigint AS amount FROM journal_view WHERE order_id = o.id) j
		WHERE j.quantity IS NOT NULL AND `+condition+" ORDER BY o.id", args...)
	if err != nil {
		return nil, err
	}
	ids := make([]settlement.OrderID, len(list))
	for i := range list {
		ids[i] = list[i].ID
	}
	terms, err := settlement.Remainders(ctx, tx, ids)
	for i := range list {
		list[i].terms = terms[list[i].ID]
	}
	return list, err
}

// settledByReference gives those of an event's own orders that have settled.
func settledByReference(ctx context.Context, tx *store.Tx, references []store.Reference) ([]settledOrder, error) {
	return settledOrders(ctx, tx, "o.reference = ANY($1) AND o.sender_id = $2 AND o.kind = $3",
		references, store.DepositoryID, settlement.KindEvent)
}

// citing gives an order of the reversal that repeats another between its principals.
func (e *Event) citing(tx *store.Tx, purpose string, o settledOrder) settlement.Order {
	return settlement.Order{
		Kind: settlement.KindReversal, Sender: store.DepositoryID, Reference: e.orderReference(purpose, o.ID), Cites: o.ID,
		Security: o.terms.Security, Form: o.terms.Form, Quantity: o.Quantity, Amount: o.Amount,
		Deliverer: principal(o.terms.Deliverer), Receiver: principal(o.terms.Receiver),
		TradeDate: tx.Date, SettlementDate: tx.Date, Priority: settlement.Reserved,
	}
}

// mirror gives the order that undoes another.
func (e *Event) mirror(tx *store.Tx, o settledOrder) settlement.Order {
	back := e.citing(tx, "UNDO", o)
	back.Deliverer, back.Receiver = back.Receiver, back.Deliverer
	return back
}

// recoverProceeds orders each position to give back what it got, cash and securities together.
func (e *Event) recoverProceeds(ctx context.Context, tx *store.Tx) error {
	positions, err := e.positions(ctx, tx, 0, "ORDER BY cursor")
	if err != nil {
		return err
	}
	positions = append(positions, position{}) // The issuer's residue has no entitlement.
	var references []store.Reference
	for i := range positions {
		for _, purpose := range []string{"CASH", "NEW", "OLD"} {
			references = append(references, e.orderReference(purpose, int64(positions[i].account)))
		}
	}
	settled, err := settledByReference(ctx, tx, references)
	if err != nil {
		return err
	}
	paid := map[store.Reference]settledOrder{}
	for _, o := range settled {
		paid[o.Reference] = o
	}
	recoveries := make([]recovery, len(positions))
	for i := range positions {
		recoveries[i] = e.recoveryOf(tx, positions[i].account, paid)
	}
	if e.Kind.isSplit() {
		return e.recoverTogether(ctx, tx, recoveries)
	}
	return e.recoverEach(ctx, tx, recoveries)
}

// recoveryOf undoes the orders of one account. They go back by the cash accounts that they came by.
func (e *Event) recoveryOf(tx *store.Tx, account int32, paid map[store.Reference]settledOrder) recovery {
	old := paid[e.orderReference("OLD", int64(account))]
	r := recovery{AccountID: account, OrderID: old.ID, Quantity: old.Quantity}
	for _, purpose := range []string{"CASH", "NEW"} {
		if o, settled := paid[e.orderReference(purpose, int64(account))]; settled {
			back := e.mirror(tx, o)
			back.Deliverer.CashAgent, back.Receiver.CashAgent = o.terms.Receiver.CashAgent, o.terms.Deliverer.CashAgent
			r.orders = append(r.orders, back)
		}
	}
	return r
}

// undoClaims cancels the event's pending claims, and orders back what the others moved.
func (e *Event) undoClaims(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	claims, err := store.All[settlement.OrderID](ctx, tx, `
		UPDATE regularisations SET provisional = false WHERE event_id = $1 AND kind <> 'transformation' RETURNING latest_order(made_id)`, e.Key)
	if err != nil {
		return err
	}
	// The rights are removed wherever they are.
	if _, err := settlement.CancelBecause(ctx, tx, claims, reason); err != nil || e.Kind == RightsIssue {
		return err
	}
	settled, err := settledOrders(ctx, tx, "o.id = ANY($1)", claims)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	for _, o := range settled {
		cause, _, err := store.One[voidClaim](ctx, tx,
			"SELECT order_id, quantity FROM regularisations WHERE made_id = original_order($1)", o.ID)
		if err != nil {
			return err
		}
		r.claims = append(r.claims, remedy{kind: Reversal, on: cause.OrderID, quantity: cause.Quantity, order: e.mirror(tx, o)})
	}
	return r.writeClaims(ctx, tx)
}
