// Package model is a depository in memory, written a second time and as plainly as it can be, to
// say what the real one must do. It imports the standard library alone, and the linter holds it to
// that. Money is in minor units, and securities are in bearer form.
package model

import (
	"math/big"
	"slices"
	"time"
)

// Rules are the settings of a rulebook that the model needs.
type Rules struct {
	Name                          string
	Decimals                      int
	Weekend                       []time.Weekday
	Lag, TreasuryLag              int
	RetryDays, UnmatchedDays      int
	Tolerance                     int64
	SilenceAccepts, DebtInPercent bool
}

// The two markets, stated here and not read from their rulebooks.
var (
	SGBV = Rules{
		Name: "sgbv", Decimals: 2, Weekend: []time.Weekday{time.Friday, time.Saturday}, Lag: 3, TreasuryLag: 1,
		RetryDays: 60, UnmatchedDays: 20, Tolerance: 300_00, SilenceAccepts: true, DebtInPercent: true,
	}
	BRVM = Rules{
		Name: "brvm", Weekend: []time.Weekday{time.Saturday, time.Sunday}, Lag: 2, TreasuryLag: 2,
		RetryDays: 60, UnmatchedDays: 20, Tolerance: 1500,
	}
)

// LateDays is how many business days late an instruction can come, or a notice that silence accepts.
const LateDays = 20

// Unit gives the minor units in one of the currency.
func (r Rules) Unit() int64 {
	unit := int64(1)
	for range r.Decimals {
		unit *= 10
	}
	return unit
}

// Market is all that a depository knows.
type Market struct {
	Rules
	Today      Date
	Securities []*Security
	// Orders are in order of arrival, without those by which events pay.
	Orders       []*Order
	Unmatched    []*Instruction
	Unanswered   []*Notice
	Mandates     []*Mandate
	Restrictions []*Restriction
	// The operator has at most one member suspended, and one freeze standing.
	Suspended string
	// held is the member whose orders a decision holds, if there is one.
	held   string
	Frozen *Frozen
	// Tally counts what has happened, to show what a run has put to the test.
	Tally map[string]int

	holidays                    map[Date]bool
	planned                     map[*Date]Date // what a date was before a holiday rolled it
	balances                    map[Account]int64
	spent                       map[Account]int64 // rights that were exercised, which cannot move again
	journal                     []entry
	instructions, announcements int
	accepted                    []*Notice
	loans                       []*loan
	events                      []*Event
	provisional                 []*claim
}

// New opens an empty market.
func New(rules Rules, today Date, holidays []Date) *Market {
	m := &Market{
		Rules: rules, Today: today, Tally: map[string]int{},
		holidays: map[Date]bool{}, planned: map[*Date]Date{}, balances: map[Account]int64{}, spent: map[Account]int64{},
	}
	for _, d := range holidays {
		m.holidays[d] = true
	}
	return m
}

// Security is a share or a right, or a bond if it has a bond's terms.
type Security struct {
	ISIN, Issuer string
	Bond         *Bond
	Right        bool
	// Suspended lasts from the record date of an event that takes the security away, until it is paid.
	Suspended bool
	Removed   bool
}

// Close ends the business day, and opens the next.
func (m *Market) Close() {
	next := m.Add(m.Today, 1)
	m.answerBySilence(func(n *Notice) bool { return n.deadline <= m.Today })
	m.Unmatched = slices.DeleteFunc(m.Unmatched, func(i *Instruction) bool {
		return i.Security.Removed || m.count("instruction rejected", m.Add(i.Date, m.UnmatchedDays) <= m.Today)
	})
	m.lapseLoans()
	m.scheduleCoupons()
	for _, e := range m.events {
		if e.positions == nil && e.Record < next {
			m.record(e)
		}
	}
	m.lapseRights(next)
	for _, o := range m.Pending() {
		if m.count("order expired", o.Agreed() && !o.OperatorHolds && m.Add(max(o.Due, o.arrived), m.RetryDays) <= m.Today) {
			m.Cancel(o)
		}
	}
	m.Today = next
	m.scheduleCoupons()
}

// count tallies something if it is so, and reports whether it is.
func (m *Market) count(what string, so bool) bool {
	if so {
		m.Tally[what]++
	}
	return so
}

func times(r *big.Rat, numerator, denominator int64) *big.Rat {
	return new(big.Rat).Mul(r, big.NewRat(numerator, denominator))
}

func floor(r *big.Rat) int64 { return new(big.Int).Div(r.Num(), r.Denom()).Int64() }

func halfUp(r *big.Rat) int64 { return floor(new(big.Rat).Add(r, big.NewRat(1, 2))) }
