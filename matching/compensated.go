package matching

import (
	"context"
	"fmt"

	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// TradesCompensated makes notices and re-deliveries follow trades whose rest has just been cancelled against cash.
// On each side, the notices stand for as much as was delivered. Nothing else may be writing.
func TradesCompensated(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, why string) (err error) {
	defer problem.While(&err, "following the compensation of %d trades", len(orders))
	trades, err := store.All[settlement.OrderID](ctx, tx, "SELECT original_order(id) FROM unnest($1::bigint[]) id ORDER BY 1", orders)
	if err != nil {
		return err
	}
	reason := message.New("trade.was_cancelled", why)
	for _, trade := range trades {
		if err := cancelRedeliveries(ctx, tx, trade, reason); err != nil {
			return err
		}
		if err := fitNotices(ctx, tx, trade, reason); err != nil {
			return err
		}
	}
	return nil
}

// fitNotices keeps the notices that fit in what a trade delivered, cuts down the one that overlaps it, and cancels the rest.
func fitNotices(ctx context.Context, tx *store.Tx, trade settlement.OrderID, reason *message.Message) error {
	notices, err := liveNotices(ctx, tx, trade)
	if err != nil || len(notices) == 0 {
		return err
	}
	delivered, err := deliveredBy(ctx, tx, trade)
	if err != nil {
		return err
	}
	room := map[Side]int64{Buy: delivered, Sell: delivered}
	var void []liveNotice
	for _, n := range notices {
		kept := n.Quantity
		switch {
		case room[n.Side] <= 0:
			void = append(void, n)
		case room[n.Side] < n.Quantity:
			kept, err = n.cutDown(ctx, tx, room[n.Side], reason)
		}
		if err != nil {
			return err
		}
		room[n.Side] -= kept
	}
	return voidNotices(ctx, tx, void, reason)
}

// deliveredBy gives how much of an order has settled, in its own units, whatever an event has made of the rest since.
func deliveredBy(ctx context.Context, tx *store.Tx, order settlement.OrderID) (int64, error) {
	delivered, _, err := store.One[int64](ctx, tx, `
		SELECT (own.quantity + coalesce(floor((o.quantity - own.quantity) * since.quantity / nullif(l.quantity, 0)), 0))::bigint
		FROM orders_view o LEFT JOIN orders_view l ON l.id = latest_order(o.id) AND l.id <> o.id,
		LATERAL (SELECT coalesce(sum(quantity), 0) AS quantity FROM journal_view WHERE order_id = o.id) own,
		LATERAL (SELECT sum(quantity) AS quantity FROM journal_view WHERE order_id = l.id) since
		WHERE o.id = $1`, order)
	return delivered, err
}

// cutDown reduces a notice, and its amounts in proportion, and gives the quantity that it keeps. If it is accepted,
// a smaller order takes the place of its own. If that one has begun to settle, the notice keeps just what has.
func (n liveNotice) cutDown(ctx context.Context, tx *store.Tx, quantity int64, reason *message.Message) (int64, error) {
	settled, err := deliveredBy(ctx, tx, n.OrderID)
	if err != nil || settled == n.Quantity {
		return settled, err
	}
	if settled > 0 {
		quantity = settled
	}
	if _, err := settlement.CancelBecause(ctx, tx, n.Orders, reason); err != nil {
		return 0, err
	}
	err = tx.Do(ctx, `
		UPDATE execution_notices SET quantity = $2::bigint, gross_amount = greatest(1, round(gross_amount::numeric * $2::bigint / quantity)),
		                             net_amount = greatest(1, round(net_amount::numeric * $2::bigint / quantity))
		WHERE id = $1`, n.ID, quantity)
	if err != nil {
		return 0, err
	}
	if n.OrderID != 0 && settled == 0 {
		if err := n.renewOrder(ctx, tx); err != nil {
			return 0, err
		}
	}
	_, err = announce(ctx, tx, noticeReduced, []int64{n.ID})
	return quantity, err
}

// renewOrder gives a notice a new order. It is the depository's, since the broker's reference names the first.
func (n liveNotice) renewOrder(ctx context.Context, tx *store.Tx) error {
	adjustments, err := loadAdjustments(ctx, tx, []int64{n.ID})
	if err != nil {
		return err
	}
	o := adjustments[0].order()
	o.Sender, o.Reference = store.DepositoryID, store.Reference(fmt.Sprint("REDUCED-NOTICE-", n.ID))
	ids, err := settlement.Submit(ctx, tx, []settlement.Order{o})
	if err != nil {
		return err
	}
	return tx.Do(ctx, "UPDATE execution_notices SET order_id = $2 WHERE id = $1", n.ID, ids[0])
}
