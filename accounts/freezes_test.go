package accounts_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/settlement"
)

func TestEachScopeOfFreezeStopsDeliveriesAndLetsCreditsIn(t *testing.T) {
	s := newTrio(t)
	s.Issue(s.share, "C", 100)
	for i, scope := range []J{
		{"scope": "position", "member": "A", "isin": s.share},
		{"scope": "account", "member": "A"},
		{"scope": "member", "member": "A", "authority": "court"},
		{"scope": "security", "isin": s.share},
	} {
		mode := []rulebook.Mode{"line", "optimised"}[i%2]
		out, in := s.transfer(s.a, "B", 10), s.transfer(s.c, "A", 10)
		freeze := s.freeze(scope)
		s.Cycle(mode)
		assert.Equal(t, settlement.Frozen, s.reason(out), scope)
		assert.Equal(t, scope["scope"] != "security", s.Operator.Order(in).Status == settlement.Settled, scope)
		s.lift(freeze)
		s.lift(freeze)
		assert.Zero(t, s.Cycle(mode).Pending, scope)
	}
	assert.Subset(t, s.a.Topics(), []string{"freeze.placed", "freeze.lifted"})
	assert.Subset(t, s.Regulator.Topics(), []string{"freeze.placed", "freeze.lifted"})
	assert.Len(t, List[accounts.Freeze](s.b, "/v1/freezes"), 1, "others know only of the security's")
	assert.Empty(t, List[accounts.Freeze](s.a, "/v1/freezes?standing=true"))
}

func TestNothingLeavesAFrozenMemberByAnyPath(t *testing.T) {
	s := newTrio(t)
	paper := s.Security(J{"custody": "vault"})
	lot := J{"isin": paper, "member": "A", "quantity": 5}
	s.send(s.Operator, "/v1/deposits", lot, nil).Want(201)
	s.Fund("A", "5000")
	s.Issue(s.share, "C", 10)
	slip := J{"kind": "to_registered", "isin": s.share, "quantity": 5, "category": "house", "holder": J{
		"identifier": "1", "name": "Example", "address": "1 Example Street", "nationality": "DZ",
	}}
	inTransit := made("/v1/slips", s.send(s.a, "/v1/slips", slip, nil))
	enforcement := s.enforce(s.pledge(100), nil)
	portfolio := made("/v1/portfolio-transfers", s.tryPortfolio(s.a, nil))
	purchase := s.Trade(s.share, "C", "A", 10, "100", LongAgo)
	s.freeze(J{"scope": "member", "member": "A"})

	for _, refused := range []Answer{
		s.send(s.a, "/v1/withdrawals", lot, nil),
		s.drawCash("A", "1"),
		s.send(s.a, "/v1/slips", slip, nil),
		s.Issuer().Post(inTransit+"/acceptance", nil),
		s.send(s.a, "/v1/restrictions", J{"kind": "block", "isin": s.share, "quantity": 1}, nil),
		s.a.Post(enforcement+"/approval", nil),
		s.c.Post(portfolio+"/acceptance", nil),
		s.send(s.Operator, "/v1/corrections", J{"isin": s.share, "quantity": 1, "from": J{"member": "A"}, "reason": "Misposted"}, nil),
	} {
		refused.Refused(409, "frozen")
	}
	s.Cycle("optimised")
	assert.Equal(t, settlement.Frozen, s.reason(purchase))
	assert.Equal(t, "5000.00 0.00 5000.00", s.cash("A"))
	assert.Equal(t, "1000.00", string(As[settlement.Forecast](s.a.Get("/v1/members/A/forecast")).Cash[0].ToBring))

	s.freeze(J{"scope": "security", "isin": s.share})
	s.a.Post(inTransit+"/withdrawal", nil).Want(200)
	assert.Equal(t, "1000 100 900", s.holding("A"), "what was in transit comes back")
}

