package accounts_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/settlement"
)

func TestADecisionHoldsWhatIsPendingAndAReinstatementUndoesIt(t *testing.T) {
	s := newTrio(t)
	out := s.transfer(s.a, "B", 10)
	s.decide("A", "admitted", J{"hold_pending": true}).Refused(422, "only for a suspension")
	s.decide("A", "struck_off", J{"hold_pending": true}).Want(201)
	s.Cycle("line")
	assert.Equal(t, settlement.Held, s.reason(out))
	assert.Contains(t, s.Exchange.Topics(), "member.struck_off")

	s.decide("C", "struck_off", nil).Want(201)
	s.Close()
	s.decide("C", "admitted", nil).Refused(409, "closed")
	back := As[accounts.Member](s.decide("A", "admitted", J{"release_pending": true}))
	assert.Zero(t, back.RestrictedSince)
	assert.Equal(t, 1, s.Cycle("line").Settled)
}

func TestAStruckOffPrincipalTakesNothingFromItsAgent(t *testing.T) {
	s := newTrio(t)
	s.Issue(s.share, "B/clients", 9000)
	s.b.Post(made("/v1/mandates", s.send(s.c, "/v1/mandates", J{"agent": "B", "covers": "both"}, nil))+"/acceptance", nil).Want(200)
	pending := s.transfer(s.c, "A", 9000)
	s.decide("C", "struck_off", nil).Want(201)
	s.send(s.c, "/v1/transfers", J{"isin": s.share, "receiver": "A", "quantity": 9000}, nil).Refused(403)
	s.Cycle("optimised")
	assert.Equal(t, settlement.Held, s.reason(pending))
	assert.EqualValues(t, 9000, s.Position(s.share, "B/clients"))
	assert.Equal(t, settlement.MandateEnded, List[settlement.Mandate](s.b, "/v1/mandates")[0].Status)
}

func TestASuspendedMemberActsAsNoAgent(t *testing.T) {
	s := newTrio(t)
	s.b.Post(made("/v1/mandates", s.send(s.a, "/v1/mandates", J{"agent": "B", "covers": "both"}, nil))+"/acceptance", nil).Want(200)
	s.decide("B", "suspended", nil).Want(201)
	assert.Empty(t, s.a.Order(s.transfer(s.a, "C", 1)).DelivererCustodian)
	s.decide("B", "admitted", nil).Want(201)
	assert.EqualValues(t, "B", s.a.Order(s.transfer(s.a, "C", 1)).DelivererCustodian)
}

func TestAMemberRaisesOneAlertHoweverOftenItAsks(t *testing.T) {
	s := newTrio(t)
	cease := func(int) Answer { return s.send(s.a, "/v1/members/A/cessations", J{"reason": "Merger"}, nil) }
	assert.Equal(t, map[int]int{201: 12}, Together(12, cease))
	open := s.openAlerts("cessation")
	require.Len(t, open, 1)
	s.Operator.Post("/v1/alerts/"+open[0].ID.String()+"/resolution", J{"resolution": "It stays"}).Want(200)
	cease(0).Want(201)
	assert.Len(t, s.openAlerts("cessation"), 1, "a later notice is news")
	s.decide("A", "struck_off", nil).Want(201)
	cease(0).Want(201)
	assert.Empty(t, s.openAlerts("cessation"))
}

func TestTheOperatorIsToldOfAMembersWithdrawals(t *testing.T) {
	s := newTrio(t)
	lot := J{"isin": s.Security(J{"custody": "vault"}), "member": "A", "quantity": 5}
	s.send(s.Operator, "/v1/deposits", lot, nil).Want(201)
	for range 3 {
		s.send(s.a, "/v1/withdrawals", lot, J{"quantity": 1}).Want(201)
	}
	assert.Contains(t, s.Operator.Topics(), "securities.withdrawn")
	assert.Len(t, s.openAlerts("withdrawal"), 1)
}

func TestAMembersKindCanBeMended(t *testing.T) {
	s := newTrio(t)
	assert.Equal(t, accounts.Broker, As[accounts.Member](s.Operator.Do("PATCH /v1/members/A", J{"kind": "broker"})).Kind)
	s.Operator.Do("PATCH /v1/members/A", J{"kind": "issuer"}).Refused(409, "bearer")
	s.Operator.Do("PATCH /v1/members/A", J{"kind": "institution"}).Refused(422, "kind")
	s.Operator.Do("PATCH /v1/members/EXCHANGE", J{"kind": "bank"}).Refused(422, "institution")
	s.Operator.Do("PATCH /v1/members/B", J{"kind": "issuer"}).Want(200)
	assert.Equal(t, accounts.Issuer, As[accounts.Member](s.b.Get("/v1/members/B")).Kind)
}
