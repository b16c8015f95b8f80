package model

import "slices"

// unpaidDays is how many business days after its deadline a subscription may stay unpaid.
const unpaidDays = 5

// Subscribable gives the rights issues whose rights can be exercised today.
func (m *Market) Subscribable() []*Event {
	return slices.DeleteFunc(slices.Clone(m.events), func(e *Event) bool { return e.Kind != Rights || !e.paid || e.lapsed })
}

// Elect spends rights on an order for new securities, and reports whether the holder may.
func (m *Market) Elect(e *Event, holder Party, rights int64) bool {
	from, spent := holder.Position(e.Into), Account{e.Security.Issuer, e.Into.ISIN, "cancellation"}
	quantity := rights * e.New / e.Old
	if rights*e.New%e.Old != 0 || m.Free(from) < rights {
		return false
	}
	m.post(Proceeds, from, spent, rights)
	m.spent[spent] += rights
	e.subscriptions = append(e.subscriptions, m.submit(Terms{
		Kind: Proceeds, Security: e.Security, Deliverer: Party{Member: e.Security.Issuer, Category: "issue"}, Receiver: holder,
		Lot: Lot{quantity, quantity * e.Price * m.Unit()}, TradeDate: m.Today, Date: m.Today, Priority: High,
	}))
	return true
}

// subscribing reports whether a rights issue may yet create securities.
func (e *Event) subscribing() bool {
	return e.Kind == Rights && !e.lapsed || slices.ContainsFunc(e.subscriptions, func(o *Order) bool { return o.Status == Pending })
}

// lapseRights removes the rights whose deadline is closing, and gives up on subscriptions that were never paid.
func (m *Market) lapseRights(next Date) {
	for _, e := range m.Subscribable() {
		if m.count("rights lapsed", e.Deadline < next) {
			e.lapsed = true
			m.removeRights(e.Into)
		}
	}
	for _, e := range m.events {
		for _, o := range e.subscriptions {
			if m.count("subscription unpaid", o.Status == Pending && m.Add(e.Deadline, unpaidDays) <= m.Today) {
				m.Cancel(o)
			}
		}
	}
}

func (m *Market) removeRights(rights *Security) {
	for _, o := range m.Pending() {
		if o.Security == rights && o.Left.Quantity > 0 {
			m.Cancel(o)
		}
	}
	for a, quantity := range m.positions(rights) {
		m.post(Proceeds, a, issue(rights.ISIN), quantity)
	}
	for _, r := range m.Restrictions {
		r.Released = r.Released || r.ISIN == rights.ISIN
	}
	rights.Removed = true
}
