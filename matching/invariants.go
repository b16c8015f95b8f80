package matching

import "csd/internal/store"

// Invariants are those of adjustment and pairing.
var Invariants = []store.Invariant{
	store.Holds("invariant.instructions_wait_or_end", `
		SELECT format('instruction %s is %s', i.reference, CASE WHEN x.status IS NULL THEN 'nowhere' ELSE 'unmatched and ' || x.status END)
		FROM instructions i
		LEFT JOIN unmatched_instructions u ON u.instruction_id = i.id LEFT JOIN instruction_outcomes x ON x.instruction_id = i.id
		WHERE (u.instruction_id IS NULL) = (x.instruction_id IS NULL)`),
	store.Holds("invariant.pairs_make_one_order", `
		SELECT format('order %s does not stand for two instructions', coalesce(o.id, p.order_id))
		FROM (SELECT * FROM orders_view o WHERE kind = 'instruction' AND NOT EXISTS (SELECT FROM replacements_view WHERE order_id = o.id)) o
		FULL JOIN (SELECT order_id, count(*) AS sides, min(quantity) AS least, max(quantity) AS most,
		                  min(amount) FILTER (WHERE direction = 'deliver') AS amount,
		                  min(sender_id) FILTER (WHERE direction = 'deliver') AS deliverer_id,
		                  min(sender_id) FILTER (WHERE direction = 'receive') AS receiver_id
		           FROM instruction_outcomes JOIN instructions i ON i.id = instruction_id WHERE order_id IS NOT NULL GROUP BY order_id) p
		ON p.order_id = o.id
		WHERE (p.sides, p.least, p.most, p.amount, p.deliverer_id, p.receiver_id)
		      IS DISTINCT FROM (2::bigint, o.quantity, o.quantity, o.amount, o.deliverer_id, o.receiver_id)`),
	store.Holds("invariant.notices_within_trades", `
		SELECT format('the %s side of trade %s is for %s, and its notices for %s', n.side, t.reference, t.quantity, sum(n.quantity))
		FROM execution_notices n JOIN orders_view t ON t.id = n.trade_id WHERE n.status IN ('pending', 'accepted')
		GROUP BY t.id, t.reference, t.quantity, n.side HAVING sum(n.quantity) > t.quantity`),
	store.Holds("invariant.return_legs_exist", `
		SELECT format('order %s has delivered %s, and its return legs are for %s', o.reference, out.quantity, back.quantity)
		FROM temporary_transfers t JOIN orders_view o ON o.id = t.opening_id,
		LATERAL (SELECT coalesce(sum(quantity), 0) AS quantity FROM journal_view WHERE order_id = o.id) out,
		LATERAL (SELECT coalesce(sum(r.quantity), 0) AS quantity FROM return_legs l JOIN orders_view r ON r.id = l.order_id
			WHERE l.opening_id = o.id) back
		WHERE back.quantity < out.quantity`),
}
