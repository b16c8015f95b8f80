package day_test

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/matching"
	"csd/settlement"
)

const realTime = "extends = \"sgbv\"\n[settlement]\nreal_time = { from = \"08:00\", to = \"15:00\" }"

type realTimeMarket struct {
	*Market
	share   isin.ISIN
	members map[string]*Caller
}

func newRealTimeMarket(t *testing.T) realTimeMarket {
	t.Helper()
	m := realTimeMarket{Market: New(t, realTime), members: map[string]*Caller{}}
	m.share = m.Share("100")
	for _, code := range []string{"A", "B", "C"} {
		m.members[code] = m.Member(code, accounts.Bank)
	}
	return m
}

// sell pairs a sale at 100 a share, due today, and gives a function that settles what it can and tells how the order stands.
func (m realTimeMarket) sell(seller, buyer string, quantity int64, changes J) (reference string, standing func() string) {
	reference = m.Reference()
	terms := With(J{
		"reference": reference, "isin": m.share, "quantity": quantity, "amount": strconv.FormatInt(100*quantity, 10),
		"trade_date": m.Date(), "settlement_date": m.Date(),
	}, changes)
	m.members[seller].Post("/v1/instructions", With(terms, J{"direction": "deliver", "counterparty": buyer})).Want(http.StatusCreated)
	m.members[buyer].Post("/v1/instructions", With(terms, J{"direction": "receive", "counterparty": seller, "hold": false})).
		Want(http.StatusCreated)
	return reference, func() string {
		m.SettleInRealTime()
		order := m.Operator.Order(reference)
		return strings.TrimSpace(string(order.Status) + " " + string(order.Reason))
	}
}

func (m realTimeMarket) netPositions(cycle settlement.Cycle) map[accounts.Code]string {
	net := map[accounts.Code]string{}
	for _, p := range As[settlement.NetPositions](m.CentralBank.Get("/v1/cycles/" + cycle.ID.String())).NetPositions {
		net[p.Member] = string(p.Amount)
	}
	return net
}

func TestInRealTimeAnOrderSettlesAsSoonAsItIsCovered(t *testing.T) {
	t.Parallel()
	m := newRealTimeMarket(t)
	m.Issue(m.share, "A", 10)
	m.Fund("B", "1000")

	_, onward := m.sell("B", "C", 10, nil)
	assert.Equal(t, "pending lacks_both", onward())
	m.Fund("C", "1000")
	assert.Equal(t, "pending lacks_securities", onward(), "the buyer has done its part")
	m.CentralBank.Post("/v1/cash-transfers", J{"reference": "OUT", "member": "C", "direction": "out", "amount": "1000"}).
		Want(http.StatusCreated)
	_, first := m.sell("A", "B", 10, nil)
	assert.Equal(t, "settled", first(), "on arrival")
	m.Operator.Post("/v1/holidays", J{"date": m.Date(), "name": "Mourning"}).Refused(http.StatusConflict, "an order has settled")
	assert.Equal(t, "pending lacks_cash", onward())
	m.Fund("C", "1000")
	assert.Equal(t, "settled", onward(), "once it is brought what it lacked")

	held, released := m.sell("C", "A", 1, J{"hold": true})
	assert.Equal(t, "pending held", released())
	m.members["C"].Do("PATCH /v1/instructions/"+held, J{"hold": false}).Want(http.StatusOK)
	assert.Equal(t, "settled", released())

	freeze := As[accounts.Freeze](m.Operator.Post("/v1/freezes", J{"reference": "F", "scope": "member", "member": "C", "authority": "depository", "reason": "Test"}).
		Want(http.StatusCreated))
	_, frozen := m.sell("C", "A", 1, nil)
	assert.Equal(t, "pending frozen", frozen())
	m.Operator.Post("/v1/freezes/"+freeze.ID.String()+"/lifting", J{"reason": "Test"}).Want(http.StatusOK)
	assert.Equal(t, "settled", frozen())

	_, older := m.sell("B", "A", 2, nil)
	_, newer := m.sell("B", "A", 2, nil)
	_, urgent := m.sell("B", "A", 2, J{"priority": "high"})
	assert.Equal(t, "pending lacks_securities", urgent())
	m.Issue(m.share, "B", 4)
	assert.Equal(t, []string{"settled", "settled", "pending lacks_securities"}, []string{urgent(), older(), newer()})

	told := J{"reference": "BEFORE", "balances": []J{{"member": "B", "balance": "1000"}, {"member": "C", "balance": "1000"}}}
	assert.True(t, As[settlement.Reconciled](m.CentralBank.Post("/v1/reconciliations", told)).Agreed, "it has yet to be told")
	m.Verify()
	assert.Equal(t, map[accounts.Code]string{"A": "400.00", "B": "400.00", "C": "-800.00"}, m.netPositions(m.Cycle(rulebook.Line)))
	assert.Empty(t, m.netPositions(m.Cycle(rulebook.Line)), "each payment is reported once")

	m.Issue(m.share, "B", 2)
	assert.Equal(t, "settled", newer())
	_, tomorrow := m.sell("A", "B", 1, J{"settlement_date": "2026-07-28"})
	assert.Equal(t, "pending", tomorrow())
	m.Close()
	cycles := List[settlement.Cycle](m.CentralBank, "/v1/cycles")
	assert.Equal(t, map[accounts.Code]string{"A": "-200.00", "B": "200.00"}, m.netPositions(cycles[len(cycles)-1]), "the close reports the rest")
	assert.Equal(t, "settled", tomorrow(), "as its day opens")
}

