package simulator

import (
	"net/http"
	"slices"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// notify has a broker pass part of a recent trade to a bank, sometimes too much of it, or at too good a price.
func (s *simulation) notify() {
	const route = "/v1/execution-notices"
	x := pick(s, s.executions[max(0, len(s.executions)-40):]...)
	if x == nil || x.Trade.Security.Removed {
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
	answer := s.create(request{s.callers[x.Broker().Member], route, body, J{"quantity": n.Quantity + 1}}, valid)
	if !valid {
		return
	}
	n.ID = As[resource](answer).ID
	s.agreeToNotice(n, n.Broker().Member)
	if s.model.SilenceAccepts {
		s.agreeToNotice(n, n.Collector.Member)
	}
}

func (s *simulation) agreeToNotice(n *model.Notice, member string) {
	lot := model.Lot{Quantity: n.Quantity}
	if n.Buys == (member == n.Collector.Member) {
		lot = model.Lot{Amount: n.Amount}
	}
	s.consents.limits[signature{member, n.Reference}] = lot
}

func (s *simulation) answerNotice() {
	n := pick(s, s.model.Unanswered...)
	if n == nil || !s.admitted(n.Broker().Member, n.Collector.Member) {
		return
	}
	route, accept := "POST /v1/execution-notices/"+n.ID, !s.oneIn(4)
	s.model.Answer(n, accept)
	if !accept {
		delete(s.consents.limits, signature{n.Collector.Member, n.Reference})
		s.change(s.callers[n.Collector.Member], route+"/refusal", J{"reason": "not ours"}, true)
		return
	}
	s.agreeToNotice(n, n.Collector.Member)
	s.change(s.callers[n.Collector.Member], route+"/acceptance", J{}, true)
	if s.oneIn(4) {
		s.send(s.callers[n.Collector.Member], route+"/refusal", J{"reason": "too late"}).Want(http.StatusConflict)
	}
}

// mandate has a broker end its mandate, or propose one to a bank, which most often accepts.
func (s *simulation) mandate() {
	m, broker := s.model, pick(s, s.brokers...)
	if i := slices.IndexFunc(m.Mandates, func(d *model.Mandate) bool { return d.Principal == broker }); i >= 0 {
		s.change(s.callers[pick(s, broker, m.Mandates[i].Agent)], "POST /v1/mandates/"+m.Mandates[i].ID+"/termination", nil, true)
		m.Mandates = slices.Delete(m.Mandates, i, i+1)
		return
	}
	s.propose(broker, !s.oneIn(5))
}

func (s *simulation) propose(broker string, accepted bool) {
	m := s.model
	d := &model.Mandate{Principal: broker, Agent: pick(s, s.banks...), Covers: pick(s, "securities", "cash", "both"), Accepted: accepted}
	d.Start = m.Today + model.Date(s.wait())
	d.End = d.Start + model.Date(3+s.IntN(17))
	body := J{"agent": d.Agent, "covers": d.Covers, "start_date": d.Start, "end_date": d.End}
	d.ID = As[resource](s.create(request{s.callers[broker], "/v1/mandates", body, J{"end_date": d.End + 1}}, true)).ID
	if d.Accepted {
		s.consents.mandates[relation{broker, d.Agent}] = true
		s.change(s.callers[d.Agent], "POST /v1/mandates/"+d.ID+"/acceptance", nil, true)
	}
	m.Mandates = append(m.Mandates, d)
}
