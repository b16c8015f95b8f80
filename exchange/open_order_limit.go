package exchange

import (
	"context"

	"csd/internal/problem"
	"csd/internal/store"
)

// checkOpenOrderLimit refuses new orders that would leave their broker with more open than the rulebook allows.
// Requests in flight together do not see each other, and so can pass the bound by what they carry.
func checkOpenOrderLimit(ctx context.Context, tx *store.Tx, adding int) error {
	most := tx.Rules.Exchange.Orders.MostOpenOrders()
	room := most - adding
	// There are no more open orders than keys from the oldest to the newest, so they seldom need counting.
	full, _, err := store.One[bool](ctx, tx, `
		SELECT CASE WHEN (SELECT coalesce(max(id) - min(id) + 1, 0) FROM exchange_orders WHERE member_id = $1 AND status = 'open') > $2
		            THEN (SELECT count(*) FROM exchange_orders WHERE member_id = $1 AND status = 'open') > $2
		            ELSE false END`, tx.Actor.Member, room)
	if err != nil || !full {
		return err
	}
	return problem.New(problem.Conflict, "exchange_order.too_many_open", most)
}
