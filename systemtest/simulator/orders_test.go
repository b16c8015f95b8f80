package simulator

import (
	"fmt"
	"math/big"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// tradeDate is most often today, and sometimes so long ago that events have come and gone since.
func (s *simulation) tradeDate() model.Date {
	return s.model.Add(s.model.Today, -pick(s, 0, 0, 0, 0, 1, 2, 3, 12))
}

// trade pushes a bulk of trades between brokers, now and then with a line that is already in.
func (s *simulation) trade() {
	const route = "/v1/trades"
	var lines []J
	for i := range 1 + s.IntN(3) {
		security := s.lasting()
		t, price := model.Terms{
			Reference: fmt.Sprint(s.reference(route), "-", i), Security: security, TradeDate: s.tradeDate(),
			Deliverer: s.holder(security, s.brokers), Receiver: s.party(s.brokers), Lot: model.Lot{Quantity: s.quantity()},
		}, s.price(security)
		lines = append(lines, s.strike(t, price))
	}
	type receipt struct {
		Accepted   int `json:"accepted"`
		Duplicates int `json:"duplicates"`
	}
	want := receipt{Accepted: len(lines)}
	if earlier := pick(s, s.created...); earlier.path == route {
		lines, want.Duplicates = append(lines, earlier.body["trades"].([]J)[0]), 1
	}
	// The variant's new line must be refused with the rest.
	variant := []J{With(lines[0], J{"reference": "never"}), With(lines[0], J{"quantity": 1_000_000})}
	require.Equal(s.t, want, As[receipt](s.createByKey(request{s.csd.Exchange, route, J{"trades": lines}, J{"trades": variant}}, true)))
}

// strike tells the model of a trade, and gives the line that tells the depository.
func (s *simulation) strike(t model.Terms, price *big.Rat) J {
	o := s.model.Trade(t, price)
	s.consents.toDeliver(t.Deliverer.Member, t.Reference, t.Quantity)
	s.consents.toPay(t.Receiver.Member, t.Reference, o.Amount)
	s.executions = append(s.executions, &model.Execution{Trade: o}, &model.Execution{Trade: o, Buys: true})
	return J{
		"reference": t.Reference, "isin": t.Security.ISIN, "quantity": t.Quantity, "price": price.FloatString(3), "trade_date": t.TradeDate,
		"seller": t.Deliverer.Member, "seller_category": t.Deliverer.Category, "buyer": t.Receiver.Member, "buyer_category": t.Receiver.Category,
	}
}

func (s *simulation) transfer() { s.transferOf(s.security(), s.quantity()) }

func (s *simulation) transferOf(security *model.Security, quantity int64) {
	t := model.Terms{
		Reference: s.reference("/v1/transfers"), Security: security, Deliverer: s.holder(security, s.traders()), Receiver: s.party(s.traders()),
		Lot: model.Lot{Quantity: quantity}, Date: s.model.Add(s.model.Today, s.wait()), SameOwner: s.oneIn(4),
	}
	body := J{
		"isin": security.ISIN, "quantity": t.Quantity, "category": t.Deliverer.Category, "settlement_date": t.Date,
		"receiver": t.Receiver.Member, "receiver_category": t.Receiver.Category, "claims": !t.SameOwner,
	}
	valid := s.model.Transfer(t)
	if valid {
		s.consents.toDeliver(t.Deliverer.Member, t.Reference, t.Quantity)
	}
	s.create(request{s.callers[t.Deliverer.Member], "/v1/transfers", body, J{"quantity": t.Quantity + 1}}, valid)
}

// negotiate has a member instruct a sale, a repo or a loan. It may send rival instructions, and its counterparty most often answers.
func (s *simulation) negotiate() {
	m, security := s.model, s.security()
	i := model.Instruction{
		Sender: s.holder(security, s.traders()), Delivers: true, Operation: pick(s, "sale", "sale", "sale", "repo", "loan"), Security: security,
		Lot: model.Lot{Quantity: s.quantity()}, TradeDate: s.tradeDate(), Date: m.Add(m.Today, s.IntN(4)),
		CommonReference: pick(s, "", "", "A", "B"),
	}
	i.Counterparty = s.other(i.Sender.Member, s.traders())
	if security.Right {
		i.Operation = "sale"
	}
	if i.Operation == "repo" || !s.oneIn(4) {
		i.Amount = i.Quantity*usualPrice*m.Unit() + 3*m.Tolerance
	}
	if i.Operation != "sale" {
		i.ReturnDate = m.Add(i.Date, 1+s.IntN(5))
	}
	if i.Operation == "repo" {
		i.ReturnAmount = i.Amount + i.Amount/1000
	}
	if s.oneIn(3) {
		i = s.mirror(i)
	}
	for range pick(s, 1, 1, 1, 1, 3) {
		s.instruct(s.haggle(i))
	}
	if !s.oneIn(6) {
		s.instruct(s.garble(s.haggle(s.mirror(i))))
	}
}

// lendAndLink makes two small loans for a night, which are covered, and links them.
func (s *simulation) lendAndLink() {
	m, security := s.model, s.model.Securities[len(s.model.Securities)-1]
	i := model.Instruction{
		Sender: s.party(s.brokers), Counterparty: pick(s, s.banks...), Delivers: true, Operation: "loan", Security: security,
		Lot: model.Lot{Quantity: 1}, TradeDate: m.Today, Date: m.Today, ReturnDate: m.Add(m.Today, 1),
	}
	s.issueTo(security, i.Sender)
	for range 2 {
		s.instruct(i)
		s.instruct(s.mirror(i))
	}
	s.linkFor(i.Sender.Member)
}

func (s *simulation) mirror(i model.Instruction) model.Instruction {
	i.Sender, i.Counterparty, i.Delivers = s.party([]string{i.Counterparty}), i.Sender.Member, !i.Delivers
	return i
}

// haggle gives an instruction its sender's own conditions, and its own idea of the amount.
func (s *simulation) haggle(i model.Instruction) model.Instruction {
	if i.Amount > 0 {
		i.Amount += pick[int64](s, -1, 0, 0, 0, 1) * s.model.Tolerance / 2
	}
	i.Sender.Holds, i.Sender.Partial = s.oneIn(8), i.Operation == "sale" && !s.oneIn(3)
	i.Priority = pick(s, model.Normal, model.Normal, model.Normal, model.High)
	return i
}

// garble sometimes gets one term wrong, or very nearly so.
func (s *simulation) garble(i model.Instruction) model.Instruction {
	switch s.IntN(24) {
	case 0:
		i.Quantity++
	case 1:
		i.Amount += s.model.Tolerance + 1
	case 2:
		i.Amount += s.model.Tolerance
	case 3:
		i.TradeDate = s.model.Add(i.TradeDate, -1)
	case 4:
		i.Date = s.model.Today
	case 5:
		i.Security = s.lasting()
	case 6:
		i.Delivers = !i.Delivers
	case 7, 8:
		i.CommonReference = pick(s, "", "A", "B")
	}
	return i
}

func (s *simulation) instructionBody(i model.Instruction) J {
	body := J{
		"direction": map[bool]string{true: "deliver", false: "receive"}[i.Delivers], "counterparty": i.Counterparty, "operation": i.Operation,
		"isin": i.Security.ISIN, "quantity": i.Quantity, "amount": s.optional(i.Amount), "trade_date": i.TradeDate, "settlement_date": i.Date,
		"return_amount": s.optional(i.ReturnAmount), "common_reference": i.CommonReference,
		"category": i.Sender.Category, "hold": i.Sender.Holds, "partial": i.Sender.Partial, "priority": i.Priority.String(),
	}
	if i.ReturnDate != 0 {
		body["return_date"] = i.ReturnDate
	}
	return body
}

func (s *simulation) instruct(i model.Instruction) {
	const route = "/v1/instructions"
	i.Reference = s.reference(route)
	// A holiday can roll a settlement date onto its return date, which no new instruction may name.
	returns := i.ReturnDate == 0 || i.ReturnDate > i.Date && i.ReturnDate >= s.model.Today
	valid := returns && i.Date >= s.model.Add(s.model.Today, -model.LateDays)
	answer := s.create(request{s.callers[i.Sender.Member], route, s.instructionBody(i), J{"quantity": i.Quantity + 1}}, valid)
	if valid {
		s.comparePairing(i, answer)
	}
}

// comparePairing tells the model of an instruction that the depository has taken.
func (s *simulation) comparePairing(i model.Instruction, answer Answer) {
	s.agree(i)
	got := As[struct {
		Status  string `json:"status"`
		Differs string `json:"differs"`
	}](answer)
	paired, nearMisses := s.model.Instruct(i)
	require.Equal(s.t, paired, got.Status == "matched", "whether %s pairs", i.Reference)
	if nearMisses == nil {
		nearMisses = []string{""}
	}
	require.Contains(s.t, nearMisses, got.Differs, "the field by which %s misses", i.Reference)
}

// agree notes what an instruction consents to. The deliverer's amount settles, so a receiver pays up to the tolerance more.
func (s *simulation) agree(i model.Instruction) {
	if i.Delivers {
		s.consents.toDeliver(i.Sender.Member, i.Reference, i.Quantity)
	} else {
		s.consents.toPay(i.Sender.Member, i.Reference, i.Amount+s.model.Tolerance)
	}
	if i.ReturnDate != 0 {
		s.consents.loans[relation{i.Sender.Member, i.Counterparty}] = true
	}
}

// answerAllegement has a counterparty answer late, and perhaps too late.
func (s *simulation) answerAllegement() {
	if i := pick(s, s.model.Unmatched...); i != nil && !i.Security.Removed && s.admitted(i.Sender.Member, i.Counterparty) {
		s.instruct(s.haggle(s.mirror(*i)))
	}
}

func (s *simulation) cancelInstruction() {
	if i := pick(s, s.model.Unmatched...); i != nil {
		s.model.Withdraw(i)
		s.change(s.callers[i.Sender.Member], "POST /v1/instructions/"+i.Reference+"/cancellation", nil, true)
	}
}
