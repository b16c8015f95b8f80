package model

import (
	"math/big"
	"slices"
)

// bill gives the orders that pay an event's cash, net of tax, and the gross amount that its issuer must have.
func (m *Market) bill(e *Event) (payments []Terms, required int64) {
	for a, quantity := range e.positions {
		gross := m.proceeds(e, quantity).Amount
		if a.Member == e.Security.Issuer {
			continue
		}
		required += gross
		if net := gross - halfUp(big.NewRat(gross*e.Withholding[a.Category], 100)); net > 0 {
			payments = append(payments, Terms{
				Kind: Proceeds, Security: e.Security, Deliverer: Party{Member: a.Member, Category: a.Category},
				Receiver: Party{Member: e.Security.Issuer}, Lot: Lot{Amount: net}, Date: m.Today, Priority: reserved,
			})
		}
	}
	return payments, required
}

// payEvents gives the orders that pay the cash of the events that are due and funded. Securities
// that go with cash are booked after the cycle, and the others at once.
func (m *Market) payEvents() (orders []*Order) {
	committed := map[string]int64{}
	for _, e := range m.inTurn() {
		if e.positions == nil || e.paid || e.Payment > m.Today {
			continue
		}
		issuer := e.Security.Issuer
		payments, required := m.bill(e)
		if m.count("event unfunded", required > m.Free(Cash(issuer))-committed[issuer]) {
			continue
		}
		for _, t := range payments {
			t = m.withAgents(t)
			// Restricted money stays with its holder, where the restriction can follow it.
			if slices.ContainsFunc(m.carried(e), func(r *Restriction) bool { return r.Account == Cash(t.Deliverer.Member) }) {
				t.Deliverer.CashAgent = ""
			}
			orders = append(orders, m.newOrder(t))
			committed[issuer] += t.Amount
		}
		e.paying = e.retires() && len(payments) > 0
		if !e.paying {
			m.allot(e)
		}
	}
	return orders
}

// finishEvents books the securities of the events whose cash has just settled.
func (m *Market) finishEvents() {
	for _, e := range m.inTurn() {
		if e.paying {
			m.allot(e)
		}
	}
}

// cashToRestrict gives the money in this cycle that a block or a pledge is about to follow, and that no one may spend.
func (m *Market) cashToRestrict() map[Account]int64 {
	amounts := map[Account]int64{}
	for _, e := range m.events {
		if !e.paying {
			continue
		}
		for _, r := range m.carried(e) {
			if r.ISIN == "" {
				amounts[r.Account] += r.Quantity
			}
		}
	}
	return amounts
}

// allot takes each position's old securities and gives its new ones, and the issuer the residue.
func (m *Market) allot(e *Event) {
	isin, carried := e.gives().ISIN, m.carried(e)
	var held, given int64
	for a, quantity := range e.positions {
		if e.Takes() {
			m.post(Proceeds, a, issue(a.ISIN), quantity)
		}
		credited := m.proceeds(e, quantity).Quantity
		m.post(Proceeds, issue(isin), Account{a.Member, isin, a.Category}, credited)
		held, given = held+quantity, given+credited
	}
	m.post(Proceeds, issue(isin), Account{e.Security.Issuer, isin, "transit"}, m.proceeds(e, held).Quantity-given)

	if e.Takes() {
		e.Security.Suspended = false
		for _, r := range m.Restrictions {
			r.Released = r.Released || r.ISIN == e.Security.ISIN
		}
	}
	m.Restrictions = append(m.Restrictions, carried...)
	m.count("restriction carried", len(carried) > 0)
	if e.Kind == Rights {
		m.Securities = append(m.Securities, e.Into)
	}
	if e.retires() {
		e.Security.Removed = true
		m.events = slices.DeleteFunc(m.events, func(later *Event) bool { return later.Security == e.Security && later.positions == nil })
	}
	e.paying, e.paid = false, true
	m.Tally[string(e.Kind)+" paid"]++
}

// carried gives the blocks and pledges that follow the capital that an event gives.
func (m *Market) carried(e *Event) (carried []*Restriction) {
	if !e.givesCapital() {
		return nil
	}
	for _, r := range m.Restrictions {
		if r.ISIN != e.Security.ISIN || r.Released || r.placed > e.Record {
			continue
		}
		follow := func(a Account, units int64) {
			if units > 0 {
				carried = append(carried, &Restriction{Account: a, Beneficiary: r.Beneficiary, Quantity: units, placed: m.Today})
			}
		}
		lot := m.proceeds(e, r.Quantity)
		follow(Account{r.Member, e.gives().ISIN, r.Category}, lot.Quantity)
		follow(Cash(r.Member), lot.Amount)
	}
	return carried
}
