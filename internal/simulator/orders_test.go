package simulator

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/simulator/model"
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
		security := s.security()
		t, price := model.Terms{
			Reference: fmt.Sprint(s.reference(route), "-", i), Security: security, TradeDate: s.tradeDate(),
			Deliverer: s.holder(security, s.brokers), Receiver: s.party(s.brokers), Lot: model.Lot{Quantity: s.quantity()},
		}, s.price(security)
		lines = append(lines, J{
			"reference": t.Reference, "isin": security.ISIN, "quantity": t.Quantity, "price": price.FloatString(3), "trade_date": t.TradeDate,
			"seller": t.Deliverer.Member, "seller_category": t.Deliverer.Category, "buyer": t.Receiver.Member, "buyer_category": t.Receiver.Category,
		})
		o := s.model.Trade(t, price)
		s.executions = append(s.executions, &model.Execution{Trade: o}, &model.Execution{Trade: o, Buys: true})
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

func (s *simulation) transfer() {
	security := s.security()
	t := model.Terms{
		Reference: s.reference("/v1/transfers"), Security: security, Deliverer: s.holder(security, s.traders()), Receiver: s.party(s.traders()),
		Lot: model.Lot{Quantity: s.quantity()}, Date: s.model.Add(s.model.Today, s.IntN(3)),
	}
	body := J{
		"isin": security.ISIN, "quantity": t.Quantity, "category": t.Deliverer.Category, "settlement_date": t.Date,
		"receiver": t.Receiver.Member, "receiver_category": t.Receiver.Category,
	}
	s.create(request{s.callers[t.Deliverer.Member], "/v1/transfers", body, J{"quantity": t.Quantity + 1}}, s.model.Transfer(t))
}

// negotiate has a member instruct a sale, a repo or a loan. It may send rival instructions, and its counterparty most often answers.
func (s *simulation) negotiate() {
	m, security := s.model, s.security()
	i := model.Instruction{
		Sender: s.holder(security, s.traders()), Delivers: true, Operation: pick(s, "sale", "sale", "sale", "repo", "loan"), Security: security,
		Lot: model.Lot{Quantity: s.quantity()}, TradeDate: s.tradeDate(), Date: m.Add(m.Today, s.IntN(4)), CommonReference: pick(s, "", "", "A", "B"),
	}
	i.Counterparty = s.other(i.Sender.Member, s.traders())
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
		i.Security = s.security()
	case 6:
		i.Delivers = !i.Delivers
	case 7, 8:
		i.CommonReference = pick(s, "", "A", "B")
	}
	return i
}

