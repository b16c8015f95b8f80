package corporate

import (
	"context"
	"slices"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// waive does without the recoveries whose orders the operator has cancelled. Those holders keep what the event gave them.
func (e *Event) waive(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	if e.Kind.isSplit() { // It goes back for all of its holders, or for none.
		return e.abandonReversal(ctx, tx, message.Verbatim(reason))
	}
	if err := tx.Do(ctx, "DELETE FROM recoveries WHERE event_id = $1 AND link_id = ANY($2)", e.Key, orders); err != nil {
		return err
	}
	if err := e.tell(ctx, tx, StepWaived, message.Verbatim(reason)); err != nil {
		return err
	}
	return e.continueReversal(ctx, tx)
}

// abandonReversal gives up all that a reversal still waits for. A split then stands as it was paid. Any other
// event ends as reversed, and the holders that have yet to give their proceeds back keep them.
func (e *Event) abandonReversal(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	began, _, err := store.One[int64](ctx, tx,
		"SELECT max(audit_id) FROM event_steps WHERE event_id = $1 AND kind = 'reversing'", e.Key)
	if err != nil {
		return err
	}
	if err := e.reinstateClaims(ctx, tx, began, reason); err != nil {
		return err
	}
	if err := e.redeliver(ctx, tx); err != nil {
		return err
	}
	pending, err := store.All[settlement.OrderID](ctx, tx, `
		WITH dropped AS (DELETE FROM recoveries WHERE event_id = $1 RETURNING link_id)
		SELECT order_id FROM pending_orders_view WHERE link_id IN (SELECT link_id FROM dropped) ORDER BY 1`, e.Key)
	if err != nil {
		return err
	}
	if _, err := settlement.CancelBecause(ctx, tx, pending, reason); err != nil {
		return err
	}
	if !e.Kind.isSplit() {
		if err := e.tell(ctx, tx, StepWaived, reason); err != nil {
			return err
		}
		return e.endReversal(ctx, tx)
	}
	e.Status, e.ReversedBecause = Paid, ""
	if err := tx.Do(ctx, "UPDATE events SET status = 'paid', reversed_because = NULL WHERE id = $1", e.Key); err != nil {
		return err
	}
	return e.tell(ctx, tx, StepReinstated, reason)
}

// redeliver orders again the transformed deliveries that were taken back for a split which is to stand after all.
func (e *Event) redeliver(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.isSplit() {
		return nil
	}
	takenBack, err := settledOrders(ctx, tx, "o.id IN (SELECT link_id FROM recoveries WHERE event_id = $1)", e.Key)
	if err != nil || len(takenBack) == 0 {
		return err
	}
	orders := make([]settlement.Order, len(takenBack))
	for i, o := range takenBack {
		orders[i] = e.mirror(tx, o)
	}
	if err := settlement.NameAgents(ctx, tx, orders); err != nil {
		return err
	}
	_, err = settlement.Submit(ctx, tx, orders)
	return err
}

// undoneClaim is a claim that a reversal cancelled, or the order by which it takes a settled one back.
type undoneClaim struct {
	ID, OrderID settlement.OrderID
	Quantity    int64
	Status      settlement.Status
	// TakesBack is false for a claim that was cancelled.
	TakesBack bool
	// What the order of the key ID is for.
	Securities int64
	Amount     money.Amount
}

// reinstateClaims makes the members that keep their proceeds owe their claims again. The reversal undid
// those in the request whose audit record is began.
func (e *Event) reinstateClaims(ctx context.Context, tx *store.Tx, began int64, reason *message.Message) error {
	keepers, err := store.All[store.MemberID](ctx, tx,
		"SELECT member_id FROM recoveries JOIN accounts_view a ON a.id = account_id WHERE event_id = $1", e.Key)
	if err != nil {
		return err
	}
	undone, err := store.All[undoneClaim](ctx, tx, `
		SELECT o.id, r.order_id, r.quantity, order_status(o.id) AS status, o.audit_id = $2 AS takes_back,
		       o.quantity AS securities, o.amount
		FROM regularisations r JOIN orders_view o ON o.id = latest_order(r.made_id)
		WHERE r.event_id = $1 AND r.kind <> 'transformation'
		  AND (o.audit_id = $2 OR EXISTS (SELECT FROM order_events_view WHERE (order_id, audit_id, kind) = (o.id, $2, 'cancelled')))
		ORDER BY r.id`, e.Key, began)
	if err != nil {
		return err
	}
	ids := make([]settlement.OrderID, len(undone))
	for i, u := range undone {
		ids[i] = u.ID
	}
	orders, err := settlement.Remainders(ctx, tx, ids)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	var needless []settlement.OrderID
	for _, u := range undone {
		claim := u.claim(orders[u.ID], tx.Date)
		switch {
		case !e.Kind.isSplit() && !slices.Contains(keepers, debtorOf(claim)):
		case u.TakesBack && u.Status != settlement.Settled:
			needless = append(needless, u.ID)
		default:
			r.claims = append(r.claims, remedy{kind: Claim, on: u.OrderID, quantity: u.Quantity, order: claim})
		}
	}
	if _, err := settlement.CancelBecause(ctx, tx, needless, reason); err != nil {
		return err
	}
	return r.writeClaims(ctx, tx)
}

// claim gives the claim as it stood before the reversal, from the terms of the order of the key ID.
func (u undoneClaim) claim(o settlement.Order, today calendar.Date) settlement.Order {
	claim := settlement.Order{
		Kind: settlement.KindClaim, Sender: store.DepositoryID, Security: o.Security, Form: o.Form,
		Deliverer: principal(o.Deliverer), Receiver: principal(o.Receiver), Quantity: u.Securities, Amount: u.Amount,
		TradeDate: o.TradeDate, SettlementDate: today, Priority: settlement.High,
	}
	if u.TakesBack {
		claim.Deliverer, claim.Receiver = claim.Receiver, claim.Deliverer
	}
	return claim
}

// debtorOf gives the member that a claim takes from.
func debtorOf(claim settlement.Order) store.MemberID {
	if claim.Quantity > 0 {
		return claim.Deliverer.Member
	}
	return claim.Receiver.Member
}
