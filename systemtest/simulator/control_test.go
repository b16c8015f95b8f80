package simulator

import (
	"net/http"
	"slices"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

func (s *simulation) pathOf(o *model.Order) string { return "/v1/orders/" + s.counterpart(o).ID }

// control has a party hold, release, prioritise or cancel a pending order, whether or not it may.
func (s *simulation) control() {
	pending := those(s.model.Pending(), func(o *model.Order) bool {
		return s.admitted(o.Deliverer.Member, o.Receiver.Member) && !o.OperatorHolds && !o.Deliverer.AgentHolds && !o.Receiver.AgentHolds
	})
	if !s.oneIn(3) {
		pending = those(pending, (*model.Order).Stoppable)
	}
	o := pick(s, pending...)
	if o == nil {
		return
	}
	path, sides := s.pathOf(o), []model.Party{o.Deliverer, o.Receiver}
	side := pick(s, sides...)
	switch by, caller := side.Member, s.callers[side.Member]; s.IntN(6) {
	case 0:
		priority := pick(s, model.High, model.High, model.Normal)
		s.change(caller, "PATCH "+path, J{"priority": priority.String()}, o.Prioritise(by, priority))
	case 1:
		// The model does not follow a repo or a loan that goes out in parts.
		if !o.Temporary {
			s.change(caller, "PATCH "+path, J{"partial": !side.Partial}, o.AllowPartial(by, !side.Partial))
		}
	case 2, 3:
		for _, side := range sides {
			if o.Status == model.Pending && !s.oneIn(4) {
				s.change(s.callers[side.Member], "POST "+path+"/cancellation", nil, s.model.AskToCancel(o, side.Member))
			}
		}
	default:
		s.change(caller, "PATCH "+path, J{"hold": !side.Holds}, o.Hold(by, !side.Holds))
	}
}

func (s *simulation) link() { s.linkFor(pick(s, s.traders()...)) }

// linkFor has a member tie two of its newest orders together, unless the other party has tied one first.
func (s *simulation) linkFor(by string) {
	own := those(s.model.Pending(), func(o *model.Order) bool { return o.Stoppable() && o.Controller(by) })
	if len(own) < 2 {
		return
	}
	pair := []*model.Order{own[len(own)-1], pick(s, own[max(0, len(own)-4):len(own)-1]...)}
	route, body := "POST "+s.pathOf(pair[0])+"/link", J{"with": []string{s.counterpart(pair[1]).ID}}
	if slices.ContainsFunc(pair, func(o *model.Order) bool { return o.Linker() != "" && o.Linker() != by }) {
		s.send(s.callers[by], route, body).Want(http.StatusConflict)
		return
	}
	s.model.Link(by, pair...)
	s.change(s.callers[by], route, body, true)
	s.model.Tally["orders linked"]++
}

func (s *simulation) unlink() {
	if o := pick(s, those(s.model.Pending(), func(o *model.Order) bool { return s.admitted(o.Linker()) })...); o != nil {
		s.change(s.callers[o.Linker()], "DELETE "+s.pathOf(o)+"/link", nil, true)
		s.model.Unlink(o)
		s.model.Tally["order unlinked"]++
	}
}
