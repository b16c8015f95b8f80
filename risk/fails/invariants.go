package fails

import "csd/internal/store"

// Invariants are those of buy-ins.
var Invariants = []store.Invariant{
	store.Holds("buy_in.fills_settled", `
		SELECT format('buy-in %s is filled for %s, and its offers settled %s', b.uuid, b.filled, settled.quantity)
		FROM buy_ins b, LATERAL (SELECT coalesce(sum(j.quantity), 0) AS quantity
		                         FROM buy_in_offers f JOIN journal_view j USING (order_id) WHERE f.buy_in_id = b.id) settled
		WHERE b.filled <> settled.quantity`),
	store.Holds("buy_in.compensated_undelivered", `
		SELECT format('order %s was compensated for %s, and is %s with %s undelivered',
		              o.uuid, c.quantity, order_status(o.id), rest.quantity)
		FROM compensations c JOIN orders_view o ON o.id = latest_order(c.trade_id),
		LATERAL (SELECT o.quantity - coalesce(sum(quantity), 0) AS quantity FROM journal_view WHERE order_id = o.id) rest
		WHERE order_status(o.id) <> 'cancelled' OR rest.quantity <> c.quantity`),
}
