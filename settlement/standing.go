package settlement

import (
	"context"

	"csd/internal/message"
	"csd/internal/store"
)

// This file holds what a decision on a member does to its mandates and its orders. Nothing else is writing.

// EndMandatesOf ends the mandates that a member gave or was given. Each pending order that still draws on
// an agent for it, or on it as an agent, gets the agent's hold, so that none settles unexamined.
func EndMandatesOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason *message.Message) error {
	mandates, err := store.All[Mandate](ctx, tx,
		"SELECT "+mandateColumns+" FROM mandates WHERE $1 IN (principal_id, agent_id) ORDER BY mandates.id", member)
	for i := range mandates {
		m := &mandates[i]
		if err := HoldForAgent(ctx, tx, m.PrincipalID, m.AgentID, reason); err != nil {
			return err
		}
		if m.Status == MandateEnded {
			continue
		}
		if err := m.end(ctx, tx, reason.Error()); err != nil {
			return err
		}
	}
	return err
}

// ReleasePendingOf lifts the operator's hold from a member's orders, but for those that it shares with a member
// that is suspended or struck off.
func ReleasePendingOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason string) error {
	orders, err := store.All[OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders p JOIN orders o ON o.id = p.order_id
		WHERE p.operator_holds AND $1 IN (`+partyColumns+`)
		  AND NOT EXISTS (SELECT FROM members_view m WHERE m.id IN (`+partyColumns+`) AND m.status <> 'admitted')`, member)
	if err != nil {
		return err
	}
	_, err = setOperatorHold(ctx, tx, orders, false, reason)
	return err
}
