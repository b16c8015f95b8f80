package exchange

import "csd/internal/store"

// Invariants are those of the book and its trades.
var Invariants = []store.Invariant{
	store.Holds("invariant.depth_matches_orders", `
		SELECT format('the %s side of %s at %s is out by %s', side,
		       (SELECT isin FROM securities_view WHERE id = security_id), price, sum(quantity))
		FROM (SELECT * FROM depth
		      UNION ALL SELECT security_id, side, coalesce(price, 0), capacity, conditional, filled + annulled - quantity, -1
		      FROM exchange_orders WHERE resting) levels
		GROUP BY security_id, side, price, capacity, conditional HAVING sum(quantity) <> 0 OR sum(orders) <> 0
		UNION ALL
		SELECT format('the count of the open orders of %s is out by %s', (SELECT code FROM members_view WHERE id = member_id), sum(orders))
		FROM (SELECT * FROM open_order_counts UNION ALL SELECT member_id, -1 FROM exchange_orders WHERE status = 'open') counts
		GROUP BY member_id HAVING sum(orders) <> 0`),
	store.Holds("invariant.fills_match_trades", `
		SELECT format('order %s has %s filled, and its trades add up to %s', uuid, filled, coalesce(traded, 0))
		FROM exchange_orders o
		LEFT JOIN (SELECT order_id, sum(quantity) AS traded
		           FROM executions WHERE cancellation IS NULL GROUP BY order_id) t ON t.order_id = o.id
		WHERE filled <> coalesce(traded, 0)`),
	store.Holds("invariant.trades_in_settlement", `
		SELECT format('trade %s has no settlement order, or one with other terms', t.uuid)
		FROM exchange_trades t JOIN sessions s USING (date) LEFT JOIN orders_view o ON o.id = t.settlement_order_id
		WHERE s.phase = 'closed' AND t.cancellation IS NULL
		  AND (t.security_id, t.seller_id, t.buyer_id, t.quantity, t.amount)
		      IS DISTINCT FROM (o.security_id, o.deliverer_id, o.receiver_id, o.quantity, o.amount)
		UNION ALL
		SELECT format('the session of %s was left open', date) FROM sessions
		WHERE phase <> 'closed' AND date < (SELECT business_date FROM market_view)`),
	store.Holds("invariant.one_price_per_session", `
		SELECT format('the quote of %s on %s differs from its trades', (SELECT isin FROM securities_view WHERE id = security_id), date)
		FROM quotes q
		FULL JOIN (SELECT date, security_id, sum(quantity) AS volume, min(price) AS low, max(price) AS high FROM exchange_trades
		           WHERE method IN ('fixing', 'clean_up') AND cancellation IS NULL GROUP BY date, security_id) t USING (date, security_id)
		WHERE (q.volume, q.price, q.price) IS DISTINCT FROM (coalesce(t.volume, 0), t.low, t.high)`),
}
