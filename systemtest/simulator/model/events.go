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
	Redemption   EventKind = "full_redemption"
	Exchange     EventKind = "exchange"
	Rights       EventKind = "rights_issue"
)

// Event is a corporate event. A share has one at a time.
type Event struct {
	ID                  string
	Kind                EventKind
	Security            *Security
	Ex, Record, Payment Date
	// An event gives cash for each security, less a percentage for some categories, and New securities for Old.
	PerUnit     *big.Rat
	Withholding map[string]int64
	New, Old    int64
	// Into is the security that an exchange gives, or the rights. Old rights buy New securities at Price, up to the Deadline.
	Into     *Security
	Price    int64
	Deadline Date

	number       int
	scheduledFor Date
	positions    map[Account]int64
	// An event is paying while its cash is in a cycle and it has securities to book after.
	paying, paid, lapsed bool
	subscriptions        []*Order
	// examined is how many of the market's orders it has regularised.
	examined int
}

// Splits reports whether the event changes the number of units, either way.
func (e *Event) Splits() bool { return e.Kind == Split || e.Kind == ReverseSplit }

// retires reports whether the event is the end of its security.
func (e *Event) retires() bool { return e.Kind == Redemption || e.Kind == Exchange }

// Takes reports whether the event takes away the securities that are held.
func (e *Event) Takes() bool { return e.Splits() || e.retires() }

// givesCapital reports whether the event's proceeds are more than income or rights.
func (e *Event) givesCapital() bool { return e.Takes() || e.Kind == Bonus }

// gives names the security that the event credits.
func (e *Event) gives() *Security { return cmp.Or(e.Into, e.Security) }

// proceeds gives the securities and the gross cash that a quantity earns, rounded down.
func (m *Market) proceeds(e *Event, quantity int64) (lot Lot) {
	if e.PerUnit != nil {
		lot.Amount = floor(times(e.PerUnit, quantity*m.Unit(), 1))
	}
	if e.Kind == Rights {
		lot.Quantity = quantity
	} else if e.New > 0 {
		lot.Quantity = quantity * e.New / e.Old
	}
	return lot
}

// Announce takes an event.
func (m *Market) Announce(e *Event) {
	m.announcements++
	e.number, m.events = m.announcements, append(m.events, e)
}

func byRecordDate(a, b *Event) int { return cmp.Or(cmp.Compare(a.Record, b.Record), a.number-b.number) }

// inTurn gives the events in the order in which they act.
func (m *Market) inTurn() []*Event { return slices.SortedFunc(slices.Values(m.events), byRecordDate) }

// Busy reports whether a security has an event that is not over, or is to be given by one. A coupon counts once it is near.
func (m *Market) Busy(s *Security) bool {
	return slices.ContainsFunc(m.events, func(e *Event) bool {
		near := e.Kind != Coupon || e.Record <= m.Add(m.Today, 10)
		return (e.Security == s || e.Into == s) && near && (!e.paid || e.subscribing())
	})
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

// record fixes the entitlements. An event that takes securities then stops all that is in the old units.
func (m *Market) record(e *Event) {
	e.positions = m.positions(e.Security)
	if e.Takes() {
		e.Security.Suspended = true
		m.Unmatched = slices.DeleteFunc(m.Unmatched, func(i *Instruction) bool {
			return i.Security == e.Security && (e.retires() || i.TradeDate < e.Ex)
		})
	}
}