func TestRealTimeSchedulesReturnLegsAndPaysEventsWithTheirClaims(t *testing.T) {
	t.Parallel()
	m := newRealTimeMarket(t)
	m.Issue(m.share, "A", 20)
	m.Fund("B", "1000")
	_, repo := m.sell("A", "B", 10, J{"operation": "repo", "return_date": "2026-07-28", "return_amount": "1000"})
	assert.Equal(t, "settled", repo())
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "DIV", "isin": m.share, "kind": "cash_dividend", "amount_per_unit": "5",
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(http.StatusCreated)
	_, late := m.sell("A", "C", 4, nil)
	m.Close()
	assert.Equal(t, "pending lacks_cash", late())
	assert.Equal(t, "returned", string(List[matching.TemporaryTransfer](m.Operator, "/v1/temporary-transfers")[0].Status))

	m.Close()
	m.SettleInRealTime()
	assert.Equal(t, "0.00", m.Cash("A"), "the issuer has yet to fund it")

	// The funding wakes an ordinary payment of the issuer's, which must not take it.
	payment := J{"reference": "PAY", "operation": "payment", "amount": "100", "trade_date": m.Date(), "settlement_date": m.Date()}
	m.Issuer().Post("/v1/instructions", With(payment, J{"direction": "receive", "counterparty": "B"})).Want(http.StatusCreated)
	m.members["B"].Post("/v1/instructions", With(payment, J{"direction": "deliver", "counterparty": IssuerCode})).Want(http.StatusCreated)
	m.SettleInRealTime()
	m.Fund(IssuerCode, "100")
	require.NoError(t, day.AnswerSignal(t.Context(), m.Store))
	m.SettleInRealTime()
	assert.Equal(t, settlement.LacksCash, m.Operator.Order("PAY").Reason)
	assert.Equal(t, []string{"0.00", "80.00", "20.00"}, []string{m.Cash(IssuerCode), m.Cash("A"), m.Cash("C")})
}

func TestRealTimeKeepsItsHoursAndRunsOnceAcrossServers(t *testing.T) {
	t.Parallel()
	m := newRealTimeMarket(t)
	m.Issue(m.share, "A", 10)
	_, chained := m.sell("A", "B", 10, nil)
	reference, _ := m.sell("B", "C", 10, nil)
	assert.Equal(t, "pending lacks_cash", chained())
	// No server runs while the credits come, as after a crash.
	m.Fund("B", "1000")
	m.Fund("C", "1000")

	first, _ := m.AddServer()
	second, _ := m.AddServer()
	first.ClockOn, second.ClockOn = true, true
	require.NoError(t, day.SettleInRealTime(t.Context(), first))
	assert.Equal(t, int64(10), m.Position(m.share, "A"), "before the hours")

	m.SetTime(m.Now().Add(8 * time.Hour))
	ctx, stop := context.WithCancel(t.Context())
	var servers sync.WaitGroup
	defer servers.Wait()
	defer stop()
	servers.Go(func() { day.RunRealTime(ctx, first, m.Log) })
	servers.Go(func() { day.RunRealTime(ctx, second, m.Log) })
	require.Eventually(t, func() bool { return m.Operator.Order(reference).Status == settlement.Settled }, time.Minute, 20*time.Millisecond)
	assert.Equal(t, []string{"1000.00", "1000.00", "0.00"}, []string{m.Cash("A"), m.Cash("B"), m.Cash("C")})
}