func (s *simulation) instruct(i model.Instruction) {
	const route = "/v1/instructions"
	i.Reference = s.reference(route)
	body := J{
		"direction": map[bool]string{true: "deliver", false: "receive"}[i.Delivers], "counterparty": i.Counterparty, "operation": i.Operation,
		"isin": i.Security.ISIN, "quantity": i.Quantity, "amount": s.optional(i.Amount), "trade_date": i.TradeDate, "settlement_date": i.Date,
		"return_amount": s.optional(i.ReturnAmount), "common_reference": i.CommonReference,
		"category": i.Sender.Category, "hold": i.Sender.Holds, "partial": i.Sender.Partial, "priority": i.Priority.String(),
	}
	if i.ReturnDate != 0 {
		body["return_date"] = i.ReturnDate
	}
	// A holiday can roll a settlement date onto its return date, which no new instruction may name.
	valid := i.Date >= s.model.Today && (i.ReturnDate == 0 || i.ReturnDate > i.Date)
	answer := s.create(request{s.callers[i.Sender.Member], route, body, J{"quantity": i.Quantity + 1}}, valid)
	if !valid {
		return
	}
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

// answerAllegement has a counterparty answer late, and perhaps too late.
func (s *simulation) answerAllegement() {
	if i := pick(s, s.model.Unmatched...); i != nil {
		s.instruct(s.haggle(s.mirror(*i)))
	}
}

func (s *simulation) cancelInstruction() {
	if i := pick(s, s.model.Unmatched...); i != nil {
		s.model.Withdraw(i)
		s.change(i.Sender.Member, "POST /v1/instructions/"+i.Reference+"/cancellation", nil, true)
	}
}

// control has a party hold, release, prioritise or cancel a pending order, whether or not it may.
func (s *simulation) control() {
	pending := s.model.Pending()
	if !s.oneIn(3) {
		pending = those(pending, (*model.Order).Stoppable)
	}
	o := pick(s, pending...)
	if o == nil {
		return
	}
	path, sides := "/v1/orders/"+s.counterpart(o).ID, []model.Party{o.Deliverer, o.Receiver}
	side := pick(s, sides...)
	switch by := side.Member; s.IntN(6) {
	case 0:
		priority := pick(s, model.High, model.High, model.Normal)
		s.change(by, "PATCH "+path, J{"priority": priority.String()}, o.Prioritise(by, priority))
	case 1:
		// The model does not follow a repo or a loan that goes out in parts.
		if !o.Temporary {
			s.change(by, "PATCH "+path, J{"partial": !side.Partial}, o.AllowPartial(by, !side.Partial))
		}
	case 2, 3:
		for _, side := range sides {
			if o.Status == model.Pending && !s.oneIn(4) {
				s.change(side.Member, "POST "+path+"/cancellation", nil, o.Cancel(side.Member))
			}
		}
	default:
		s.change(by, "PATCH "+path, J{"hold": !side.Holds}, o.Hold(by, !side.Holds))
	}
}

// notify has a broker pass part of a recent trade to a bank, sometimes too much of it, or at too good a price.
func (s *simulation) notify() {
	const route = "/v1/execution-notices"
	x := pick(s, s.executions[max(0, len(s.executions)-40):]...)
	if x == nil {
		return
	}
	n := &model.Notice{Reference: s.reference(route), Execution: x, Collector: s.party(s.banks)}
	left := x.Trade.Quantity - x.Notified
	n.Quantity = max(1, pick(s, left, left, left/2, left/2, left/3, left+1))
	side, charges := "buy", pick[int64](s, 0, 1, 25, 25, 25, 25, -1)*s.model.Unit()
	if !x.Buys {
		side, charges = "sell", -charges
	}
	n.Amount = x.Gross(n.Quantity) + charges
	body := J{
		"trade": x.Trade.Reference, "side": side, "collector": n.Collector.Member, "category": n.Collector.Category,
		"quantity": n.Quantity, "net_amount": s.figure(n.Amount),
	}
	valid := s.model.Notify(n)
	if answer := s.create(request{s.callers[x.Broker().Member], route, body, J{"quantity": n.Quantity + 1}}, valid); valid {
		n.ID = As[created](answer).ID
	}
}

func (s *simulation) answerNotice() {
	n := pick(s, s.model.Unanswered...)
	if n == nil {
		return
	}
	route, accept := "POST /v1/execution-notices/"+n.ID, !s.oneIn(4)
	if s.model.Answer(n, accept); !accept {
		s.change(n.Collector.Member, route+"/refusal", J{"reason": "not ours"}, true)
		return
	}
	s.change(n.Collector.Member, route+"/acceptance", J{}, true)
	if s.oneIn(4) {
		s.send(s.callers[n.Collector.Member], route+"/refusal", J{"reason": "too late"}).Want(http.StatusConflict)
	}
}

// mandate has a broker end its mandate, or propose one to a bank, which most often accepts.
func (s *simulation) mandate() {
	m, broker := s.model, pick(s, s.brokers...)
	if i := slices.IndexFunc(m.Mandates, func(d *model.Mandate) bool { return d.Principal == broker }); i >= 0 {
		s.change(pick(s, broker, m.Mandates[i].Agent), "POST /v1/mandates/"+m.Mandates[i].ID+"/termination", nil, true)
		m.Mandates = slices.Delete(m.Mandates, i, i+1)
		return
	}
	d := &model.Mandate{Principal: broker, Agent: pick(s, s.banks...), Covers: pick(s, "securities", "cash", "both"), Start: m.Today + model.Date(s.IntN(4))}
	d.End = d.Start + model.Date(s.IntN(20))
	body := J{"agent": d.Agent, "covers": d.Covers, "start_date": d.Start, "end_date": d.End}
	d.ID = As[created](s.create(request{s.callers[broker], "/v1/mandates", body, J{"end_date": d.End + 1}}, true)).ID
	if d.Accepted = !s.oneIn(5); d.Accepted {
		s.change(d.Agent, "POST /v1/mandates/"+d.ID+"/acceptance", nil, true)
	}
	m.Mandates = append(m.Mandates, d)
}
