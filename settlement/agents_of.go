package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/store"
)

// Agents are the members that settle in another's place. Either is empty where it settles for itself.
type Agents struct{ Custodian, CashAgent accounts.Code }

// AgentsOf gives the agents that a member would have in an order that is due on a date.
func AgentsOf(ctx context.Context, tx *store.Tx, member store.MemberID, date calendar.Date) (Agents, error) {
	orders := []Order{{Kind: KindInstruction, Quantity: 1, SettlementDate: date, Deliverer: Party{Member: member}}}
	orders[0].Deliverer.Category = accounts.House
	if err := substituteAgents(ctx, tx, orders); err != nil {
		return Agents{}, err
	}
	agents, _, err := store.One[Agents](ctx, tx, `
		SELECT coalesce((SELECT code FROM members_view WHERE id = $1), '') AS custodian,
		       coalesce((SELECT code FROM members_view WHERE id = $2), '') AS cash_agent`,
		orders[0].Deliverer.Custodian, orders[0].Deliverer.CashAgent)
	return agents, err
}
