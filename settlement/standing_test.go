package settlement_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/settlement"
)

func (m threeBrokers) decide(member string, standing accounts.Standing) {
	m.Operator.Post("/v1/members/"+member+"/decisions", J{"reference": m.Reference(), "status": standing, "reason": "Insolvent"}).
		Want(http.StatusCreated)
}

// appoint makes a bank a member's agent for securities and cash.
func (m threeBrokers) appoint(principal *Caller, agent string) *Caller {
	bank := m.Member(agent, accounts.Bank)
	mandate := As[settlement.Mandate](principal.Post("/v1/mandates", J{"reference": m.Reference(), "agent": agent, "covers": "both"}))
	bank.Post(fmt.Sprint("/v1/mandates/", mandate.ID, "/acceptance"), nil).Want(http.StatusOK)
	return bank
}

func TestAnAgentHoldsWhatDrawsOnItsAccounts(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	custodian, payer := m.appoint(m.a, "K"), m.appoint(m.b, "L")
	m.Issue(m.share, "K/clients", 100)
	m.Fund("L", "100000")
	trade, gift := m.sale(10, "450"), m.gift(nil)

	hold(payer, gift, true).Want(http.StatusForbidden)
	require.True(t, As[settlement.Record](hold(custodian, gift, true)).DelivererAgentHolds)
	require.True(t, As[settlement.Record](hold(payer, trade, true)).ReceiverAgentHolds)
	hold(m.a, gift, false).Refused(http.StatusForbidden, "its principal cannot lift")
	hold(m.b, trade, false).Refused(http.StatusForbidden, "its principal cannot lift")
	hold(custodian, trade, false).Want(http.StatusOK)
	cancel(custodian, gift).Want(http.StatusForbidden)
	custodian.Do("PATCH "+gift, J{"priority": "high"}).Want(http.StatusForbidden)
	require.Zero(t, m.settled())

	corrected := pathOf(As[settlement.Record](m.correct(trade, J{"price": "455"})))
	require.Zero(t, m.settled())
	hold(payer, corrected, false).Want(http.StatusOK)
	require.Equal(t, 1, m.settled())
	m.decide("K", accounts.Suspended)
	hold(custodian, gift, false).Refused(http.StatusForbidden, "suspended")
}

func TestASuspendedMemberHastensNothing(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	gift, paired, linked := m.gift(nil), m.pair(nil), m.pair(nil)
	hold(m.a, gift, true).Want(http.StatusOK)
	m.a.Do("PATCH "+linked, J{"partial": true, "priority": "high"}).Want(http.StatusOK)
	m.a.Post(linked+"/link", J{"with": []any{m.order(gift).ID}}).Want(http.StatusOK)
	m.decide("A", accounts.Suspended)

	m.a.Post(paired+"/cancellation", nil).Want(http.StatusOK)
	for _, refused := range []Answer{
		hold(m.a, gift, false),
		m.a.Do("PATCH "+paired, J{"priority": "high"}),
		m.a.Do("PATCH "+paired, J{"partial": true}),
		m.a.Do("DELETE "+paired+"/cancellation", nil),
		m.a.Do("DELETE "+linked+"/link", nil),
		m.transfer(m.a, nil),
	} {
		refused.Refused(http.StatusForbidden, "suspended")
	}
	m.a.Do("PATCH "+linked, J{"partial": false, "priority": "normal"}).Want(http.StatusOK)
	hold(m.a, paired, true).Want(http.StatusOK)
	require.Zero(t, m.settled())
}

