package model

import "slices"

// Controller reports whether a member has a say in the order. A free transfer is its sender's alone,
// who is the one that pays once a redemption has turned it into cash.
func (o *Order) Controller(member string) bool {
	switch {
	case o.Kind != Transfer:
		return member == o.Deliverer.Member || member == o.Receiver.Member
	case o.Quantity > 0:
		return member == o.Deliverer.Member
	}
	return member == o.Receiver.Member
}

// change alters the sides for which a member speaks, and reports whether there are any.
func (o *Order) change(by string, alter func(*Party)) bool {
	if !o.Controller(by) {
		return false
	}
	for _, side := range []*Party{&o.Deliverer, &o.Receiver} {
		if side.Member == by || o.Kind == Transfer {
			alter(side)
		}
	}
	return true
}

// Stoppable reports whether members can hold, link or cancel the order.
func (o *Order) Stoppable() bool { return o.Kind == Paired || o.Kind == Transfer }

// OnHold reports whether a party, an agent or the operator holds the order.
func (o *Order) OnHold() bool {
	return o.Deliverer.Holds || o.Receiver.Holds || o.Deliverer.AgentHolds || o.Receiver.AgentHolds || o.OperatorHolds
}

// Agents gives the agents on whose securities and on whose cash the order draws. Either may be empty.
func (o *Order) Agents() []string {
	agents := []string{"", ""}
	if o.Quantity > 0 {
		agents[0] = o.Deliverer.Custodian
	}
	if o.Amount > 0 {
		agents[1] = o.Receiver.CashAgent
	}
	return agents
}

// Hold holds or releases a member's side, or else what the order draws on it as an agent. Like the three below,
// it reports whether the member may.
func (o *Order) Hold(by string, hold bool) bool {
	if o.Stoppable() && o.change(by, func(p *Party) { p.Holds = hold }) {
		return true
	}
	agents := o.Agents()
	for i, side := range []*Party{&o.Deliverer, &o.Receiver} {
		if agents[i] == by {
			side.AgentHolds = hold
		}
	}
	return slices.Contains(agents, by)
}

// AllowPartial gives or takes back a member's consent to settle in part.
func (o *Order) AllowPartial(by string, allow bool) bool {
	return o.Agreed() && o.change(by, func(p *Party) { p.Partial = allow })
}

// Prioritise sets the priority.
func (o *Order) Prioritise(by string, priority Priority) bool {
	return o.Agreed() && o.change(by, func(*Party) { o.Priority = priority })
}

// AskToCancel cancels an order once both sides have asked.
func (m *Market) AskToCancel(o *Order, by string) bool {
	may := o.Stoppable() && o.change(by, func(p *Party) { p.Cancels = true })
	if o.Deliverer.Cancels && o.Receiver.Cancels {
		m.Cancel(o)
	}
	return may
}
