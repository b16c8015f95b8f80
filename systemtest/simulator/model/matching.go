package model

import (
	"cmp"
	"slices"
)

// Instruction is one member's side of a sale, a repo or a loan.
type Instruction struct {
	Reference, CommonReference string
	Sender                     Party
	Counterparty               string
	Delivers                   bool
	Operation                  string
	Security                   *Security
	Lot
	TradeDate, Date, ReturnDate Date
	ReturnAmount                int64
	Priority                    Priority

	number int
}

func gap(a, b *Instruction) int64 { return max(a.Amount-b.Amount, b.Amount-a.Amount) }

// differences gives the fields that keep two instructions apart, and whether they name each other.
func (m *Market) differences(a, b *Instruction) (fields []string, facing bool) {
	alike := a.Operation == b.Operation
	for field, differs := range map[string]bool{
		"direction":        a.Delivers == b.Delivers,
		"operation":        !alike,
		"isin":             a.Security != b.Security,
		"quantity":         a.Quantity != b.Quantity,
		"amount":           gap(a, b) > m.Tolerance || (a.Amount == 0) != (b.Amount == 0),
		"trade_date":       a.TradeDate != b.TradeDate,
		"settlement_date":  a.Date != b.Date,
		"common_reference": a.CommonReference != "" && b.CommonReference != "" && a.CommonReference != b.CommonReference,
		"return_date":      alike && a.ReturnDate != b.ReturnDate,
		"return_amount":    alike && a.ReturnAmount != b.ReturnAmount,
	} {
		if differs {
			fields = append(fields, field)
		}
	}
	return fields, a.Sender.Member == b.Counterparty && b.Sender.Member == a.Counterparty
}

// Instruct takes an instruction, and reports whether it paired. If it did not, nearMisses are the
// fields by which alone it misses a waiting one.
func (m *Market) Instruct(i Instruction) (paired bool, nearMisses []string) {
	m.instructions++
	i.number = m.instructions
	return m.offer(&i)
}

func (m *Market) offer(i *Instruction) (paired bool, nearMisses []string) {
	var best *Instruction
	for _, other := range m.Unmatched {
		switch fields, facing := m.differences(i, other); {
		case !facing:
		case len(fields) == 1:
			nearMisses = append(nearMisses, fields[0])
		case len(fields) == 0 && (best == nil || gap(i, other) < gap(i, best)):
			best = other
		}
	}
	if best == nil {
		m.Unmatched = append(m.Unmatched, i)
		slices.SortFunc(m.Unmatched, func(a, b *Instruction) int { return a.number - b.number })
		m.count("near miss", nearMisses != nil)
		return false, nearMisses
	}
	m.Withdraw(best)
	deliverer, receiver := i, best
	if !i.Delivers {
		deliverer, receiver = best, i
	}
	o := m.submit(Terms{
		Kind: Paired, Reference: deliverer.Reference, Security: i.Security, Deliverer: deliverer.Sender, Receiver: receiver.Sender,
		Lot: deliverer.Lot, TradeDate: i.TradeDate, Date: i.Date, Priority: min(i.Priority, best.Priority),
	})
	o.Temporary = i.Operation != "sale"
	if o.Temporary {
		m.loans = append(m.loans, &loan{o, i.ReturnDate, cmp.Or(i.ReturnAmount, o.Amount)})
	}
	return true, nil
}

// Withdraw takes away an instruction that waits.
func (m *Market) Withdraw(i *Instruction) {
	m.Unmatched = slices.DeleteFunc(m.Unmatched, func(other *Instruction) bool { return other == i })
}

// loan is a repo or a loan that has yet to go out.
type loan struct {
	opening      *Order
	returnDate   Date
	returnAmount int64
}

// scheduleReturns mirrors each opening that has settled. The mirror is in the opening's units and
// bears the date that decides its claims, so that events do the same to both.
func (m *Market) scheduleReturns() {
	m.loans = slices.DeleteFunc(m.loans, func(l *loan) bool {
		last, o := l.opening.latest(), l.opening
		if last == nil || last.Status != Settled {
			return false
		}
		leg := Terms{
			Kind: Return, Security: o.Security, Deliverer: o.Receiver.principal(), Receiver: o.Deliverer.principal(),
			Lot: Lot{o.Quantity, l.returnAmount}, TradeDate: o.TradeDate, Date: l.returnDate,
		}
		if o.Security.Bond != nil {
			leg.TradeDate = o.Date
		}
		m.submit(leg)
		return true
	})
}

// lapseLoans cancels what has not gone out by the day that it was to come back.
func (m *Market) lapseLoans() {
	for _, l := range m.loans {
		if o := l.opening.latest(); o != nil && o.Status == Pending && l.returnDate <= m.Today {
			m.Cancel(o)
		}
	}
}
