package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Outcome counts the due orders that a cycle settled in full, and those that still wait.
type Outcome struct{ Settled, Pending int }

// A choice gives what settles of each order, where anything does.
type choice map[*Order]Lot

// Line runs a line cycle: by priority, date and arrival, an order settles if the opening balances,
// less the debits so far, cover both its legs and those of the orders linked to it.
func (m *Market) Line(partial bool) Outcome {
	m.acceptInTime()
	return m.selectInLine(partial)
}

// RealTime runs line selections of whole orders until one changes nothing, and reports whether any balance moved.
// Silence answers no notice: that is for a cycle.
func (m *Market) RealTime() (moved bool) {
	first := len(m.journal)
	for {
		orders, entries := len(m.Orders), len(m.journal)
		settled := m.selectInLine(false).Settled
		m.Tally["order settled in real time"] += settled
		if settled == 0 && len(m.Orders) == orders && len(m.journal) == entries {
			return entries > first
		}
	}
}

func (m *Market) selectInLine(partial bool) Outcome {
	due, chosen, debited := m.beginCycle(), choice{}, map[Account]int64{}
	for _, unit := range units(due) {
		if !m.unbarred(unit) {
			continue
		}
		if m.covered(unit, debited) {
			for _, o := range unit {
				chosen[o] = o.Left
			}
		} else if o := unit[0]; partial && o.divisible() && o.Reason != "lacks_cash" {
			chosen[o] = m.largestPart(o, debited)
		}
		for _, o := range unit {
			o.debit(debited, chosen[o])
		}
	}
	return m.endCycle(due, chosen)
}

// unbarred reports whether a cycle may consider a unit, and otherwise gives its orders their reasons.
func (m *Market) unbarred(unit []*Order) bool {
	for _, o := range unit {
		o.Reason = m.barred(o)
		m.count("order "+o.Reason, o.Reason != "")
	}
	return unit[0].Reason == ""
}

// covered reports whether a unit can settle whole, and otherwise gives its orders their reasons.
func (m *Market) covered(unit []*Order, debited map[Account]int64) bool {
	debited, covered := maps.Clone(debited), true
	for _, o := range unit {
		o.debit(debited, o.Left)
	}
	lacks := func(a Account, needed int64) bool { return needed > 0 && debited[a] > m.Free(a) }
	for _, o := range unit {
		securities, cash := lacks(o.Deliverer.Position(o.Security), o.needed(o.Left)), lacks(o.Receiver.cash(), o.paid(o.Left))
		switch {
		case securities && cash:
			o.Reason = "lacks_both"
		case securities:
			o.Reason = "lacks_securities"
		case cash:
			o.Reason = "lacks_cash"
		default:
			o.Reason = "linked"
		}
		covered = covered && !securities && !cash
	}
	return covered
}

func (m *Market) largestPart(o *Order, debited map[Account]int64) Lot {
	from, payer := o.Deliverer.Position(o.Security), o.Receiver.cash()
	lot := o.part(m.Free(from) - debited[from])
	for o.paid(lot) > m.Free(payer)-debited[payer] {
		lot = o.part(lot.Quantity - 1)
	}
	return lot
}

func (o *Order) debit(debited map[Account]int64, lot Lot) {
	debited[o.Deliverer.Position(o.Security)] += o.needed(lot)
	debited[o.Receiver.cash()] += o.paid(lot)
}

// Optimised runs a cycle whose set the depository has chosen: left gives what it says is left of an
// order. The set must be feasible, hold no order that is barred, split no link, and leave out none that fits.
func (m *Market) Optimised(partial bool, left func(*Order) Lot) (Outcome, error) {
	m.acceptInTime()
	due, chosen, net := m.beginCycle(), choice{}, map[Account]int64{}
	for a, amount := range m.cashToRestrict() {
		net[a] -= amount
	}
	for _, o := range due {
		lot := o.Left
		if !o.payment() {
			lot = lot.less(left(o))
		}
		switch {
		case lot == Lot{}:
			continue
		case m.barred(o) != "":
			return Outcome{}, fmt.Errorf("order %d settled, though it is %s", o.Number, m.barred(o))
		case lot != o.Left && (!partial || !o.divisible() || lot.Quantity <= 0 || lot != o.part(lot.Quantity)):
			return Outcome{}, fmt.Errorf("order %d may not settle %+v of %+v", o.Number, lot, o.Left)
		}
		chosen[o] = lot
		o.addTo(net, lot)
	}
	if a, short := m.overdrawn(net); short {
		return Outcome{}, fmt.Errorf("the settled set overdraws %+v", a)
	}
	for _, unit := range units(due) {
		if err := m.checkLeftOut(unit, chosen, maps.Clone(net)); err != nil {
			return Outcome{}, err
		}
	}
	return m.endCycle(due, chosen), nil
}

