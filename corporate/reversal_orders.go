package corporate

import (
	"context"
	"fmt"

	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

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
		FROM orders_view o, LATERAL (
			SELECT sum(quantity)::bigint AS quantity, sum(amount)::bigint AS amount FROM journal_view WHERE order_id = o.id) j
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
	// A split can be reversed again, after a reversal that was abandoned.
	reference := store.Reference(fmt.Sprint(e.orderReference(purpose, o.ID), "-", tx.AuditID))
	return settlement.Order{
		Kind: settlement.KindReversal, Sender: store.DepositoryID, Reference: reference, Cites: o.ID,
		Security: o.terms.Security, Form: o.terms.Form, Quantity: o.Quantity, Amount: o.Amount,
		Deliverer: principal(o.terms.Deliverer), Receiver: principal(o.terms.Receiver),
		TradeDate: tx.Date, SettlementDate: tx.Date, Priority: settlement.Reserved, NoClaims: true,
	}
}

// mirror gives the order that undoes another.
func (e *Event) mirror(tx *store.Tx, o settledOrder) settlement.Order {
	back := e.citing(tx, "UNDO", o)
	back.Deliverer, back.Receiver = back.Receiver, back.Deliverer
	return back
}

// recoverProceeds orders each position to give back what it got. One whose proceeds are frozen is ordered later.
func (e *Event) recoverProceeds(ctx context.Context, tx *store.Tx) error {
	if err := e.deferFrozen(ctx, tx); err != nil {
		return err
	}
	positions, err := store.All[int32](ctx, tx, `
		SELECT account_id FROM entitlements n WHERE event_id = $1
		AND NOT EXISTS (SELECT FROM recoveries WHERE (event_id, account_id) = ($1, n.account_id)) ORDER BY 1`, e.Key)
	if err != nil {
		return err
	}
	return e.recoverFrom(ctx, tx, append(positions, residueAccount))
}

// residueAccount stands for the issuer's residue, which has no entitlement, in the references of an event's orders.
const residueAccount int32 = 0

// recoverFrom orders some positions to give back what they got, cash and securities together.
func (e *Event) recoverFrom(ctx context.Context, tx *store.Tx, positions []int32) error {
	var references []store.Reference
	for _, account := range positions {
		for _, purpose := range []string{"CASH", "NEW", "OLD"} {
			references = append(references, e.orderReference(purpose, int64(account)))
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
	for i, account := range positions {
		recoveries[i] = e.recoveryOf(tx, account, paid)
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
		UPDATE regularisations SET provisional = false WHERE event_id = $1 AND kind <> 'transformation'
		RETURNING latest_order(made_id)`, e.Key)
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
