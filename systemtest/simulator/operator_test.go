package simulator

import (
	"math/big"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

func because(reason string) J { return J{"reason": reason} }

// overseen gives the pending orders that the operator steps in on. The model does not give a subscriber
// its rights back, nor reverse what a cancelled trade's notice has settled.
func (s *simulation) overseen() []*model.Order {
	return those(s.model.Pending(), func(o *model.Order) bool { return o.Kind != model.Proceeds && !s.model.PassedOn(o) })
}

func (s *simulation) operatorHolds(o *model.Order, hold bool) {
	s.change(s.csd.Operator, "PATCH "+s.pathOf(o), J{"hold": hold, "reason": "an inquiry"}, true)
	o.HoldAsOperator(hold)
}

// holdOrder has the operator hold an order, which its parties then cannot release.
func (s *simulation) holdOrder() bool {
	o := pick(s, those(s.overseen(), func(o *model.Order) bool { return !o.OnHold() })...)
	if o != nil {
		s.operatorHolds(o, true)
		s.change(s.callers[o.Deliverer.Member], "PATCH "+s.pathOf(o), J{"hold": false}, false)
	}
	return o != nil
}

func (s *simulation) releaseOrder() bool {
	o := pick(s, those(s.model.Pending(), func(o *model.Order) bool { return o.OperatorHolds })...)
	if o != nil {
		s.operatorHolds(o, false)
	}
	return o != nil
}

// revoke has the operator or the exchange cancel a pending order of one of some kinds.
func (s *simulation) revoke(by *Caller, kinds ...model.Kind) bool {
	o := pick(s, those(s.overseen(), func(o *model.Order) bool { return slices.Contains(kinds, o.Kind) })...)
	if o != nil {
		s.change(by, "POST "+s.pathOf(o)+"/cancellation", because("entered in error"), true)
		s.model.Revoke(o)
	}
	return o != nil
}

func (s *simulation) cancelOrder() bool {
	return s.revoke(s.csd.Operator, model.Trade, model.Adjustment, model.Paired, model.Transfer, model.Claim)
}

func (s *simulation) cancelPushedTrade() bool { return s.revoke(s.csd.Exchange, model.Trade) }

func (s *simulation) closeOutRepo() bool { return s.revoke(s.csd.Operator, model.Return) }

// reach gives a position, an account, a member or a security to freeze.
func (s *simulation) reach(security *model.Security, holder model.Party) model.Frozen {
	reaches := []model.Frozen{{Member: holder.Member, Category: holder.Category}, {Member: holder.Member}, {ISIN: security.ISIN}}
	if position := holder.Position(security); s.model.Free(position) > 0 {
		reaches = append(reaches, model.Frozen(position))
	}
	return pick(s, reaches...)
}

func (s *simulation) placeFreeze(f model.Frozen) (id string) {
	body := J{"scope": "position", "member": f.Member, "isin": f.ISIN, "category": f.Category, "reason": "a court's order"}
	switch {
	case f.Member == "":
		body = With(body, J{"scope": "security", "member": nil, "category": nil})
	case f.Category == "":
		body = With(body, J{"scope": "member", "isin": nil, "category": nil})
	case f.ISIN == "":
		body = With(body, J{"scope": "account", "isin": nil})
	}
	return As[resource](s.create(request{s.csd.Operator, "/v1/freezes", body, because("another")}, true)).ID
}

func (s *simulation) lift(freeze string) {
	s.change(s.csd.Operator, "POST /v1/freezes/"+freeze+"/lifting", because("the case is closed"), true)
}

// freezeForACycle freezes what a due order would deliver. It stays clear of events that give capital:
// the model does not follow a freeze into their proceeds.
func (s *simulation) freezeForACycle() bool {
	due := pick(s, those(s.model.Pending(), func(o *model.Order) bool { return o.Agreed() && o.Quantity > 0 && o.Due <= s.model.Today })...)
	if due == nil || due.Security.Removed || s.model.Allotting() {
		return false
	}
	s.model.Frozen = new(s.reach(due.Security, due.Deliverer))
	freeze := s.placeFreeze(*s.model.Frozen)
	s.play(func() { s.cycleIn("line", false) })
	s.lift(freeze)
	s.model.Frozen = nil
	return true
}

// amendEvent mends a dividend's amount, even once its record date has closed.
func (s *simulation) amendEvent() bool {
	e := pick(s, those(s.model.Unpaid(), func(e *model.Event) bool { return e.Kind == model.Dividend })...)
	if e != nil {
		e.PerUnit = big.NewRat(s.between(100, 20_000), 1000)
		s.change(s.csd.Operator, "PUT "+eventsRoute+"/"+e.ID+"/terms", With(s.eventTerms(e), because("a misplaced point")), true)
	}
	return e != nil
}

// withdrawEvent cancels an event that has not paid, once the market has seen one of its kind through.
// The model does not turn orders in a split's new units back.
func (s *simulation) withdrawEvent() bool {
	e := pick(s, those(s.model.Unpaid(), func(e *model.Event) bool {
		return s.model.Tally[string(e.Kind)+" paid"] > 0 && (!e.Splits() || e.Ex > s.model.Today)
	})...)
	if e != nil {
		s.cancelEvent(e.ID)
		s.model.CancelEvent(e)
	}
	return e != nil
}

// sendPrice has the exchange give a closing price, which is the reference at once.
func (s *simulation) sendPrice() bool {
	security := s.lasting()
	price := s.price(security)
	body := J{"date": s.model.Today, "prices": []J{{"isin": security.ISIN, "price": price.FloatString(3)}}}
	require.NoError(s.t, s.send(s.csd.Exchange, "POST /v1/prices", body).Err())
	require.Equal(s.t, price.RatString(), s.readSecurities()[security.ISIN].Price, "the reference price")
	return true
}
