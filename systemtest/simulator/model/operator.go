package model

import "slices"

// Frozen is what a freeze covers: the accounts that match each of its fields that is not empty.
type Frozen Account

func (f *Frozen) covers(a Account) bool {
	matches := func(field, value string) bool { return field == "" || field == value }
	return f != nil && a != issue(a.ISIN) && matches(f.Member, a.Member) && matches(f.ISIN, a.ISIN) && matches(f.Category, a.Category)
}

// stops reports whether an order would take anything frozen. A mandate is no way round a freeze on its principal.
func (f *Frozen) stops(o *Order) bool {
	d, r := o.Deliverer, o.Receiver
	securities := f.covers(d.Position(o.Security)) || f.covers(d.principal().Position(o.Security))
	cash := o.paid(o.Left) > 0 && f.covers(r.cash()) || r.CashAgent != "" && r.Member != d.Member && f.covers(Cash(r.Member))
	return o.Left.Quantity > 0 && securities || o.Left.Amount > 0 && cash
}

// HoldAll places or lifts a decision's hold on all that a member has pending, as a party or as an agent.
// It leaves alone the holds that the operator placed one by one.
func (m *Market) HoldAll(member string, hold bool) {
	m.held = ""
	if hold {
		m.held = member
	}
	for _, o := range m.Pending() {
		if o.Involves(member) && (hold && !o.OperatorHolds || !hold && o.heldByDecision) {
			o.OperatorHolds, o.heldByDecision = hold, hold
		}
	}
}

// holdOnArrival holds the business of a member under a decision's hold, as it reaches settlement.
func (m *Market) holdOnArrival(o *Order) {
	if m.held != "" && o.Involves(m.held) && o.Kind != Transfer && o.Kind != Proceeds {
		o.OperatorHolds, o.heldByDecision = true, true
	}
}

// HoldAsOperator places or lifts the operator's hold on one order.
func (o *Order) HoldAsOperator(hold bool) { o.OperatorHolds, o.heldByDecision = hold, false }

// Involves reports whether a member is a party to the order, or a party's agent.
func (o *Order) Involves(member string) bool {
	d, r := o.Deliverer, o.Receiver
	return slices.Contains([]string{d.Member, d.Custodian, d.CashAgent, r.Member, r.Custodian, r.CashAgent}, member)
}

// Mandated reports whether a member has a mandate, or a pending order that came in under one.
func (m *Market) Mandated(member string) bool {
	hasAgent := func(p Party) bool { return p.Custodian != "" || p.CashAgent != "" }
	return slices.ContainsFunc(m.Mandates, func(d *Mandate) bool { return d.Principal == member || d.Agent == member }) ||
		slices.ContainsFunc(m.Pending(), func(o *Order) bool { return o.Involves(member) && (hasAgent(o.Deliverer) || hasAgent(o.Receiver)) })
}

// Revoke cancels an order for the operator or the exchange. The claims on a return leg stand: the income was the lender's.
func (m *Market) Revoke(o *Order) {
	if o.Kind == Return {
		m.provisional = slices.DeleteFunc(m.provisional, func(c *claim) bool { return c.on.latest() == o })
	}
	m.Cancel(o)
	m.follow(o)
}

// Unpaid gives the events that issuers have announced, and that are still to pay.
func (m *Market) Unpaid() []*Event {
	return slices.DeleteFunc(slices.Clone(m.events), func(e *Event) bool { return e.paid || e.Kind == Coupon })
}

// Allotting reports whether an event whose record date has closed is still to give capital, which restrictions would follow.
func (m *Market) Allotting() bool {
	return slices.ContainsFunc(m.Unpaid(), func(e *Event) bool { return e.positions != nil && e.givesCapital() })
}

// CancelEvent takes away an event that has not paid.
func (m *Market) CancelEvent(e *Event) {
	m.events = slices.DeleteFunc(m.events, func(other *Event) bool { return other == e })
	if e.Takes() {
		e.Security.Suspended = false
	}
}

// Enforce passes what is pledged to its beneficiary, in one step.
func (m *Market) Enforce(r *Restriction) {
	to := Cash(r.Beneficiary)
	if r.ISIN != "" {
		to = Account{r.Beneficiary, r.ISIN, "house"}
	}
	r.Released = true
	m.post("pledge_enforcement", r.Account, to, r.Quantity)
}

// MovePortfolio gives another member all of an account's positions with their restrictions, and returns what moved.
func (m *Market) MovePortfolio(from Party, receiver string) (quantity int64) {
	for _, s := range m.Securities {
		a, to := from.Position(s), Account{receiver, s.ISIN, from.Category}
		quantity += m.balances[a]
		m.post("portfolio_transfer", a, to, m.balances[a])
		for _, r := range m.Restrictions {
			if r.Account == a {
				r.Account, r.placed = to, m.Today
			}
		}
	}
	return quantity
}
