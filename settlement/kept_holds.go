package settlement

import (
	"context"

	"csd/internal/message"
	"csd/internal/store"
)

// KeptHolds are the operator's and the agents' holds on a trade, which the trade that corrects it must not escape.
type KeptHolds struct {
	Operator, DelivererAgent, ReceiverAgent bool
	// ByDecision says that the operator's hold is only that of a decision on a member.
	ByDecision bool
}

// HoldsToKeep reads the holds of an order that is about to be cancelled. One that has ended has none.
func HoldsToKeep(ctx context.Context, tx *store.Tx, order OrderID) (KeptHolds, error) {
	holds, _, err := store.One[KeptHolds](ctx, tx, `
		SELECT operator_holds AS operator, deliverer_agent_holds AS deliverer_agent, receiver_agent_holds AS receiver_agent,
		       held_by_decision AS by_decision
		FROM pending_orders WHERE order_id = $1`, order)
	return holds, err
}

// PutOn puts the holds on an order between the same parties. An agent's is kept only if the order draws on an agent.
func (h KeptHolds) PutOn(ctx context.Context, tx *store.Tx, order OrderID) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	held, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders p
		SET operator_holds = p.operator_holds OR $2,
		    held_by_decision = CASE WHEN $2 THEN $5 ELSE p.held_by_decision END,
		    deliverer_agent_holds = p.deliverer_agent_holds OR kept.deliverer,
		    receiver_agent_holds = p.receiver_agent_holds OR kept.receiver
		FROM orders o, LATERAL (SELECT $3 AND o.deliverer_custodian_id IS NOT NULL AS deliverer,
		                               $4 AND o.receiver_cash_agent_id IS NOT NULL AS receiver) kept
		WHERE p.order_id = $1 AND o.id = $1 AND ($2 OR kept.deliverer OR kept.receiver)
		RETURNING p.order_id`, order, h.Operator, h.DelivererAgent, h.ReceiverAgent, h.ByDecision)
	if err != nil {
		return err
	}
	return note(ctx, tx, held, ActionHeld, message.New("trade.hold_kept"))
}
