package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

// hostileName must show as text wherever it shows.
const hostileName = `<script>alert("&")</script>`

// livedIn is a market some days old, with something on every page.
type livedIn struct {
	*Market
	atlas, cedar, dune, bank *Caller
	share, other, bond       isin.ISIN
}

func (m *livedIn) create(c *Caller, path string, body J) Answer {
	return c.Post(path, With(J{"reference": m.Reference()}, body)).Want(http.StatusCreated)
}

func liveIn(t *testing.T) *livedIn {
	t.Helper()
	m := &livedIn{Market: New(t, "brvm")}
	m.atlas, m.cedar, m.dune = m.Member("ATLAS", accounts.Broker), m.Member("CEDAR", accounts.Broker), m.Member("DUNE", accounts.Broker)
	m.bank = m.Member("OASIS", accounts.Bank)
	m.Operator.Post("/v1/members", J{"code": "new", "name": hostileName, "kind": "bank"}).Want(http.StatusCreated)
	m.share = m.Security(J{"symbol": "EXTL", "name": "Example Telecom", "reference_price": "2500"})
	m.other = m.Security(J{"symbol": "EXCM", "name": "Example Cement", "reference_price": "8400"})
	m.bond = m.Security(J{
		"symbol": "EX29", "name": "Example 6% 2029", "kind": "bond", "reference_price": "10000", "par_value": "10000",
		"coupon_rate": "6", "issue_date": "2024-03-15", "maturity_date": "2029-03-15",
	})
	for _, broker := range []string{"ATLAS", "CEDAR", "DUNE"} {
		m.Fund(broker, "90000000")
		m.Issue(m.share, broker+"/clients", 40_000)
		m.Issue(m.share, broker, 10_000)
		m.Issue(m.other, broker, 2_500)
	}
	m.Issue(m.bond, "OASIS", 12_000)
	m.Fund("OASIS", "25000000")
	for day := range 3 {
		m.settleDay(day)
		m.Close()
	}
	m.Trade(m.other, "DUNE", "ATLAS", 9_000, "8400", LongAgo)
	m.Trade(m.share, "CEDAR/clients", "ATLAS/clients", 1_500, "2510", m.Date())
	m.settleDay(3)
	m.oversee()
	return m
}

// settleDay runs two cycles, the second of which is left for the central bank to acknowledge on the last day.
func (m *livedIn) settleDay(day int) {
	brokers := []string{"ATLAS", "CEDAR", "DUNE"}
	for i, mode := range []rulebook.Mode{rulebook.Line, rulebook.Optimised} {
		m.Tick(fmt.Sprintf("%s 0%d:10", m.Date(), 6+i))
		for j := range brokers {
			m.Trade(m.share, brokers[j]+"/clients", brokers[(j+1+i)%3]+"/clients", int64(3_000+1_700*j+900*day), "2500", LongAgo)
		}
		m.Trade(m.other, brokers[day%3], brokers[(day+1)%3], int64(1_400+300*day), "8400", LongAgo)
		if cycle := m.Cycle(mode); day < 3 || i == 0 {
			m.CentralBank.Post("/v1/cycles/"+cycle.ID.String()+"/acknowledgement", nil).Want(http.StatusOK)
		}
	}
}

func (m *livedIn) oversee() {
	m.create(m.atlas, "/v1/restrictions", J{"kind": "block", "isin": m.share, "quantity": 500})
	m.create(m.Operator, "/v1/notices", J{"title": "Opening hours", "text": hostileName})
	paper := m.Security(J{"symbol": "EXPP", "name": hostileName, "custody": "vault"})
	m.create(m.Operator, "/v1/deposits", J{"isin": paper, "member": "ATLAS", "quantity": 800})
	m.create(m.Operator, "/v1/counts", J{"isin": paper, "counted": 790})
	m.create(m.CentralBank, "/v1/reconciliations", J{"balances": []settlement.Balance{{Member: "ATLAS", Balance: "1"}}})
}
