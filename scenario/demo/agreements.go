package demo

import (
	"fmt"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/matching"
	"csd/settlement"
)

func (w *week) mandate() {
	m := post[settlement.Mandate](w, w.members[dune], "/v1/mandates", settlement.MandateProposal{
		Reference: w.reference("MANDATE"), Agent: palm, Covers: settlement.CoversCash,
	})
	m = post[settlement.Mandate](w, w.members[palm], fmt.Sprintf("/v1/mandates/%s/acceptance", m.ID), nil)
	w.tell("Mandate", "%v will settle the %v side of %v's orders.", m.Agent, m.Covers, m.Principal)
}

// notify tells Cedar of a purchase that Atlas made for its client, with a commission of a half percent.
func (w *week) notify(e exchange.Execution) matching.Notice {
	net := e.Amount.OrZero().Mul(decimal.New(1005, -3)).Round(0)
	return post[matching.Notice](w, w.members[atlas], "/v1/execution-notices", matching.Execution{
		Reference: w.reference("NOTICE"), Trade: e.SettlementReference, Collector: cedar, Quantity: e.Quantity, NetAmount: money.FigureOf(net),
	})
}

func (w *week) adjust() {
	s := w.shares[1]
	notice := w.notify(w.execution(atlas, s.isin))
	notice = post[matching.Notice](w, w.members[cedar], fmt.Sprintf("/v1/execution-notices/%s/acceptance", notice.ID), nil)
	w.tell("Adjustment", "%v bought %v %v for a client of %v, and its notice for %v is %v.",
		atlas, notice.Quantity, s.symbol, cedar, notice.NetAmount, notice.Status)
}

// party is one side of a deal between members.
type party struct {
	member   accounts.Code
	category accounts.Category
}

func (w *week) instruct(from party, direction matching.Direction, to accounts.Code, terms matching.Terms) matching.Record {
	terms.Reference, terms.Direction, terms.Counterparty = w.reference("DEAL"), direction, to
	terms.TradeDate, terms.SettlementDate = w.today, max(terms.SettlementDate, w.today)
	return post[matching.Record](w, w.members[from.member], "/v1/instructions", matching.Instruction{Terms: terms, Category: from.category})
}

// agree has both sides send their instruction, for settlement today.
func (w *week) agree(deliverer, receiver party, terms matching.Terms) {
	w.instruct(deliverer, matching.Deliver, receiver.member, terms)
	if r := w.instruct(receiver, matching.Receive, deliverer.member, terms); w.err == nil && r.Status != matching.Matched {
		w.err = fmt.Errorf("instruction %s is %s", r.Reference, r.Status)
	}
}

// gridlock is a circle in which each buyer means to pay with the proceeds of its own sale.
func (w *week) gridlock() {
	sale := func(security isin.ISIN, price int64) matching.Terms {
		quantity := 1_000_000 / price
		return matching.Terms{ISIN: security, Quantity: quantity, Amount: figure(quantity * price)}
	}
	circle := []party{{palm, accounts.House}, {oasis, accounts.Clients}, {cedar, accounts.House}}
	w.agree(circle[0], circle[1], sale(w.shares[1].isin, w.shares[1].to))
	w.agree(circle[1], circle[2], sale(w.shares[2].isin, w.shares[2].to))
	w.agree(circle[2], circle[0], sale(bond, bondPar))
	for _, p := range circle {
		w.fundForecast(p.member, net)
	}
	line, optimised := w.cycle(rulebook.Line), w.cycle(rulebook.Optimised)
	w.tell("Pairing", "%v, %v and %v agree a circle of sales, a million each. None can pay until it is paid.", palm, oasis, cedar)
	w.tell("Gridlock", "A line cycle settles %v of %v. An optimised one settles %v, with only %v of cash.",
		line.Settled, line.Settled+line.Pending, optimised.Settled, optimised.NetCash)
}

func (w *week) cure() {
	short, back := w.shortSale(), w.calendar.Add(w.today, 10)
	w.agree(party{palm, accounts.House}, party{sahel, accounts.Clients}, matching.Terms{
		Operation: matching.Loan, ISIN: short.ISIN, Quantity: short.LacksSecurities, ReturnDate: back,
	})
	w.cycle(rulebook.Line)
	w.cycle(rulebook.Line)
	w.tell("Loan", "%v lends %v the shares until %v. Two cycles later, the sale is %v.", palm, sahel, dayName(back), w.reread(short).Status)
}

// leaveQuestions gives Cedar a notice and an allegement to answer.
func (w *week) leaveQuestions() {
	w.notify(w.execution(atlas, bond))
	s := w.shares[2]
	w.instruct(party{palm, accounts.House}, matching.Deliver, cedar, matching.Terms{
		ISIN: s.isin, Quantity: 100, Amount: figure(100 * s.to), SettlementDate: w.calendar.Add(w.today, 1),
	})
}