func (m *Market) checkLeftOut(unit []*Order, chosen choice, net map[Account]int64) error {
	first := unit[0]
	settled := chosen[first] == first.Left
	for _, o := range unit {
		if (chosen[o] == o.Left) != settled {
			return fmt.Errorf("orders %d and %d are linked, and only one settled", first.Number, o.Number)
		}
		o.addTo(net, o.Left.less(chosen[o]))
	}
	if _, short := m.overdrawn(net); !short && !settled && m.barred(first) == "" {
		return fmt.Errorf("order %d was left out, and could be added alone", first.Number)
	}
	return nil
}

func (m *Market) overdrawn(net map[Account]int64) (Account, bool) {
	for a, units := range net {
		if a != issue(a.ISIN) && m.Free(a)+units < 0 {
			return a, true
		}
	}
	return Account{}, false
}

func (o *Order) addTo(net map[Account]int64, lot Lot) {
	net[o.Deliverer.Position(o.Security)] -= lot.Quantity
	net[o.Receiver.Position(o.Security)] += lot.Quantity
	net[o.Receiver.cash()] -= lot.Amount
	net[o.Deliverer.cash()] += lot.Amount
}

// barred gives the reason why no cycle may settle the order, if there is one.
func (m *Market) barred(o *Order) string {
	if reason := m.barredAlone(o); reason != "" {
		return reason
	}
	if slices.ContainsFunc(m.tied(o), func(other *Order) bool { return other.Due > m.Today || m.barredAlone(other) != "" }) {
		return "linked"
	}
	return ""
}

func (m *Market) barredAlone(o *Order) string {
	switch {
	case o.Security.Suspended && o.Quantity > 0:
		return "suspended"
	case m.Frozen.stops(o):
		return "frozen"
	case o.OnHold():
		return "held"
	}
	return ""
}

func (o *Order) divisible() bool { return o.Deliverer.Partial && o.Receiver.Partial && o.link == nil }

func (o *Order) part(quantity int64) Lot {
	return Lot{quantity, o.Left.Amount * quantity / o.Left.Quantity}
}

// needed gives the securities that must cover a lot: none for new ones, or where a mandate keeps a
// trade's or a notice's order inside one account.
func (o *Order) needed(lot Lot) int64 {
	inside := o.Deliverer.Position(o.Security) == o.Receiver.Position(o.Security) && o.Deliverer.Member != o.Receiver.Member
	if o.Kind == Proceeds || inside && (o.Kind == Trade || o.Kind == Adjustment) {
		return 0
	}
	return lot.Quantity
}

// paid gives the cash that a lot moves: none, where both sides use the same account.
func (o *Order) paid(lot Lot) int64 {
	if o.Deliverer.cash() == o.Receiver.cash() {
		return 0
	}
	return lot.Amount
}

// beginCycle pays the events whose day has come, and gives the due orders in their turn.
func (m *Market) beginCycle() []*Order {
	due := m.payEvents()
	m.regularise()
	due = append(due, slices.DeleteFunc(m.Pending(), func(o *Order) bool { return o.Due > m.Today })...)
	slices.SortStableFunc(due, func(a, b *Order) int { return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(a.Due, b.Due)) })
	return due
}

func (m *Market) endCycle(due []*Order, chosen choice) (out Outcome) {
	for _, o := range due {
		lot := chosen[o]
		m.post(o.Kind, o.Deliverer.Position(o.Security), o.Receiver.Position(o.Security), lot.Quantity)
		m.post(o.Kind, o.Receiver.cash(), o.Deliverer.cash(), o.paid(lot))
		o.delivered[m.Today] += lot.Quantity
		o.moved = o.moved || lot.Quantity > 0 || o.paid(lot) > 0
		o.Left = o.Left.less(lot)
		if o.Left == (Lot{}) {
			o.Status = Settled
			out.Settled++
			m.Tally[string(o.Kind)+" settled"]++
			m.count("linked order settled", o.link != nil)
			m.count("subscription settled", o.Kind == Proceeds && !o.payment())
		} else {
			out.Pending++
			m.count("part settled", lot.Quantity > 0)
		}
	}
	m.scheduleReturns()
	m.finishEvents()
	m.regularise()
	return out
}
