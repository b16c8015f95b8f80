package corporate

import (
	"context"
	"math/big"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// transformed is an order that an event replaced, as it was then.
type transformed struct {
	OrderID, MadeID settlement.OrderID
	Quantity        int64
	Amount          money.Amount
	MadeQuantity    int64
}

// part gives the quantity, in the old units, of part of the replacement. A payment has no parts.
func (t transformed) part(quantity int64) int64 {
	if t.MadeQuantity == 0 {
		return t.Quantity
	}
	return floorOf(big.NewInt(quantity), big.NewRat(t.Quantity, t.MadeQuantity)).Int64()
}

// transformations gives what the event transformed, by the key of the replacement.
func (e *Event) transformations(ctx context.Context, tx *store.Tx) (map[settlement.OrderID]transformed, error) {
	list, err := store.All[transformed](ctx, tx, `
		SELECT r.order_id, r.made_id, r.quantity, made.quantity AS made_quantity,
		       (o.amount - coalesce((SELECT sum(amount) FROM journal_view WHERE order_id = o.id), 0))::bigint AS amount
		FROM regularisations r JOIN orders_view o ON o.id = r.order_id JOIN orders_view made ON made.id = r.made_id
		WHERE r.event_id = $1 AND r.kind = 'transformation' AND r.restored_on IS NULL AND o.security_id = $2`, e.Key, e.SecurityID)
	byReplacement := make(map[settlement.OrderID]transformed, len(list))
	for _, t := range list {
		byReplacement[t.MadeID] = t
	}
	return byReplacement, err
}

// recoverTransformations orders back what replacements have delivered, so that the sellers have it to give
// back. The old securities then follow. A price that was paid stays paid.
func (e *Event) recoverTransformations(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.converts() {
		return nil
	}
	transformations, err := e.transformations(ctx, tx)
	if err != nil {
		return err
	}
	settled, err := settledOrders(ctx, tx,
		"o.id IN (SELECT made_id FROM regularisations WHERE event_id = $1 AND kind = 'transformation' AND restored_on IS NULL)", e.Key)
	if err != nil {
		return err
	}
	recoveries := make([]recovery, len(settled))
	for i, o := range settled {
		t := transformations[o.ID]
		r := recovery{Quantity: t.part(o.Quantity)}
		if o.Quantity > 0 {
			o.Amount = 0
		} else {
			r.Amount = t.Amount
		}
		if r.Quantity > 0 {
			r.OrderID = t.OrderID
		}
		r.orders = []settlement.Order{e.mirror(tx, o)}
		if err := settlement.NameAgents(ctx, tx, r.orders); err != nil {
			return err
		}
		recoveries[i] = r
	}
	return e.recoverEach(ctx, tx, recoveries)
}

// restoreUnits replaces the pending orders that count in the event's units by orders in the old ones: those that it
// made itself and, for a split, those agreed since it was both announced and ex.
func (e *Event) restoreUnits(ctx context.Context, tx *store.Tx) error {
	transformations, err := e.transformations(ctx, tx)
	if err != nil {
		return err
	}
	pending, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.id IN (SELECT made_id FROM regularisations WHERE event_id = $1 AND kind = 'transformation' AND restored_on IS NULL)
		   OR $2 AND o.security_id = $3 AND p.quantity > 0 AND o.trade_date >= $4 AND o.kind <> $5 AND (o.claims OR $6)
		      AND NOT EXISTS (SELECT FROM event_steps WHERE event_id = $1 AND kind = $7 AND audit_id > o.audit_id)
		ORDER BY o.id`, e.Key, e.Kind.isSplit(), e.SecurityID, e.ExDate, settlement.KindReversal, e.PaidOn != 0, Announced)
	if err != nil {
		return err
	}
	wanted := append([]settlement.OrderID{}, pending...)
	for _, t := range transformations {
		wanted = append(wanted, t.OrderID)
	}
	orders, err := settlement.Remainders(ctx, tx, wanted)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	r.restoredOn = tx.Date
	for _, id := range pending {
		o := e.inOldUnits(orders[id], transformations[id], orders)
		o.Sender, o.Reference, o.SettlementDate = store.DepositoryID, e.orderReference("FOR", id), max(o.SettlementDate, tx.Date)
		replacement := remedy{kind: Transformation, on: id, quantity: max(1, orders[id].Quantity, transformations[id].Quantity), order: o}
		if o.Quantity > 0 {
			r.replacements = append(r.replacements, replacement)
		} else {
			r.dissolved = append(r.dissolved, replacement)
		}
	}
	return r.write(ctx, tx)
}

// inOldUnits gives a pending order as it would be without the event. t is zero unless the event made it.
func (e *Event) inOldUnits(o settlement.Order, t transformed, originals map[settlement.OrderID]settlement.Order) settlement.Order {
	switch {
	case t.OrderID == 0:
		quantity := floorOf(big.NewInt(o.Quantity), big.NewRat(e.OldUnits, e.NewUnits))
		o.Quantity = 0
		if quantity.Cmp(big.NewInt(accounts.MaxQuantity)) <= 0 {
			o.Quantity = quantity.Int64()
		}
	case t.MadeQuantity == 0:
		o = originals[t.OrderID]
		o.Quantity, o.Amount = t.Quantity, t.Amount
	default:
		o.Security, o.Quantity = e.SecurityID, t.Quantity-t.part(t.MadeQuantity-o.Quantity)
	}
	return o
}
