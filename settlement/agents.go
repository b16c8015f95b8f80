package settlement

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/store"
)

// drawnSides gives the sides on which the order draws on a member's accounts as another's agent.
func (t Terms) drawnSides(member accounts.Code) sides {
	return sides{t.Quantity > 0 && member == t.DelivererCustodian, t.Amount != "" && member == t.ReceiverCashAgent}
}

// agentSides gives the sides whose agent's hold is the member's to lift. They are those that draw on it, and
// those whose hold it placed before an event turned the order round.
func (t Terms) agentSides(member accounts.Code) sides {
	return sides{
		deliverer: member == cmp.Or(t.DelivererCustodian, t.DelivererCashAgent),
		receiver:  member == cmp.Or(t.ReceiverCashAgent, t.ReceiverCustodian),
	}
}

// DrawsOnAgent reports whether the order draws on a member's accounts as another's agent, who can then hold it.
func (t Terms) DrawsOnAgent(member accounts.Code) bool { return t.drawnSides(member).either() }

// HeldByAgent reports whether a member holds the order as an agent.
func (r Record) HeldByAgent(member accounts.Code) bool {
	return r.agentSides(member).and(r.DelivererAgentHolds, r.ReceiverAgentHolds).either()
}

// HoldForAgent puts an agent's hold on the pending orders by which a principal draws on its accounts.
// The agent can release each of them.
func HoldForAgent(ctx context.Context, tx *store.Tx, principal, agent store.MemberID, reason *message.Message) error {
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
