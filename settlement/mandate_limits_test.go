package settlement_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

// agency is a BROKER whose AGENT has cash and clients' shares, and an OTHER to trade with.
type agency struct {
	*Market
	broker, agent *Caller
	share         isin.ISIN
	mandate       string
}

func inBothModes(t *testing.T, test func(*testing.T, agency, rulebook.Mode)) {
	t.Helper()
	t.Parallel()
	for _, mode := range []rulebook.Mode{rulebook.Line, rulebook.Optimised} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			test(t, newAgency(t), mode)
		})
	}
}

func newAgency(t *testing.T) agency {
	t.Helper()
	m := New(t, "sgbv")
	a := agency{Market: m, broker: m.Member("BROKER", accounts.Broker), agent: m.Member("AGENT", accounts.Bank), share: m.Share("100")}
	m.Member("OTHER", accounts.Broker)
	for _, member := range []string{"AGENT", "OTHER"} {
		m.Fund(member, "100000")
	}
	m.Issue(a.share, "AGENT/clients", 1000)
	m.Issue(a.share, "OTHER", 1000)
	a.mandate = propose(m, a.broker, J{"agent": "AGENT", "covers": "both"})
	a.agent.Post(a.mandate+"/acceptance", nil).Want(200)
	return a
}

func (a agency) buy(quantity int64) string {
	return a.Trade(a.share, "OTHER", "BROKER", quantity, "100", LongAgo)
}

func (a agency) sell(quantity int64) string {
	return a.Trade(a.share, "BROKER", "OTHER", quantity, "100", LongAgo)
}

func (a agency) limit(limits J) { a.agent.Do("PATCH "+a.mandate, limits).Want(200) }

func (a agency) placed() []settlement.Placement {
	return List[settlement.Placement](a.broker, a.mandate+"/placements")
}

func TestACapBoundsTheNetCashDrawnInADay(t *testing.T) {
	inBothModes(t, func(t *testing.T, a agency, mode rulebook.Mode) {
		a.limit(J{"cash_cap": "1000"})
		a.buy(7)
		second := a.buy(6)
		for range 2 {
			a.Cycle(mode)
			assert.Equal(t, settlement.OverCap, a.broker.Order(second).Reason)
		}
		a.sell(3)
		assert.Equal(t, mode == rulebook.Optimised, a.Cycle(mode).Pending == 0, "a line cycle counts credits from the next")
		assert.Zero(t, a.Cycle(mode).Pending)

		a.buy(10)
		tooLarge := a.buy(11)
		a.broker.Post(a.mandate+"/termination", nil).Want(200)
		assert.Zero(t, a.Cycle(mode).Settled, "the cap outlives the mandate")
		a.Close()
		assert.Equal(t, 1, a.Cycle(mode).Settled)
		assert.Equal(t, settlement.OverCap, a.broker.Order(tooLarge).Reason)
		a.limit(J{"uncapped": true})
		assert.Zero(t, a.Cycle(mode).Pending)
	})
}

func TestAConfinedPrincipalDeliversOnlyWhatItHasPlaced(t *testing.T) {
	inBothModes(t, func(t *testing.T, a agency, mode rulebook.Mode) {
		a.limit(J{"confined": true})
		sale := a.sell(30)
		a.Issue(a.share, "BROKER", 20)
		a.broker.Post("/v1/transfers", J{"reference": "T", "isin": a.share, "quantity": 20, "receiver": "AGENT", "receiver_category": "clients"}).Want(201)
		for range 2 {
			a.Cycle(mode)
			assert.Equal(t, settlement.NotPlaced, a.broker.Order(sale).Reason)
		}
		a.buy(15)
		a.Cycle(mode)
		assert.Zero(t, a.Cycle(mode).Pending)
		assert.Equal(t, []settlement.Placement{{ISIN: a.share, Form: accounts.Bearer, Quantity: 5}}, a.placed())

		a.agent.Post("/v1/transfers", J{"reference": "T", "isin": a.share, "quantity": 5, "category": "clients", "receiver": "BROKER"}).Want(201)
		a.Cycle(mode)
		assert.Empty(t, a.placed())
		a.sell(40)
		a.broker.Post(a.mandate+"/placements", J{"isin": a.share, "quantity": 40}).Refused(403, "only the agent")
		a.agent.Post(a.mandate+"/placements", J{"isin": a.share, "quantity": 40}).Want(200)
		assert.Equal(t, 1, a.Cycle(mode).Settled)
	})
}

func TestAMandateHasBoundsAndTheOperatorCanEndIt(t *testing.T) {
	t.Parallel()
	a := newAgency(t)
	terms := J{"reference": "K", "agent": "OTHER", "covers": "securities"}
	for words, change := range map[string]J{
		"more than a year": {"start_date": "2027-07-28"}, "ten years": {"end_date": "9999-12-30"},
		"covers cash": {"cash_cap": "5"}, "covers securities": {"covers": "cash", "confined": true},
	} {
		a.broker.Post("/v1/mandates", With(terms, change)).Refused(422, words)
	}
	a.broker.Do("PATCH "+a.mandate, J{"uncapped": true}).Refused(403, "only the agent")
	a.agent.Do("PATCH "+a.mandate, J{"cash_cap": "-1"}).Refused(422, "cash_cap")
	a.agent.Do("PATCH "+a.mandate, J{}).Refused(422, "required")

	a.Operator.Post(a.mandate+"/termination", nil).Refused(422, "reason")
	ended := As[settlement.Mandate](a.Operator.Post(a.mandate+"/termination", J{"reason": "Abuse"}))
	assert.Equal(t, "Abuse", ended.EndedFor)
	assert.Contains(t, a.Regulator.Topics(), "mandate.ended")

	for range 20 {
		propose(a.Market, a.broker, With(terms, J{"reference": nil}))
	}
	a.broker.Post("/v1/mandates", terms).Refused(409, "withdraw one first")
}

func TestPlacementsFollowASplit(t *testing.T) {
	t.Parallel()
	a := newAgency(t)
	a.buy(15)
	a.Cycle(rulebook.Line)
	a.Issuer().Post("/v1/corporate-events", J{
		"reference": "S", "isin": a.share, "kind": "split", "new_units": 3, "old_units": 1,
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(201)
	a.CloseUntil("2026-07-29")
	a.Cycle(rulebook.Line)
	assert.Equal(t, []settlement.Placement{{ISIN: a.share, Form: accounts.Bearer, Quantity: 45}}, a.placed())
}

func TestPlacementsLeaveWithTheAgentsPortfolio(t *testing.T) {
	t.Parallel()
	a := newAgency(t)
	a.limit(J{"confined": true})
	a.buy(15)
	a.Cycle(rulebook.Line)
	a.Member("HEIR", accounts.Bank)
	move := J{"reference": "P", "member": "AGENT", "category": "clients", "receiver": "HEIR", "reason": "It leaves the market"}
	a.Operator.Post("/v1/portfolio-transfers", move).Want(201)
	assert.Empty(t, a.placed())

	a.Issue(a.share, "AGENT/clients", 500)
	sale := a.sell(15)
	a.Cycle(rulebook.Line)
	assert.Equal(t, settlement.NotPlaced, a.broker.Order(sale).Reason)
}
