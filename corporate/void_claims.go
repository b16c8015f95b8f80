package corporate

import (
	"context"
	"maps"
	"slices"

	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// voidClaim is a claim whose order has been cancelled, in whole or in part.
type voidClaim struct {
	EventID int64
	OrderID settlement.OrderID
	// Raised is the claim as the event made it, and Claim what stands for it after any transformations.
	Raised, Claim settlement.OrderID
	// Quantity is what the claim was on, and Lost the part of it that will never settle.
	Quantity, Lost int64
	// What the claim has moved, in the units in which it was raised.
	Delivered int64
	Paid      money.Amount
}

// reverseClaims makes final the claims whose orders have settled, and takes back those whose orders
// were cancelled. A part that did settle keeps its claim.
func reverseClaims(ctx context.Context, tx *store.Tx) error {
	void, err := store.All[voidClaim](ctx, tx, `
		WITH ended AS (
			UPDATE regularisations SET provisional = false
			WHERE provisional AND NOT EXISTS (SELECT FROM pending_orders_view p WHERE p.order_id = successor(regularisations.order_id))
			RETURNING id, event_id, order_id, quantity, made_id AS raised, successor(order_id) AS last, successor(made_id) AS claim)
		SELECT r.event_id, r.order_id, r.raised, r.claim, r.quantity, moved.quantity AS delivered, moved.amount AS paid,
		       least(r.quantity, CASE WHEN l.id = o.id OR l.quantity = 0 THEN rest.own ELSE div(rest.own * rest.last, l.quantity) END)::bigint AS lost
		FROM ended r
		JOIN order_events_view c ON c.order_id = r.last AND c.kind = 'cancelled'
		JOIN orders_view o ON o.id = r.order_id JOIN orders_view l ON l.id = r.last
		LEFT JOIN orders_view moved ON moved.id = r.raised AND EXISTS (SELECT FROM journal_view WHERE order_id = r.claim AND (quantity > 0 OR amount > 0)),
		LATERAL (SELECT o.quantity - coalesce((SELECT sum(quantity) FROM journal_view WHERE order_id = o.id), 0) AS own,
		                l.quantity - coalesce((SELECT sum(quantity) FROM journal_view WHERE order_id = l.id), 0) AS last) rest
		ORDER BY r.id`)
	if err != nil || len(void) == 0 {
		return err
	}
	byEvent := map[int64][]voidClaim{}
	for _, v := range void {
		byEvent[v.EventID] = append(byEvent[v.EventID], v)
	}
	reverse := func(e *Event, ctx context.Context, tx *store.Tx) error { return e.reverse(ctx, tx, byEvent[e.Key]) }
	return eachEvent(ctx, tx, reverse, "e.id = ANY($1)", slices.Collect(maps.Keys(byEvent)))
}

func (e *Event) reverse(ctx context.Context, tx *store.Tx, void []voidClaim) error {
	var claims, cited []settlement.OrderID
	for _, v := range void {
		claims, cited = append(claims, v.Claim), append(cited, v.Raised, v.OrderID)
	}
	if _, err := settlement.CancelBecause(ctx, tx, claims, message.New("event.claim_void", e.name())); err != nil {
		return err
	}
	orders, err := settlement.Remainders(ctx, tx, cited)
	if err != nil {
		return err
	}
	r, renewed := newRemedies(e, tx), map[settlement.OrderID]bool{}
	for _, v := range void {
		if (v.Delivered > 0 || v.Paid > 0) && e.Status != Closed {
			r.claims = append(r.claims, remedy{kind: Reversal, on: v.OrderID, quantity: v.Quantity, order: v.reversal(orders[v.Raised], tx)})
		}
		if !renewed[v.OrderID] && !e.Kind.converts() {
			renewed[v.OrderID] = true
			r.claim(&exposure{ID: v.OrderID, order: orders[v.OrderID]}, Claim, v.Quantity-v.Lost)
		}
	}
	return r.write(ctx, tx)
}

// reversal gives the mirror of a claim as it was raised. Later events then do to it what they did to the claim.
func (v voidClaim) reversal(claim settlement.Order, tx *store.Tx) settlement.Order {
	claim.Deliverer, claim.Receiver = principal(claim.Receiver), principal(claim.Deliverer)
	claim.Sender, claim.Quantity, claim.Amount = store.DepositoryID, v.Delivered, v.Paid
	claim.SettlementDate, claim.Priority = tx.Date, settlement.High
	return claim
}

// principal gives a party without its agents and its choices, for a new order.
func principal(p settlement.Party) settlement.Party {
	return settlement.Party{Member: p.Member, Category: p.Category}
}
