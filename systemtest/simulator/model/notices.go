package model

import (
	"math/big"
	"slices"
)

// Execution is one side of a trade, which its broker passes on to collectors.
type Execution struct {
	Trade *Order
	Buys  bool
	// Notified is the quantity on notices that were not refused.
	Notified int64
}

// Broker gives the side's party.
func (x *Execution) Broker() Party {
	if x.Buys {
		return x.Trade.Receiver.principal()
	}
	return x.Trade.Deliverer.principal()
}

// Gross gives a quantity's share of the trade's amount.
func (x *Execution) Gross(quantity int64) int64 {
	return halfUp(big.NewRat(x.Trade.Amount*quantity, x.Trade.Quantity))
}

// Notice is an execution notice, whose amount is net of the broker's charges.
type Notice struct {
	ID, Reference string
	*Execution
	Collector Party
	Lot

	sent, deadline Date
	order          *Order
}

// Notify takes a notice, and reports whether it may be sent.
func (m *Market) Notify(n *Notice) bool {
	gross := n.Gross(n.Quantity)
	if n.Trade.void() || n.Notified+n.Quantity > n.Trade.Quantity || n.Buys && n.Amount < gross || !n.Buys && n.Amount > gross {
		return false
	}
	n.Notified += n.Quantity
	n.sent, n.deadline = m.Today, max(m.Add(n.Trade.Date, -1), m.Add(m.Today, 1))
	m.Unanswered = append(m.Unanswered, n)
	return true
}

// Answer accepts or refuses a notice.
func (m *Market) Answer(n *Notice, accept bool) {
	m.Unanswered = slices.DeleteFunc(m.Unanswered, func(other *Notice) bool { return other == n })
	if !accept {
		n.Notified -= n.Quantity
		return
	}
	t := Terms{
		Kind: Adjustment, Reference: n.Reference, Security: n.Trade.Security, Deliverer: n.Broker(), Receiver: n.Collector,
		Lot: n.Lot, TradeDate: n.Trade.TradeDate, Date: n.Trade.Date,
	}
	if !n.Buys {
		t.Deliverer, t.Receiver = t.Receiver, t.Deliverer
	}
	n.order, m.accepted = m.submit(t), append(m.accepted, n)
}

// answerBySilence answers the notices whose time has come.
func (m *Market) answerBySilence(due func(*Notice) bool) {
	for _, n := range slices.Clone(m.Unanswered) {
		if m.count("notice answered by silence", due(n)) {
			m.Answer(n, m.silenceAccepts(n))
		}
	}
}

func (m *Market) silenceAccepts(n *Notice) bool {
	return m.SilenceAccepts && !n.Trade.void() && n.sent <= m.Add(max(n.Trade.Date, n.Trade.arrived), LateDays)
}

// acceptInTime lets silence accept a notice that came before its settlement date, for that date's cycles.
func (m *Market) acceptInTime() {
	m.answerBySilence(func(n *Notice) bool { return m.silenceAccepts(n) && n.sent < n.Trade.Date && n.Trade.Date <= m.Today })
}

// follow ends the notices of a trade that is revoked, with their orders. A notice whose own order is revoked can be sent again.
func (m *Market) follow(revoked *Order) {
	m.Unanswered = slices.DeleteFunc(m.Unanswered, func(n *Notice) bool { return n.Trade.latest() == revoked })
	for _, n := range m.accepted {
		switch step := n.order.latest(); {
		case step == revoked && !n.order.begun():
			n.Notified -= n.Quantity
		case step != nil && step.Status == Pending && n.Trade.latest() == revoked:
			m.Cancel(step)
		}
	}
}

// PassedOn reports whether an order is a trade, any of whose notices has begun to settle.
func (m *Market) PassedOn(o *Order) bool {
	return slices.ContainsFunc(m.accepted, func(n *Notice) bool { return n.Trade.latest() == o && n.order.begun() })
}
