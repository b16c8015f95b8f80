package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
)

// HoldForAgent puts an agent's hold on the pending orders by which a principal draws on its accounts.
// The agent can release each of them.
func HoldForAgent(ctx context.Context, tx *store.Tx, principal, agent store.MemberID, reason string) error {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	held, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders p
		SET deliverer_agent_holds = p.deliverer_agent_holds OR draws.securities, receiver_agent_holds = p.receiver_agent_holds OR draws.cash
		FROM orders o, LATERAL (
			SELECT (o.deliverer_id = $1 AND o.deliverer_custodian_id = $2 AND o.quantity > 0) IS TRUE AS securities,
			       (o.receiver_id = $1 AND o.receiver_cash_agent_id = $2 AND o.amount > 0) IS TRUE AS cash) draws
		WHERE o.id = p.order_id AND (draws.securities AND NOT p.deliverer_agent_holds OR draws.cash AND NOT p.receiver_agent_holds)
		RETURNING p.order_id`, principal, agent)
	if err != nil {
		return err
	}
	return note(ctx, tx, held, ActionHeld, reason)
}
