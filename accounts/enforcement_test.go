package accounts_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/settlement"
)

func TestAnEnforcedPledgeGoesToItsBeneficiaryAndNotToAPendingBuyer(t *testing.T) {
	s := newTrio(t)
	pledge := s.pledge(1000)
	s.Fund("C", "100000")
	sale := s.Trade(s.share, "A", "C", 300, "100", LongAgo)
	s.Close()
	s.tryEnforce(s.a, pledge, nil).Refused(403, "beneficiary")
	s.tryEnforce(s.b, pledge, J{"quantity": 1001}).Refused(422, "1000")

	part := s.enforce(pledge, J{"quantity": 300})
	s.tryEnforce(s.b, pledge, nil).Refused(409, "awaits approval")
	s.b.Post(part+"/approval", nil).Refused(403, "only A or the operator")
	s.a.Post(part+"/rejection", nil).Refused(403)
	s.a.Post(part+"/approval", nil).Want(200)
	s.a.Post(part+"/approval", nil).Want(200)
	s.Cycle("optimised")
	assert.Equal(t, "700 700 0", s.holding("A"))
	assert.EqualValues(t, 1000, List[accounts.Holding](s.a, "/v1/members/A/positions?date="+Start)[0].Restricted)

	s.decide("A", "suspended", nil).Want(201)
	rest := s.enforce(pledge, nil)
	assert.Len(t, s.openAlerts("enforcement_requested"), 1)
	s.a.Post(rest+"/approval", nil).Refused(403, "suspended")
	s.Operator.Post(rest+"/approval", nil).Refused(422, "reason")
	s.Operator.Post(rest+"/approval", J{"reason": "Default shown"}).Want(200)
	s.b.Post(rest+"/rejection", nil).Refused(409, "done")
	s.Cycle("optimised")
	assert.EqualValues(t, 1000, s.Position(s.share, "B"))
	assert.Equal(t, settlement.LacksSecurities, s.reason(sale))
	assert.Empty(t, s.openAlerts("enforcement_requested"))
	assert.Contains(t, s.Regulator.Topics(), "enforcement.done")
}

func TestAPledgeThatHasBecomeCashIsEnforcedAsCash(t *testing.T) {
	s := newTrio(t)
	s.Fund(IssuerCode, "100000")
	overtaken := s.enforce(s.pledge(100), nil)
	s.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	s.CloseUntil(paymentDate)
	s.a.Post(overtaken+"/approval", nil).Refused(422, "suspended")
	s.pay()
	s.a.Post(overtaken+"/approval", nil).Refused(409, "lapsed")

	pledge := "/v1/restrictions/" + List[accounts.Restriction](s.b, "/v1/restrictions?newest_first=true")[0].ID.String()
	s.tryEnforce(s.b, pledge, J{"quantity": 1}).Refused(422, "give an amount")
	s.a.Post(s.enforce(pledge, J{"amount": "2500"})+"/approval", nil).Want(200)
	assert.Equal(t, "97500.00 7500.00 ", s.cash("A"))
	assert.Equal(t, "2500.00", s.Cash("B"))
	assert.Contains(t, s.CentralBank.Topics(), "cash.passed")
}

func TestAPledgeEnforcedAfterTheRecordDateStillTakesItsBonus(t *testing.T) {
	s := newTrio(t)
	pledge := s.pledge(100)
	s.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 2})
	s.CloseUntil(paymentDate)
	s.a.Post(s.enforce(pledge, nil)+"/approval", nil).Want(200)
	s.pay()
	assert.Equal(t, "1400 50 0", s.holding("A"))
}

func TestTheOperatorReleasesAPledgeWithAReason(t *testing.T) {
	s := newTrio(t)
	pledge := s.pledge(100)
	s.enforce(pledge, nil)
	s.Operator.Post(pledge+"/release", nil).Refused(422, "reason")
	released := As[accounts.Restriction](s.Operator.Post(pledge+"/release", J{"reason": "The loan was repaid"}))
	assert.Equal(t, "The loan was repaid", released.ReleasedFor)
	assert.Equal(t, "1000 0 0", s.holding("A"))
	assert.Equal(t, accounts.Lapsed, List[accounts.Enforcement](s.b, "/v1/enforcements")[0].Status)
	for _, told := range []*Caller{s.a, s.b, s.Regulator} {
		assert.Contains(t, told.Topics(), "restriction.released")
	}
}

func TestAPledgeKeepsItsBeneficiaryOpenAndRequestsLapse(t *testing.T) {
	s := newTrio(t)
	enforcement := s.enforce(s.pledge(100), nil)
	portfolio := made("/v1/portfolio-transfers", s.tryPortfolio(s.a, nil))
	s.decide("B", "struck_off", nil).Want(201)
	for range 20 {
		s.Close()
	}
	assert.Len(t, s.openAlerts("enforcement_requested"), 1)
	s.Close()
	s.a.Post(enforcement+"/approval", nil).Refused(409, "lapsed")
	s.c.Post(portfolio+"/acceptance", nil).Refused(409, "lapsed")
	assert.Equal(t, accounts.StruckOff, As[accounts.Member](s.b.Get("/v1/members/B")).Status)
}

func TestOnlyThePledgedPartOfRedemptionMoneyIsKeptFromTheCycle(t *testing.T) {
	s := newTrio(t)
	other := s.Share("100")
	s.Issue(other, "C", 1000)
	s.Fund(IssuerCode, "100000")
	s.pledge(1)
	s.announce(J{"kind": "full_redemption", "amount_per_unit": "100"})
	s.CloseUntil(paymentDate)
	covered, oneMore := s.Trade(other, "C", "A", 999, "100", LongAgo), s.Trade(other, "C", "A", 1, "100", LongAgo)
	s.Cycle("optimised")
	assert.Equal(t, settlement.Settled, s.Operator.Order(covered).Status)
	assert.Equal(t, settlement.LacksCash, s.reason(oneMore))
	assert.Equal(t, "100.00 100.00 ", s.cash("A"))
}

func TestARequestThatASplitEndsSaysWhy(t *testing.T) {
	s := newTrio(t)
	request := s.enforce(s.pledge(100), nil)
	s.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	s.pay()
	s.a.Post(request+"/approval", nil).Refused(409, "a corporate event", "ask again")
	assert.Equal(t, "2000 200 0", s.holding("A"))
}
