package exchange

import (
	"cmp"
	"context"

	"csd/internal/problem"
	"csd/internal/store"
)

// Correction changes what it gives of a trade, and leaves the rest (article 53).
type Correction struct {
	Quantity       int64    `json:"quantity,omitzero"        doc:"No more than the trade's."`
	BuyerCapacity  Capacity `json:"buyer_capacity,omitzero"  enum:"client,house"`
	SellerCapacity Capacity `json:"seller_capacity,omitzero" enum:"client,house"`
}

const correctedQuantity = "correction.quantity"

func (t *storedTrade) corrected(c Correction) newTrade {
	return newTrade{
		method: t.Method, quantity: cmp.Or(c.Quantity, t.Quantity), price: priceOf(t.Price), approval: t.Approval, replaces: t.ID,
		buyer:  party{t.BuyerID, cmp.Or(c.BuyerCapacity, t.BuyerCapacity), t.BuyOrderID, t.BuyerLeft},
		seller: party{t.SellerID, cmp.Or(c.SellerCapacity, t.SellerCapacity), t.SellOrderID, t.SellerLeft},
	}
}

// correct registers the trade that takes this one's place, if the session could have made it.
func (t *storedTrade) correct(ctx context.Context, tx *store.Tx, c Correction) error {
	var f problem.Fields
	d := t.corrected(c)
	if d.quantity < 1 || d.quantity > t.Quantity {
		f.Add(correctedQuantity, c.Quantity, "trade.corrected_quantity_out_of_range", t.Quantity)
	}
	problem.OneOf(&f, "correction.buyer_capacity", d.buyer.capacity, Client, House)
	problem.OneOf(&f, "correction.seller_capacity", d.seller.capacity, Client, House)
	if f.Count() > 0 {
		return f.Err()
	}
	l, err := loadListing(ctx, tx, t.SecurityID)
	if err != nil {
		return err
	}
	if d.quantity < t.Quantity {
		conditionsErr := t.checkConditions(ctx, tx, &f, d)
		sizeErr := t.checkSize(ctx, tx, &f, l, d)
		if err := cmp.Or(conditionsErr, sizeErr, f.Err()); err != nil {
			return err
		}
	}
	_, err = l.register(ctx, tx, d)
	return err
}

// checkConditions records an order that a smaller trade would leave with less than it accepts (article 27).
func (t *storedTrade) checkConditions(ctx context.Context, tx *store.Tx, f *problem.Fields, d newTrade) error {
	type condition struct {
		Reference            store.Reference
		Whole                bool
		Least, FilledByToday int64
	}
	// An order's last part may be under its minimum, so the least is no more than what was left this morning.
	conditions, err := store.All[condition](ctx, tx, `
		SELECT reference, all_or_none OR validity = $3 AS whole, today.filled::bigint AS filled_by_today,
		       least(minimum, quantity - annulled - o.filled + today.filled)::bigint AS "least"
		FROM exchange_orders o,
		LATERAL (SELECT sum(quantity) AS filled FROM exchange_trades
		         WHERE (security_id, date) = (o.security_id, $2) AND o.id IN (buy_order_id, sell_order_id) AND cancellation IS NULL) today
		WHERE o.id = ANY($1) ORDER BY o.id`, []int64{t.BuyOrderID, t.SellOrderID}, t.Date, FillOrKill)
	for _, c := range conditions {
		switch {
		case c.Whole:
			f.Add(correctedQuantity, d.quantity, "trade.correction_splits_all_or_none", c.Reference)
		case c.FilledByToday-t.Quantity+d.quantity < c.Least:
			f.Add(correctedQuantity, d.quantity, "trade.correction_under_minimum", c.Reference, c.Least)
		}
	}
	return err
}

// checkSize records a trade that would be too small for a block, a price or an amount (articles 30 and 33).
func (t *storedTrade) checkSize(ctx context.Context, tx *store.Tx, f *problem.Fields, l *listing, d newTrade) error {
	if amount, fits := l.checkValue(f, tx, d.quantity, d.price); fits && amount == 0 {
		f.Add(correctedQuantity, d.quantity, "trade.amount_rounds_to_zero")
	}
	if t.Method == AsBlock {
		l.checkBlockSize(f, tx, correctedQuantity, d.quantity, d.price)
	}
	if t.Method != ByFixing && t.Method != InCleanUp {
		return nil
	}
	q, _, err := quoteOn(ctx, tx, t.Date, t.SecurityID)
	volume, least := q.Volume-t.Quantity+d.quantity, tx.Rules.Exchange.Fixing.LeastVolume
	if volume < least {
		f.Add(correctedQuantity, d.quantity, "trade.correction_under_least_volume", volume, least)
	}
	return err
}

// checkRepeated refuses to correct a trade that is already cancelled, unless this very correction was made.
func (t *storedTrade) checkRepeated(ctx context.Context, tx *store.Tx, c *Correction) error {
	if c == nil {
		return nil
	}
	made, found, err := store.One[storedTrade](ctx, tx, storedTrades+"replaces_id = $1", t.ID)
	asked := t.corrected(*c)
	switch {
	case err != nil:
		return err
	case !found:
		return problem.New(problem.Conflict, "trade.cancelled_not_corrected")
	case made.Quantity != asked.quantity || made.BuyerCapacity != asked.buyer.capacity || made.SellerCapacity != asked.seller.capacity:
		return problem.New(problem.Conflict, "trade.already_corrected")
	}
	return nil
}