func TestAFreezeOfPartLeavesTheRestFree(t *testing.T) {
	s := newTrio(t)
	s.freeze(J{"scope": "position", "member": "A", "isin": s.share, "quantity": 600})
	fits, stopped, tooMany := s.transfer(s.a, "B", 400), s.transfer(s.a, "B", 1), s.transfer(s.a, "B", 601)
	s.Cycle("line")
	assert.Equal(t, settlement.Settled, s.Operator.Order(fits).Status)
	assert.Equal(t, settlement.Frozen, s.reason(stopped))
	assert.Equal(t, settlement.LacksSecurities, s.reason(tooMany))
	assert.Equal(t, "600 0 600", s.holding("A"))

	s.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	s.pay()
	assert.Equal(t, "1200 0 1200", s.holding("A"))
	assert.Equal(t, "800 0 0", s.holding("B"))
}

func TestTheCapitalOfFrozenSecuritiesIsFrozenOnceAndTheirIncomeIsFree(t *testing.T) {
	s := newTrio(t)
	s.Fund("A", "7")
	s.Fund(IssuerCode, "101000")
	s.pledge(100)
	s.announce(J{"kind": "cash_dividend", "amount_per_unit": "1", "ex_date": Start, "record_date": Start, "payment_date": exDate})
	s.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	first := s.freeze(J{"scope": "position", "member": "A", "isin": s.share})
	s.CloseUntil(exDate)
	s.Cycle("line")
	s.CloseUntil(paymentDate)
	second := s.freeze(J{"scope": "security", "isin": s.share})
	s.pay()

	assert.Equal(t, "101007.00 10000.00 90000.00", s.cash("A"))
	s.drawCash("A", "1007.01").Refused(409, "frozen")
	s.drawCash("A", "1007").Want(201)
	pledged := List[accounts.Restriction](s.b, "/v1/restrictions?newest_first=true")[0]
	s.b.Post("/v1/restrictions/"+pledged.ID.String()+"/release", nil).Want(200)
	s.lift(first)
	assert.Equal(t, "100000.00 0.00 100000.00", s.cash("A"))
	assert.EqualValues(t, "100000.00", List[accounts.Freeze](s.a, "/v1/freezes?standing=true")[0].Parts[0].Amount)
	s.lift(second)
	s.drawCash("A", "100000").Want(201)
}

func TestAFrozenPrincipalDeliversNothingThroughItsAgent(t *testing.T) {
	s := newTrio(t)
	s.Issue(s.share, "B/clients", 10)
	s.b.Post(made("/v1/mandates", s.send(s.a, "/v1/mandates", J{"agent": "B", "covers": "both"}, nil))+"/acceptance", nil).Want(200)
	out := s.transfer(s.a, "C", 10)
	s.freeze(J{"scope": "member", "member": "A"})
	s.Cycle("line")
	assert.Equal(t, settlement.Frozen, s.reason(out))
}

func TestAFreezeThatRacesACycleWinsOrIsTold(t *testing.T) {
	s := newTrio(t)
	for range 5 {
		s.share = s.Share("100")
		s.Issue(s.share, "A", 10)
		s.transfer(s.a, "B", 10)
		statuses := Together(2, func(i int) Answer {
			if i == 0 {
				return s.send(s.Operator, "/v1/cycles", J{"mode": "line"}, nil)
			}
			return s.tryFreeze(J{"scope": "position", "member": "A", "isin": s.share})
		})
		want := map[int]int{201: 1, 409: 1}
		if s.Position(s.share, "A") == 10 {
			want = map[int]int{201: 2}
		}
		assert.Equal(t, want, statuses)
	}
}

func TestAFreezeSaysExactlyWhatItIsOn(t *testing.T) {
	s := newTrio(t)
	s.tryFreeze(J{"scope": "member", "member": "A", "isin": s.share}).Refused(422, "does not go with")
	s.tryFreeze(J{"scope": "security", "isin": s.share, "quantity": 5}).Refused(422, "quantity")
	s.tryFreeze(J{"scope": "account", "member": "A", "category": "issue"}).Refused(422, "category")
	s.tryFreeze(J{"scope": "member", "member": "A", "reason": nil}).Refused(422, "reason")
	s.tryFreeze(J{"scope": "position", "member": "A", "isin": s.share, "quantity": 1001}).Refused(409, "holds 1000")

	s.Fund("A", "1")
	s.freeze(J{"scope": "account", "member": "A", "category": "cash"})
	s.drawCash("A", "1").Refused(409, "the cash of A is frozen")
	assert.Contains(t, s.CentralBank.Topics(), "freeze.placed")
	assert.Equal(t, "1000 0 0", s.holding("A"))
}