func TestAStruckOffMemberEmptiesOnlyItsOwnAccounts(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	own, purchase := m.gift(J{"receiver": "C"}), m.pair(nil)
	m.appoint(m.a, "K")
	m.Issue(m.share, "K/clients", 9000)
	throughAgent := m.gift(J{"receiver": "C", "quantity": 9000})
	for path, party := range map[string]*Caller{own: m.a, throughAgent: m.a, purchase: m.b} {
		hold(party, path, true).Want(http.StatusOK)
	}
	m.decide("A", accounts.StruckOff)
	m.decide("B", accounts.StruckOff)

	m.transfer(m.a, J{"receiver": "C", "quantity": 9000}).Refused(http.StatusForbidden, "only the 1000")
	hold(m.a, throughAgent, false).Refused(http.StatusForbidden, "does not empty its own accounts")
	hold(m.b, purchase, false).Refused(http.StatusForbidden, "does not empty its own accounts")
	hold(m.a, own, false).Want(http.StatusOK)
	m.transfer(m.a, J{"receiver": "C", "quantity": 990}).Want(http.StatusCreated)
	require.Equal(t, 2, m.settled())
	require.Equal(t, []int64{0, 9000}, []int64{m.Position(m.share, "A"), m.Position(m.share, "K/clients")})
}

func TestTradesUpToTheDayOfASuspensionEnter(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	m.decide("A", accounts.Suspended)
	m.decide("B", accounts.StruckOff)
	m.Exchange.Post("/v1/trades", J{"trades": []J{With(m.today("T1", "450"), J{"trade_date": "2026-07-26"})}}).Want(http.StatusCreated)
	tomorrow := m.Close()
	m.Exchange.Post("/v1/trades", J{"trades": []J{m.today("T2", "450")}}).Want(http.StatusCreated)
	m.Exchange.Post("/v1/trades", J{"trades": []J{With(m.today("T3", "450"), J{"trade_date": tomorrow})}}).
		Refused(http.StatusUnprocessableEntity, "is suspended", "is struck off")
}

func TestAReceiverRefusesATransferUntilItSettles(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	refuse := func(c *Caller, path string) Answer { return c.Post(path+"/refusal", J{"reason": "Not ours"}) }
	unwanted, taken := m.gift(nil), m.gift(nil)
	refuse(m.a, unwanted).Want(http.StatusForbidden)
	refuse(m.b, m.sale(2000, "450")).Want(http.StatusForbidden)
	require.Equal(t, settlement.Cancelled, As[settlement.Record](refuse(m.b, unwanted)).Status)
	require.Equal(t, 1, m.settled())
	refuse(m.b, taken).Refused(http.StatusConflict, "already settled")
	require.Contains(t, m.a.Topics(), "order.cancelled")
}

func (m threeBrokers) decideWith(member string, standing accounts.Standing, option string) {
	decision := J{"reference": m.Reference(), "status": standing, "reason": "Insolvent", option: true}
	m.Operator.Post("/v1/members/"+member+"/decisions", decision).Want(http.StatusCreated)
}

func TestAReinstatementLiftsOnlyTheDecisionsHolds(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	before, after, plain := m.sale(1, "450"), m.sale(2, "450"), m.sale(3, "450")
	hold(m.Operator, before, true).Want(http.StatusOK)
	m.decideWith("A", accounts.Suspended, "hold_pending")
	hold(m.Operator, after, true).Want(http.StatusOK)
	m.decideWith("A", accounts.Admitted, "release_pending")

	require.Equal(t, 1, m.settled())
	require.Equal(t, settlement.Settled, m.order(plain).Status)
	require.True(t, m.order(before).OperatorHolds)
	require.True(t, m.order(after).OperatorHolds)
}

func TestADecisionHoldsWhatComesInAfterIt(t *testing.T) {
	m := newThreeBrokers(t, "sgbv")
	m.decideWith("A", accounts.Suspended, "hold_pending")
	late := m.sale(1, "450")
	require.Zero(t, m.settled())
	require.True(t, m.order(late).OperatorHolds)
	require.Contains(t, m.b.Topics(), "order.held")

	m.decide("A", accounts.Admitted)
	m.sale(2, "450")
	require.Equal(t, 1, m.settled(), "a reinstatement lets new orders in, and releases none")
	require.True(t, m.order(late).OperatorHolds)
}
