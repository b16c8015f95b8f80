package simulator

import (
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// The second property: whatever is done and then cancelled leaves no trace in balances, prices or statuses.
// It compares two views. The model never hears of a detour, so a trace that shows only later is a disagreement.
const noTrace = "no trace of what was cancelled"

// detours do something and undo it at once, in the thick of the market's life.
var detours = []turn{
	{"a trade at ten times its price", func(s *simulation) bool { return s.cancelTrade(s.wrongTrade()) }},
	{"a dividend", eventDetour(model.Dividend)},
	{"a transfer", (*simulation).transferAndCancel},
	{"a bonus issue", eventDetour(model.Bonus)},
	{"a pledge", (*simulation).pledgeAndRelease},
	{"a rights issue", eventDetour(model.Rights)},
	{"the operator's hold", (*simulation).holdAndRelease},
	{"a split", eventDetour(model.Split)},
	{"a striking off", (*simulation).strikeOffAndReinstate},
	{"a freeze", (*simulation).freezeAndLift},
}

// checkNoTrace takes a detour from a view, and gives the view after.
func (s *simulation) checkNoTrace(d turn, before view) (after view, taken bool) {
	s.readNewOrders()
	known := len(s.orders)
	if !d.take(s) {
		return before, false
	}
	after = s.look()
	require.Empty(s.t, after.changesSince(before), "%s: %s", noTrace, d.name)
	s.model.Tally["undone: "+d.name]++
	s.readNewOrders()
	s.orders = s.orders[:known]
	return after, true
}

// wrongTrade pushes a trade of today at ten times its price, has a bank accept a notice on it, and gives its path.
func (s *simulation) wrongTrade() string {
	const route = "/v1/trades"
	security, seller := s.lasting(), pick(s, s.brokers...)
	line := J{
		"reference": s.reference(route), "isin": security.ISIN, "quantity": 10, "trade_date": s.model.Today,
		"price": scaled(s.price(security), 10, 1).FloatString(3), "seller": seller, "buyer": s.other(seller, s.brokers),
	}
	s.createByKey(request{s.csd.Exchange, route, J{"trades": []J{line}}, J{"trades": []J{With(line, J{"quantity": 11})}}}, true)
	s.readNewOrders()
	path, collector := "/v1/orders/"+s.newest, pick(s, s.banks...)
	body := J{"trade": line["reference"], "collector": collector, "quantity": 10, "net_amount": "1000"}
	notice := As[resource](s.create(request{s.callers[seller], "/v1/execution-notices", body, J{"quantity": 9}}, true))
	s.change(s.callers[collector], "POST /v1/execution-notices/"+notice.ID+"/acceptance", J{}, true)
	return path
}

func (s *simulation) cancelTrade(path string) bool {
	s.change(pick(s, s.csd.Exchange, s.csd.Operator), "POST "+path+"/cancellation", because("a wrong price"), true)
	return true
}

func eventDetour(kind model.EventKind) func(*simulation) bool {
	return func(s *simulation) bool {
		share := s.idleShare()
		if share != nil {
			s.cancelEvent(s.publish(s.draft(share, kind, 0)).ID)
		}
		return share != nil
	}
}

func (s *simulation) cancelEvent(id string) {
	s.change(s.csd.Operator, "POST "+eventsRoute+"/"+id+"/cancellation", because("announced by mistake"), true)
}

// movable gives a security that is not suspended, and a party that has some free.
func (s *simulation) movable() (security *model.Security, holder model.Party, found bool) {
	security = s.lasting()
	holder = s.holder(security, s.traders())
	return security, holder, !security.Suspended && s.model.Free(holder.Position(security)) > 0
}

// sendOne orders a free transfer of which the model is not told, and gives its path.
func (s *simulation) sendOne(security *model.Security, holder model.Party) string {
	body := J{"isin": security.ISIN, "quantity": 1, "category": holder.Category, "receiver": s.other(holder.Member, s.traders())}
	return "/v1/orders/" + As[resource](s.create(request{s.callers[holder.Member], "/v1/transfers", body, J{"quantity": 2}}, true)).ID
}

func (s *simulation) transferAndCancel() bool {
	security, holder, found := s.movable()
	if found {
		s.change(s.callers[holder.Member], "POST "+s.sendOne(security, holder)+"/cancellation", nil, true)
	}
	return found
}

func (s *simulation) pledgeAndRelease() bool {
	security, holder, found := s.movable()
	if !found {
		return false
	}
	beneficiary := s.other(holder.Member, s.traders())
	body := J{"kind": "pledge", "isin": security.ISIN, "category": holder.Category, "quantity": 1, "beneficiary": beneficiary}
	pledge := As[resource](s.create(request{s.callers[holder.Member], restrictionsRoute, body, J{"quantity": 2}}, true))
	s.change(s.callers[beneficiary], "POST "+restrictionsRoute+"/"+pledge.ID+"/release", nil, true)
	return true
}

func (s *simulation) holdAndRelease() bool {
	o := pick(s, those(s.model.Pending(), func(o *model.Order) bool { return !o.OperatorHolds })...)
	if o != nil {
		s.operatorHolds(o, true)
		s.operatorHolds(o, false)
	}
	return o != nil
}

// strikeOffAndReinstate spares those who have a mandate or settle by one, since striking off ends it for good.
func (s *simulation) strikeOffAndReinstate() bool {
	member := pick(s, those(s.traders(), func(member string) bool { return !s.model.Mandated(member) })...)
	if member != "" {
		s.decide(member, "struck_off", nil)
		s.decide(member, "admitted", nil)
	}
	return member != ""
}

func (s *simulation) freezeAndLift() bool {
	security := s.lasting()
	s.lift(s.placeFreeze(s.reach(security, s.holder(security, s.traders()))))
	return true
}
