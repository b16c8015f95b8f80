package corporate

import (
	"context"

	"csd/internal/store"
	"csd/settlement"
)

// This file is how a trade's claim for rights is met in cash once they have lapsed, in a market that has buy-ins.
// Otherwise a seller would gain by keeping them, and a buyer by not giving them back.

// priceLapsedRights lets the remedies pay for rights, at their last reference price, if they have lapsed.
func (r *remedies) priceLapsedRights(ctx context.Context, tx *store.Tx) error {
	if r.Status != Closed || !tx.Rules.BuyIn.Enabled {
		return nil
	}
	_, rights, err := r.securities(ctx, tx)
	if err != nil {
		return err
	}
	// Rights came one for one, so their price is as a dividend on the share.
	var dividend Event
	dividend.Kind, dividend.AmountPerUnit = CashDividend, rights.ReferencePrice
	r.formula, r.paysForRights = dividend.formula(tx.Rules.Currency), true
	return nil
}

// passesOn reports whether the event's proceeds can still follow an order, in kind or in cash.
func (r *remedies) passesOn(o settlement.Order) bool {
	return r.Status != Closed || r.paysForRights && o.Kind == settlement.KindTrade
}

// inCash gives the payment that stands for a free delivery of lapsed rights, and whether that comes to anything.
func (r *remedies) inCash(delivery settlement.Order) (payment settlement.Order, isDue bool) {
	p, _ := r.formula.on(delivery.Quantity, "")
	payment, _ = r.equivalent(delivery, p, r.today)
	return payment, payment.Amount > 0
}

// payUndeliveredRights turns into payments the claims for rights that trades have left pending at the deadline.
func (e *Event) payUndeliveredRights(ctx context.Context, tx *store.Tx) error {
	r := newRemedies(e, tx)
	if err := r.priceLapsedRights(ctx, tx); err != nil || !r.paysForRights {
		return err
	}
	pending, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT r.made_id FROM regularisations r JOIN pending_orders_view p ON p.order_id = r.made_id JOIN orders_view o ON o.id = r.order_id
		WHERE r.event_id = $1 AND o.kind = $2 ORDER BY r.id`, e.Key, settlement.KindTrade)
	if err != nil {
		return err
	}
	claims, err := settlement.Remainders(ctx, tx, pending)
	if err != nil {
		return err
	}
	for _, id := range pending {
		payment, isDue := r.inCash(claims[id])
		payment.Reference = e.orderReference("FOR", id)
		if isDue {
			r.replacements = append(r.replacements, remedy{kind: Transformation, on: id, quantity: claims[id].Quantity, order: payment})
		}
	}
	return r.write(ctx, tx)
}
