package model

import (
	"cmp"
	"math/big"
	"slices"
)

// Kind is where an order or a movement comes from.
type Kind string

// The kinds of order.
const (
	Trade      Kind = "trade"
	Adjustment Kind = "adjustment"
	Paired     Kind = "instruction"
	Transfer   Kind = "transfer"
	Return     Kind = "return"
	Proceeds   Kind = "event"
	Claim      Kind = "claim"
)

// Status is where an order stands.
type Status int

// The statuses.
const (
	Pending Status = iota
	Settled
	Cancelled
)

// Priority ranks orders, the highest first.
type Priority int

// The priorities.
const (
	reserved Priority = iota - 2
	High
	Normal
)

func (p Priority) String() string { return [...]string{"reserved", "high", "normal"}[p-reserved] }

// Party is one side of an order.
type Party struct {
	Member, Category        string
	Custodian, CashAgent    string
	Holds, Partial, Cancels bool
	AgentHolds              bool
}

func (p Party) principal() Party { return Party{Member: p.Member, Category: p.Category} }

// Position names the securities account on which the party settles.
func (p Party) Position(s *Security) Account {
	if p.Category == "issue" {
		return issue(s.ISIN)
	}
	if p.Custodian != "" {
		return Account{p.Custodian, s.ISIN, "clients"}
	}
	return Account{p.Member, s.ISIN, p.Category}
}

func (p Party) cash() Account { return Cash(cmp.Or(p.CashAgent, p.Member)) }

// Lot is a quantity against an amount. Either may be zero.
type Lot struct{ Quantity, Amount int64 }

func (l Lot) less(other Lot) Lot { return Lot{l.Quantity - other.Quantity, l.Amount - other.Amount} }

// Terms are what an order asks for.
type Terms struct {
	Kind Kind
	// Reference is empty where the depository makes one up.
	Reference           string
	Security            *Security
	Deliverer, Receiver Party
	Lot
	TradeDate, Date Date
	Priority        Priority
	// SameOwner marks a free transfer that raises no claim.
	SameOwner bool
}

// Order is terms, and what has become of them.
type Order struct {
	Terms
	// Number is its place in Market.Orders.
	Number int
	Status Status
	Due    Date
	Left   Lot
	// Reason is why the last line cycle left it.
	Reason string
	// Temporary marks the opening of a repo or a loan.
	Temporary     bool
	OperatorHolds bool

	heldByDecision bool

	link      *link
	arrived   Date
	delivered map[Date]int64
	moved     bool
	// An order that an event made is in the units that the event left.
	madeBy, replacedBy *Event
	replacement        *Order
}

func (m *Market) newOrder(t Terms) *Order {
	return &Order{Terms: t, Due: m.roll(t.Date), Left: t.Lot, arrived: m.Today, delivered: map[Date]int64{}}
}

func (m *Market) enter(t Terms) *Order {
	o := m.newOrder(t)
	o.Number, m.Orders = len(m.Orders), append(m.Orders, o)
	m.holdOnArrival(o)
	return o
}

func (m *Market) submit(t Terms) *Order { return m.enter(m.withAgents(t)) }

// Pending gives the orders that wait, in order of arrival.
func (m *Market) Pending() []*Order {
	return slices.DeleteFunc(slices.Clone(m.Orders), func(o *Order) bool { return o.Status != Pending })
}

// latest gives the order that stands for this one after any transformations, or nil if they left nothing.
func (o *Order) latest() *Order {
	for o != nil && o.replacedBy != nil {
		o = o.replacement
	}
	return o
}

// void reports whether the order, or what stands for it, was cancelled.
func (o *Order) void() bool { return o.latest() == nil || o.latest().Status == Cancelled }

// begun reports whether anything has settled of the order, or of its replacements.
func (o *Order) begun() bool { return o != nil && (o.moved || o.replacement.begun()) }

// Agreed reports whether members agreed the order, as they do not a claim, a return leg or an event's order.
func (o *Order) Agreed() bool { return o.Kind != Return && o.Kind != Claim && o.Kind != Proceeds }

// payment reports whether the order is one by which an event pays cash.
func (o *Order) payment() bool { return o.Kind == Proceeds && o.Quantity == 0 }

// Trade takes an exchange's trade, at a price as it is quoted.
func (m *Market) Trade(t Terms, price *big.Rat) *Order {
	b, lag := t.Security.Bond, m.Lag
	if b != nil && b.Treasury {
		lag = m.TreasuryLag
	}
	t.Kind, t.Date = Trade, m.Add(t.TradeDate, lag)
	if b != nil {
		if m.DebtInPercent {
			price = times(price, b.Par, 100)
		}
		price = new(big.Rat).Add(price, m.accrued(t.Security, t.Date))
	}
	t.Amount = halfUp(times(price, t.Quantity*m.Unit(), 1))
	return m.submit(t)
}

// Transfer takes a holder's free order, and reports whether it may.
func (m *Market) Transfer(t Terms) bool {
	if t.Security.Suspended || t.Deliverer == t.Receiver {
		return false
	}
	t.Kind, t.TradeDate = Transfer, m.Today
	m.submit(t)
	return true
}

// Mandate has an agent settle in its principal's place, on the dates from Start to End.
type Mandate struct {
	ID               string
	Principal, Agent string
	Covers           string // securities, cash or both
	Start, End       Date
	Accepted         bool
}

func (m *Market) withAgents(t Terms) Terms {
	date := max(t.Date, m.Today)
	for _, d := range m.Mandates {
		inForce := d.Accepted && d.Start <= date && date <= d.End && d.Agent != m.Suspended
		pair := []string{d.Principal, d.Agent}
		// Holdings follow a mandate by a transfer between the two, which it must not redirect.
		handover := t.Kind == Transfer && slices.Contains(pair, t.Deliverer.Member) && slices.Contains(pair, t.Receiver.Member)
		for _, p := range []*Party{&t.Deliverer, &t.Receiver} {
			if !m.count("agent named", p.Member == d.Principal && inForce && !handover) {
				continue
			}
			if d.Covers != "cash" {
				p.Custodian = d.Agent
			}
			if d.Covers != "securities" {
				p.CashAgent = d.Agent
			}
		}
	}
	return t
}
