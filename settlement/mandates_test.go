package settlement_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/settlement"
)

func propose(m *Market, principal *Caller, terms J) string {
	return "/v1/mandates/" + As[settlement.Mandate](principal.Post("/v1/mandates", With(J{"reference": m.Reference()}, terms)).Want(201)).ID.String()
}

func TestAnAgentTakesItsPrincipalsPlace(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	broker, custodian, bank := m.Member("BROKER", accounts.Broker), m.Member("CUSTODIAN", accounts.Bank), m.Member("BANK", accounts.Bank)
	m.Member("OTHER", accounts.Broker)
	share := m.Share("100")
	agents := func(seller, buyer, tradeDate string) string {
		o := m.Operator.Order(m.Trade(share, seller, buyer, 10, "100", tradeDate))
		return fmt.Sprintf("%s/%s > %s/%s", o.DelivererCustodian, o.DelivererCashAgent, o.ReceiverCustodian, o.ReceiverCashAgent)
	}
	custody := propose(m, broker, J{"agent": "CUSTODIAN", "covers": "securities", "end_date": "2026-07-29"})
	cash := propose(m, broker, J{"agent": "BANK", "covers": "cash"})
	assert.Equal(t, "/ > /", agents("OTHER", "BROKER", Start), "a mandate starts only once it is accepted")
	broker.Post(custody+"/acceptance", nil).Refused(403, "only the agent")
	bank.Post(custody+"/acceptance", nil).Refused(404)
	custodian.Post(custody+"/acceptance", nil).Want(200)
	bank.Post(cash+"/acceptance", nil).Want(200)

	// A free transfer to the agent is how the principal's holdings follow.
	m.Issue(share, "BROKER", 10)
	broker.Post("/v1/transfers", J{"reference": "T", "isin": share, "quantity": 10, "receiver": "CUSTODIAN", "receiver_category": "clients"}).Want(201)
	m.Cycle("line")
	m.Fund("OTHER", "1000")
	assert.Equal(t, "CUSTODIAN/BANK > /", agents("BROKER", "OTHER", LongAgo))
	assert.Contains(t, bank.Topics(), "order.accepted")
	m.Cycle("line")
	assert.EqualValues(t, 10, m.Position(share, "OTHER"))
	assert.Equal(t, "1000.00", m.Cash("BANK"))

	assert.Equal(t, "/ > CUSTODIAN/BANK", agents("OTHER", "BROKER", LongAgo))
	assert.Equal(t, "/ > /BANK", agents("OTHER", "BROKER", Start), "it settles after the custody has ended")
	bank.Post(cash+"/termination", nil).Want(200)
	bank.Post(cash+"/acceptance", nil).Refused(409, "ended")
	assert.Equal(t, "/ > /", agents("OTHER", "BROKER", Start))
	assert.Len(t, List[settlement.Mandate](bank, "/v1/mandates"), 1)
}

func TestMandatesNeitherOverlapNorChain(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a, b, c := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Member("C", accounts.Bank)
	m.Issuer()
	k := J{"reference": "K", "agent": "B", "covers": "cash"}
	for words, change := range map[string]J{
		"another member": {"agent": "A"}, "clients' accounts": {"agent": IssuerCode}, "one of securities": {"covers": "all"},
		"before the business date": {"start_date": LongAgo}, "before the start": {"end_date": LongAgo},
	} {
		a.Post("/v1/mandates", With(k, change)).Refused(422, words)
	}
	first, second := propose(m, a, k), propose(m, b, J{"agent": "C", "covers": "both"})
	a.Post("/v1/mandates", With(k, J{"covers": "both"})).Refused(409, "reference-reused")
	a.Post("/v1/mandates", k).Want(200)

	b.Post(first+"/acceptance", nil).Want(200)
	c.Post(second+"/acceptance", nil).Refused(409, "B is an agent itself")
	c.Post("/v1/mandates", J{"reference": "L", "agent": "A", "covers": "cash"}).Refused(409, "A has an agent of its own")
	a.Post("/v1/mandates", J{"reference": "L", "agent": "C", "covers": "both"}).Refused(409, "A already has an agent")
	propose(m, a, J{"agent": "C", "covers": "securities"})
}
