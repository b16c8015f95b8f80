package model

import (
	"cmp"
	"math/big"
	"slices"
)

// EventKind is what an event does.
type EventKind string

// The kinds of event.
const (
	Dividend     EventKind = "cash_dividend"
	Coupon       EventKind = "coupon"
	Bonus        EventKind = "bonus_issue"
	Split        EventKind = "split"
	ReverseSplit EventKind = "reverse_split"
)

// Event is a corporate event. A share has one at a time.
type Event struct {
	Kind                EventKind
	Security            *Security
	Ex, Record, Payment Date
	// An event gives cash for each security, less a percentage for some categories, or else New securities for Old.
	PerUnit     *big.Rat
	Withholding map[string]int64
	New, Old    int64

	number       int
	scheduledFor Date
	positions    map[Account]int64
	paid         bool
	// examined is how many of the market's orders it has regularised.
	examined int
}

func (e *Event) splits() bool { return e.Kind == Split || e.Kind == ReverseSplit }

// proceeds gives the securities or the gross cash that a quantity earns, rounded down.
func (m *Market) proceeds(e *Event, quantity int64) Lot {
	if e.PerUnit != nil {
		return Lot{Amount: floor(times(e.PerUnit, quantity*m.Unit(), 1))}
	}
	return Lot{Quantity: quantity * e.New / e.Old}
}

// Announce takes an event.
func (m *Market) Announce(e *Event) { e.number, m.events = len(m.events), append(m.events, e) }

func byRecordDate(a, b *Event) int { return cmp.Or(cmp.Compare(a.Record, b.Record), a.number-b.number) }

// inTurn gives the events in the order in which they act.
func (m *Market) inTurn() []*Event { return slices.SortedFunc(slices.Values(m.events), byRecordDate) }

// Outstanding reports whether a security has an event that is still to pay.
func (m *Market) Outstanding(s *Security) bool {
	return slices.ContainsFunc(m.events, func(e *Event) bool { return e.Security == s && !e.paid })
}

// Owed gives the cash that an issuer needs for the events whose record dates have closed.
func (m *Market) Owed(issuer string) (amount int64) {
	for _, e := range m.events {
		if e.Security.Issuer == issuer && !e.paid {
			_, gross := m.bill(e)
			amount += gross
		}
	}
	return amount
}

// record fixes the entitlements. A split then stops all that is in the old units.
func (m *Market) record(e *Event) {
	e.positions = map[Account]int64{}
	for a, units := range m.balances {
		if a.ISIN == e.Security.ISIN && units > 0 {
			e.positions[a] = units
		}
	}
	if e.splits() {
		e.Security.Suspended = true
		m.Unmatched = slices.DeleteFunc(m.Unmatched, func(i *Instruction) bool { return i.Security == e.Security && i.TradeDate < e.Ex })
	}
}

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
				Kind: Proceeds, Security: e.Security, Deliverer: Party{Member: a.Member, Category: a.Category}, Receiver: Party{Member: e.Security.Issuer},
				Lot: Lot{Amount: net}, Date: m.Today, Priority: reserved,
			})
		}
	}
	return payments, required
}

// payEvents books the securities of the events that are due, and gives the orders that pay the cash of those that are funded.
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
			orders = append(orders, m.newOrder(m.withAgents(t)))
			committed[issuer] += t.Amount
		}
		if e.PerUnit == nil {
			m.allot(e)
		}
		e.paid = true
		m.Tally[string(e.Kind)+" paid"]++
	}
	return orders
}

// allot gives each position its new securities, and the issuer the residue. Blocks and pledges follow.
func (m *Market) allot(e *Event) {
	isin := e.Security.ISIN
	var held, given int64
	for a, quantity := range e.positions {
		if e.splits() {
			m.post(Proceeds, a, issue(isin), quantity)
		}
		credited := m.proceeds(e, quantity).Quantity
		m.post(Proceeds, issue(isin), a, credited)
		held, given = held+quantity, given+credited
	}
	m.post(Proceeds, issue(isin), Account{e.Security.Issuer, isin, "transit"}, m.proceeds(e, held).Quantity-given)
	e.Security.Suspended = false

	for _, r := range m.Restrictions {
		if r.ISIN != isin || r.Released || r.placed > e.Record {
			continue
		}
		r.Released = e.splits()
		if quantity := m.proceeds(e, r.Quantity).Quantity; m.count("restriction carried", quantity > 0) {
			m.Restrictions = append(m.Restrictions, &Restriction{Account: r.Account, Beneficiary: r.Beneficiary, Quantity: quantity, placed: m.Today})
		}
	}
}
