package settlement_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/settlement"
)

func TestCentralBankFundsAndDrawsButNeverBelowZero(t *testing.T) {
	t.Parallel()
	m, _, _, _, _ := brokers(t, "sgbv")
	m.Fund("A", "1252363.25")
	draw := J{"reference": "D", "member": "A", "direction": "out", "amount": "33.95"}
	for amount, want := range map[string]string{
		"1252363.26": "has 1252363.25 DZD free", "1.005": "too many decimals", "0": "above zero", "-1": "above zero", "1e2": "not a decimal",
		"99999999999999999999": "too large",
	} {
		m.CentralBank.Post("/v1/cash-transfers", With(draw, J{"amount": amount})).Refused(422, want)
	}
	m.CentralBank.Post("/v1/cash-transfers", draw).Want(201)
	require.Equal(t, "1252329.30", m.Cash("A"))
}

func TestCentralBankIsSentNetPositionsAndAcknowledgesThem(t *testing.T) {
	t.Parallel()
	m := gridlock(t)
	path := "/v1/cycles/" + m.Cycle(rulebook.Optimised).ID.String()
	require.Contains(t, m.CentralBank.Topics(), "cycle.completed")
	require.Equal(t, []settlement.NetPosition{{Member: "A", Amount: "-20.00"}, {Member: "B", Amount: "10.00"}, {Member: "C", Amount: "10.00"}},
		As[settlement.NetPositions](m.CentralBank.Get(path)).NetPositions)
	require.Len(t, List[J](m.CentralBank, "/v1/cycles?unacknowledged=true"), 1)

	m.CentralBank.Post(path+"/acknowledgement", nil).Want(200)
	m.SetTime(m.Now().Add(time.Hour))
	m.Close()
	require.Empty(t, List[J](m.CentralBank, "/v1/cycles?unacknowledged=true"))
	require.Empty(t, List[J](m.Operator, "/v1/alerts"))
}

func TestLateAcknowledgementRaisesAnAlert(t *testing.T) {
	t.Parallel()
	for name, notice := range map[string]func(*Market, settlement.Cycle){
		"the clock notices": func(m *Market, _ settlement.Cycle) { m.Tick(Start + " 00:31") },
		"it arrives before anyone notices": func(m *Market, c settlement.Cycle) {
			m.SetTime(m.Now().Add(31 * time.Minute))
			m.CentralBank.Post("/v1/cycles/"+c.ID.String()+"/acknowledgement", nil).Want(200)
		},
	} {
		m := gridlock(t)
		notice(m, m.Cycle(rulebook.Optimised))
		alerts := List[alert.Alert](m.Operator, "/v1/alerts")
		require.Len(t, alerts, 1, name)
		require.Contains(t, alerts[0].Detail, "by 2026-07-27 00:30")
	}
}

func TestReconciliationNamesEachDifference(t *testing.T) {
	t.Parallel()
	m, _, _, _, _ := brokers(t, "sgbv")
	m.Fund("A", "10")
	m.Fund("B", "20")
	reconcile := func(balances ...J) settlement.Reconciled {
		return As[settlement.Reconciled](m.CentralBank.Post("/v1/reconciliations", J{"reference": m.Reference(), "balances": balances}))
	}
	require.True(t, reconcile(J{"member": "A", "balance": "10"}, J{"member": "B", "balance": "20.00"}).Agreed)
	require.Empty(t, List[J](m.Operator, "/v1/alerts"))

	require.Equal(t, []settlement.Difference{{Member: "A", CentralBank: "10.01", Depository: "10.00"}, {Member: "B", CentralBank: "0.00", Depository: "20.00"}},
		reconcile(J{"member": "A", "balance": "10.01"}).Differences)
	require.EqualValues(t, "cash_difference", List[alert.Alert](m.Operator, "/v1/alerts")[0].Kind)
}
