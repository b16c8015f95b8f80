package corporate

import (
	"context"
	"math/big"
	"slices"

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

// pendingInNewUnits gives the pending orders that count in the event's units: those that it made itself and,
// for a split, those agreed since it was both announced and ex.
func (e *Event) pendingInNewUnits(ctx context.Context, tx *store.Tx) ([]settlement.OrderID, error) {
	return store.All[settlement.OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.id IN (SELECT made_id FROM regularisations WHERE event_id = $1 AND kind = 'transformation' AND restored_on IS NULL)
		   OR $2 AND o.security_id = $3 AND p.quantity > 0 AND o.trade_date >= $4 AND (o.claims OR $5::date IS NOT NULL)
		      AND (o.kind <> 'reversal' OR o.claims AND o.trade_date >= $5)
		      AND NOT EXISTS (SELECT FROM event_steps WHERE event_id = $1 AND kind = 'announced' AND audit_id > o.audit_id)
		ORDER BY o.id`, e.Key, e.Kind.isSplit(), e.SecurityID, e.ExDate, e.PaidOn)
}

// restoreUnits replaces the pending orders that count in the event's units by orders in the old ones.
func (e *Event) restoreUnits(ctx context.Context, tx *store.Tx) error {
	transformations, err := e.transformations(ctx, tx)
	if err != nil {
		return err
	}
	pending, err := e.pendingInNewUnits(ctx, tx)
	if err != nil {
		return err
	}
	wanted := slices.Clone(pending)
	for _, t := range transformations {
		wanted = append(wanted, t.OrderID)
	}
	orders, err := settlement.Remainders(ctx, tx, wanted)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	for _, id := range pending {
		t := transformations[id]
		r.restore(id, max(1, orders[id].Quantity, t.Quantity), e.inOldUnits(orders[id], t, orders))
	}
	return r.write(ctx, tx)
}

// followNewRatio converts the pending orders that were agreed in the units of a split's former terms.
func (e *Event) followNewRatio(ctx context.Context, tx *store.Tx, was *Event) error {
	pending, err := was.pendingInNewUnits(ctx, tx)
	if err != nil {
		return err
	}
	orders, err := settlement.Remainders(ctx, tx, pending)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	for _, id := range pending {
		o := orders[id]
		ratio := big.NewRat(was.OldUnits, was.NewUnits)
		// An order that a later ex date makes cum goes back to the old units, if the record date is yet to find it there.
		if o.TradeDate >= e.ExDate || e.RecordDate < tx.Date {
			ratio.Mul(ratio, big.NewRat(e.NewUnits, e.OldUnits))
		}
		if ratio.Cmp(whole(1)) != 0 {
			r.restore(id, o.Quantity, converted(o, ratio))
		}
	}
	return r.write(ctx, tx)
}

// restore puts an order in the place of a pending one that counts in units which no longer stand.
func (r *remedies) restore(pending settlement.OrderID, quantity int64, o settlement.Order) {
	r.restoredOn = r.today
	o.Sender, o.Reference = store.DepositoryID, r.orderReference("FOR", pending)
	o.SettlementDate = max(o.SettlementDate, r.today)
	replacement := remedy{kind: Transformation, on: pending, quantity: quantity, order: o}
	if o.Quantity > 0 {
		r.replacements = append(r.replacements, replacement)
	} else {
		r.dissolved = append(r.dissolved, replacement)
	}
}

// inOldUnits gives a pending order as it would be without the event. t is zero unless the event made it.
func (e *Event) inOldUnits(o settlement.Order, t transformed, originals map[settlement.OrderID]settlement.Order) settlement.Order {
	switch {
	case t.OrderID == 0:
		return converted(o, big.NewRat(e.OldUnits, e.NewUnits))
	case t.MadeQuantity == 0:
		o = originals[t.OrderID]
		o.Quantity, o.Amount = t.Quantity, t.Amount
	default:
		o.Security, o.Quantity = e.SecurityID, t.Quantity-t.part(t.MadeQuantity-o.Quantity)
	}
	return o
}

// converted multiplies an order's quantity, and rounds it down. A buyer does not pay for the fraction that
// is dropped, but what was lent is still repaid in full. The quantity is zero if it would be too large.
func converted(o settlement.Order, ratio *big.Rat) settlement.Order {
	exact := times(whole(o.Quantity), ratio)
	quantity := floorOf(big.NewInt(o.Quantity), ratio)
	if quantity.Sign() == 0 || quantity.Cmp(big.NewInt(accounts.MaxQuantity)) > 0 {
		o.Quantity = 0
		return o
	}
	o.Quantity = quantity.Int64()
	if o.Kind != settlement.KindReturn {
		delivered := new(big.Rat).Quo(whole(o.Quantity), exact)
		o.Amount = money.Amount(floorOf(big.NewInt(int64(o.Amount)), delivered).Int64())
	}
	return o
}
