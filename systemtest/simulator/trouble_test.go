package simulator

import (
	"cmp"
	"slices"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// suspension is that of the one member that is suspended, if any is.
type suspension struct {
	member string
	// peers is the list to which it returns.
	peers *[]string
	held  bool
}

func (s *simulation) decide(member, status string, terms J) {
	body := With(terms, J{"status": status, "reason": "by decision of the board"})
	s.create(request{s.csd.Operator, "/v1/members/" + member + "/decisions", body, because("another")}, true)
}

// suspend takes a broker or a bank out of new business, and sometimes holds all that it has pending.
func (s *simulation) suspend() bool {
	if s.suspended.member != "" {
		return false
	}
	peers := pick(s, &s.brokers, &s.banks)
	member, held := pick(s, *peers...), s.oneIn(2)
	s.decide(member, "suspended", J{"hold_pending": held})
	s.suspended, s.model.Suspended = suspension{member, peers, held}, member
	*peers = those(*peers, func(peer string) bool { return peer != member })
	if held {
		s.model.HoldAll(member, true)
	}
	return true
}

func (s *simulation) reinstate() bool {
	was := s.suspended
	if was.member == "" {
		return false
	}
	s.decide(was.member, "admitted", J{"release_pending": was.held})
	s.suspended, s.model.Suspended = suspension{}, ""
	*was.peers = append(*was.peers, was.member)
	if was.held {
		s.model.HoldAll(was.member, false)
	}
	return true
}

// holdAsAgent has an agent hold an order that draws on its accounts, or release one that it holds.
func (s *simulation) holdAsAgent() bool {
	for _, o := range slices.Backward(s.model.Pending()) {
		agent := cmp.Or(o.Agents()...)
		if s.admitted(agent) && !o.Controller(agent) && !o.OperatorHolds {
			hold := !o.Deliverer.AgentHolds && !o.Receiver.AgentHolds
			s.change(s.callers[agent], "PATCH "+s.pathOf(o), J{"hold": hold}, o.Hold(agent, hold))
			return true
		}
	}
	return false
}

// enforce has a beneficiary take what is pledged to it, with the consent of the pledgor or of the operator.
func (s *simulation) enforce() bool {
	if s.model.Allotting() {
		return false
	}
	s.setAside("pledge")
	r := pick(s, those(s.model.Restrictions, func(r *model.Restriction) bool {
		return !r.Released && s.admitted(r.Member, r.Beneficiary) && r.Member != r.Beneficiary
	})...)
	if r == nil {
		return false
	}
	route := s.pathOfRestriction(r) + "/enforcements"
	reference := s.reference(route)
	asked := As[resource](s.create(request{s.callers[r.Beneficiary], route, because("a default"), because("another")}, true))
	approval := "POST /v1/enforcements/" + asked.ID + "/approval"
	s.change(s.callers[r.Beneficiary], approval, J{}, false)
	s.change(pick(s, s.callers[r.Member], s.csd.Operator), approval, because("the debt is due"), true)
	if r.ISIN == "" {
		s.consents.toPay(r.Member, reference, r.Quantity)
	} else {
		s.consents.toDeliver(r.Member, reference, r.Quantity)
	}
	s.model.Enforce(r)
	return true
}

// movePortfolio passes an account to another custodian: by the operator's decision, or as its holder asks and the other accepts.
func (s *simulation) movePortfolio() bool {
	const route = "/v1/portfolio-transfers"
	_, from, found := s.movable()
	if !found || s.model.Allotting() {
		return false
	}
	receiver := s.other(from.Member, s.traders())
	s.consents.toDeliver(from.Member, s.reference(route), s.model.MovePortfolio(from, receiver))
	sender := pick(s, s.callers[from.Member], s.csd.Operator)
	body := J{"member": from.Member, "category": from.Category, "receiver": receiver, "reason": "a new custodian"}
	asked := As[resource](s.create(request{sender, route, body, because("another")}, true))
	if sender != s.csd.Operator {
		s.change(s.callers[receiver], "POST "+route+"/"+asked.ID+"/acceptance", J{}, true)
	}
	return true
}
