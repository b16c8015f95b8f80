package console_test

import (
	"fmt"
	"net/http"
	"path"
	"strings"
	"testing"

	"csd/accounts"
	"csd/corporate"
	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// hostileName must show as text wherever it shows.
const hostileName = `<script>alert("&")</script>`

// livedIn is a market some days old, with something on every page.
type livedIn struct {
	*Market
	atlas, cedar, dune, bank *Caller
	// controlled are the pages of two of atlas's orders, which between them offer all that a party can do.
	controlled         []string
	share, other, bond isin.ISIN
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
	m.cashInFlight()
	m.create(m.Issuer(), "/v1/corporate-events", J{
		"isin": m.other, "kind": "rights_issue", "new_isin": isin.Complete("XS900000001"), "new_units": 1, "old_units": 5, "subscription_price": "7000",
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29", "deadline": "2026-08-20",
	})
	m.create(m.Issuer(), "/v1/corporate-events", J{
		"isin": m.share, "kind": "cash_dividend", "amount_per_unit": "45", "withholding": []J{{"category": "clients", "rate": "10"}},
		"ex_date": "2026-07-29", "record_date": "2026-07-29", "payment_date": "2026-07-30",
	})
	m.serveBondholders()
	for day := range 3 {
		m.settleDay(day)
		m.fillBook(2500 + 15*day*(day-1) - 10*day)
		m.Exchange.Post("/v1/exchange/session", J{"phase": "closed"}).Want(http.StatusOK)
		m.Close()
	}
	m.Trade(m.other, "DUNE", "ATLAS", 9_000, "8400", LongAgo)
	m.Trade(m.share, "CEDAR/clients", "ATLAS/clients", 1_500, "2510", m.Date())
	m.settleDay(3)
	m.fillBook(2490)
	m.oversee()
	m.trouble()
	m.serveIssuer()
	m.match()
	m.keepOrder()
	m.moveIn()
	m.propose()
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
	m.create(m.Exchange, "/v1/exchange/halts", J{"isin": m.other, "reason": "Awaiting an announcement"})
	m.create(m.Operator, "/v1/billing-runs", J{"through": "2026-07-29"})
	m.create(m.CentralBank, "/v1/reconciliations", J{"balances": []settlement.Balance{{Member: "ATLAS", Balance: "1"}}})
}

// fillBook sends orders that cross near a price.
func (m *livedIn) fillBook(near int) {
	m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(http.StatusOK)
	for i := range 6 {
		m.create(m.atlas, "/v1/exchange/orders", J{"isin": m.share, "side": "buy", "quantity": 120 + 35*i, "limit": fmt.Sprint(near + 25 - 10*i)})
		m.create(m.cedar, "/v1/exchange/orders", J{"isin": m.share, "side": "sell", "quantity": 90 + 45*i, "limit": fmt.Sprint(near - 20 + 10*i)})
	}
}

// match leaves instructions, notices and mandates at each stage.
func (m *livedIn) match() {
	terms := J{"isin": m.share, "quantity": 400, "amount": "1004000", "trade_date": m.Date(), "settlement_date": m.Date()}
	pair := func(more J) string {
		reference := m.Reference()
		m.create(m.cedar, "/v1/instructions", With(With(terms, more), J{"direction": "deliver", "counterparty": "ATLAS"}))
		sent := m.create(m.atlas, "/v1/instructions", With(With(terms, more), J{"direction": "receive", "counterparty": "CEDAR", "reference": reference}))
		return "/v1/orders/" + As[matching.Record](sent).Order.String()
	}
	held, free := pair(J{"hold": true}), pair(J{"operation": "repo", "return_date": "2026-08-31", "return_amount": "1009000"})
	m.atlas.Post(held+"/link", J{"with": []string{path.Base(pair(nil))}}).Want(http.StatusOK)
	m.atlas.Post(held+"/cancellation", nil).Want(http.StatusOK)
	m.controlled = []string{strings.TrimPrefix(held, "/v1"), strings.TrimPrefix(free, "/v1")}
	m.create(m.bank, "/v1/instructions", With(terms, J{"direction": "receive", "counterparty": "ATLAS", "quantity": 450}))
	m.create(m.atlas, "/v1/instructions", With(terms, J{"direction": "deliver", "counterparty": "OASIS"}))

	trade := m.Trade(m.share, "DUNE/clients", "ATLAS/clients", 600, "2500", m.Date())
	m.create(m.atlas, "/v1/execution-notices", J{"trade": trade, "collector": "OASIS", "quantity": 600, "net_amount": "1512000", "client": hostileName})
	m.create(m.dune, "/v1/mandates", J{"agent": "OASIS", "covers": "cash"})
	m.CentralBank.Do(fmt.Sprint("PUT /v1/eligible-securities/", m.bond), J{"haircut": "10"}).Want(http.StatusOK)
}

func (m *livedIn) keepOrder() {
	m.Exchange.Post("/v1/exchange/agents", J{"code": "A-17", "member": "ATLAS", "name": hostileName, "born_on": "1980-05-04", "accreditation": "2026/14"}).Want(http.StatusCreated)
	fine := J{"member": "ATLAS", "kind": "fine", "authority": "official", "amount": "500", "reason": "Late for the opening"}
	appealed := As[exchange.Sanction](m.create(m.Exchange, "/v1/exchange/sanctions", fine))
	m.create(m.Exchange, "/v1/exchange/sanctions", fine)
	m.atlas.Post("/v1/exchange/sanctions/"+appealed.ID.String()+"/appeal", J{"grounds": "The line was down"}).Want(http.StatusOK)
}

// propose leaves two requests for the operator to approve, of which one is too long to show.
func (m *livedIn) propose() {
	second := m.Token(store.Operator, "")
	m.Operator.Do("PUT /v1/four-eyes", J{"required": true}).Want(http.StatusOK)
	second.Post("/v1/tokens", strings.Repeat(" ", 10_000)+`{"role": "regulator"}`).Want(http.StatusAccepted)
	second.Post("/v1/issuances", J{"reference": m.Reference(), "isin": m.share, "member": "OASIS", "quantity": 25_000}).Want(http.StatusAccepted)
}

// fix takes the day on to the session's close.
func (m *livedIn) fix() {
	m.create(m.atlas, "/v1/exchange/orders", J{"isin": m.other, "side": "buy", "quantity": 10, "limit": "8000"})
	m.Exchange.Post("/v1/exchange/session", J{"phase": "closed"}).Want(http.StatusOK)
}

func (m *livedIn) serveIssuer() {
	rights := "/v1/corporate-events/" + List[corporate.Event](m.Operator, "/v1/corporate-events?isin="+string(m.other))[0].ID.String()
	m.create(m.cedar, rights+"/elections", J{"rights": 100})
	m.create(m.cedar, rights+"/certificates", J{"quantity": 50})

	m.create(m.Issuer(), "/v1/corporate-events", J{
		"isin": m.share, "kind": "split", "new_units": 2, "old_units": 1, "ex_date": "2026-09-07", "record_date": "2026-09-08", "payment_date": "2026-09-09",
	})

	// This one is worth far less than the shares, so it waits for the operator's validation.
	redeemed := m.Security(J{"symbol": "EXRD", "name": "Example Retail", "reference_price": "900"})
	m.Issue(redeemed, "CEDAR", 100)
	m.create(m.Issuer(), "/v1/corporate-events", J{
		"isin": redeemed, "kind": "full_redemption", "amount_per_unit": "1",
		"ex_date": "2026-10-05", "record_date": "2026-10-06", "payment_date": "2026-10-07",
	})

	holder := J{"identifier": "H-1", "name": hostileName, "address": "1 Example Street", "nationality": "CI"}
	m.Issue(m.share, "OASIS/clients/registered", 900)
	m.create(m.Issuer(), fmt.Sprint("/v1/securities/", m.share, "/register"), J{"holders": []J{With(holder, J{"administrator": "OASIS", "quantity": 900})}})
	m.create(m.bank, "/v1/slips", J{"kind": "to_bearer", "isin": m.share, "quantity": 200, "holder": holder})
	m.create(m.Issuer(), "/v1/identifications", J{"isin": m.share, "statutes": "Article 12"})
}
