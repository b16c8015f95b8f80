package model

import (
	"cmp"
	"fmt"
	"slices"
)

// Outcome counts the due orders that a cycle settled in full, and those that still wait.
type Outcome struct{ Settled, Pending int }

// A choice gives what settles of each order, where anything does.
type choice map[*Order]Lot

// Line runs a line cycle: by priority, date and arrival, an order settles if the opening balances,
// less the debits so far, cover both its legs.
func (m *Market) Line(partial bool) Outcome {
	due, chosen, debited := m.beginCycle(), choice{}, map[Account]int64{}
	for _, o := range due {
		if o.Reason = o.barred(); m.count("order "+o.Reason, o.Reason != "") {
			continue
		}
		from, payer := o.Deliverer.Position(o.Security), o.Receiver.cash()
		securities, cash := m.Free(from)-debited[from], m.Free(payer)-debited[payer]
		lot := o.Left
		switch lacksSecurities, lacksCash := o.needed(lot) > securities, o.paid(lot) > cash; {
		case lacksSecurities && lacksCash:
			o.Reason = "lacks_both"
		case lacksSecurities:
			o.Reason = "lacks_securities"
		case lacksCash:
			o.Reason = "lacks_cash"
		}
		if o.Reason != "" {
			if o.needed(lot) <= securities || !partial || !o.divisible() {
				continue
			}
			for lot = o.part(securities); o.paid(lot) > cash; {
				lot = o.part(lot.Quantity - 1)
			}
		}
		chosen[o] = lot
		debited[from] += o.needed(lot)
		debited[payer] += o.paid(lot)
	}
	return m.endCycle(due, chosen)
}

// Optimised runs a cycle whose set the depository has chosen: left gives what it says is left of an
// order. The set must be feasible, hold no order that is barred, and leave out none that fits.
func (m *Market) Optimised(partial bool, left func(*Order) Lot) (Outcome, error) {
	due, chosen, net := m.beginCycle(), choice{}, map[Account]int64{}
	for _, o := range due {
		lot := o.Left
		if o.Kind != Proceeds {
			rest := left(o)
			lot = Lot{lot.Quantity - rest.Quantity, lot.Amount - rest.Amount}
		}
		switch {
		case lot == Lot{}:
			continue
		case o.barred() != "":
			return Outcome{}, fmt.Errorf("order %d settled, though it is %s", o.Number, o.barred())
		case lot != o.Left && (!partial || !o.divisible() || lot.Quantity <= 0 || lot != o.part(lot.Quantity)):
			return Outcome{}, fmt.Errorf("order %d may not settle %+v of %+v", o.Number, lot, o.Left)
		}
		chosen[o] = lot
		o.addTo(net, lot)
	}
	if a, short := m.overdrawn(net); short {
		return Outcome{}, fmt.Errorf("the settled set overdraws %+v", a)
	}
	for _, o := range due {
		rest := Lot{o.Left.Quantity - chosen[o].Quantity, o.Left.Amount - chosen[o].Amount}
		if rest == (Lot{}) || o.barred() != "" {
			continue
		}
		o.addTo(net, rest)
		if _, short := m.overdrawn(net); !short {
			return Outcome{}, fmt.Errorf("order %d was left out, and could be added alone", o.Number)
		}
		o.addTo(net, Lot{-rest.Quantity, -rest.Amount})
	}
	return m.endCycle(due, chosen), nil
}

func (m *Market) overdrawn(net map[Account]int64) (Account, bool) {
	for a, units := range net {
		if m.Free(a)+units < 0 {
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
func (o *Order) barred() string {
	switch {
	case o.Security.Suspended && o.Quantity > 0:
		return "suspended"
	case o.Deliverer.Holds || o.Receiver.Holds:
		return "held"
	}
	return ""
}

func (o *Order) divisible() bool { return o.Deliverer.Partial && o.Receiver.Partial }

func (o *Order) part(quantity int64) Lot {
	return Lot{quantity, o.Left.Amount * quantity / o.Left.Quantity}
}

// needed gives the securities that must cover a lot: none, where a mandate keeps a trade's or a notice's order inside one account.
func (o *Order) needed(lot Lot) int64 {
	inside := o.Deliverer.Position(o.Security) == o.Receiver.Position(o.Security) && o.Deliverer.Member != o.Receiver.Member
	if inside && (o.Kind == Trade || o.Kind == Adjustment) {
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
		if o.Left = (Lot{o.Left.Quantity - lot.Quantity, o.Left.Amount - lot.Amount}); o.Left == (Lot{}) {
			o.Status = Settled
			out.Settled++
			m.Tally[string(o.Kind)+" settled"]++
		} else {
			out.Pending++
			m.count("part settled", lot.Quantity > 0)
		}
	}
	m.scheduleReturns()
	m.regularise()
	return out
}
