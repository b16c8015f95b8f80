package fails

import (
	"csd/internal/store"
	"csd/internal/task"
)

// Tasks are the buy-ins and sell-outs that take offers. Only the trade's parties and the operator get its reference.
var Tasks = []task.Source{
	task.Select(task.BuyIn, []store.Role{store.Member, store.Operator}, `
		SELECT b.uuid AS id, o.security_id, b.quantity, b.side AS nature, b.business_date AS date,
		       CASE WHEN me.operates OR me.id IN (o.deliverer_id, o.receiver_id) THEN o.reference END AS reference
		FROM me JOIN members_view m ON m.id = me.id, buy_ins b JOIN orders_view o ON o.id = b.order_id
		WHERE b.status = 'open' AND m.kind <> 'issuer' ORDER BY b.id`),
}
