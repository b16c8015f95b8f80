package settlement_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/pgtest"
	"csd/internal/rulebook"
	"csd/settlement"
	"csd/settlement/selection"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestTradeSettlesOnItsDateOnBothLegs(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	seller, buyer := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker)
	share := m.Share("450")
	m.Issue(share, "A", 100)
	m.Fund("B", "50000")
	trade := m.Trade(share, "A", "B/clients", 60, "452.5", Start)

	require.Equal(t, "2026-07-30", buyer.Order(trade).SettlementDate.String())
	require.Zero(t, m.Cycle(rulebook.Line).Settled, "nothing settles before its date")
	m.CloseUntil("2026-07-30")
	require.Equal(t, 1, m.Cycle(rulebook.Line).Settled)

	require.EqualValues(t, 40, m.Position(share, "A"))
	require.EqualValues(t, 60, m.Position(share, "B/clients"))
	require.Equal(t, "27150.00", m.Cash("A"))
	require.Equal(t, "22850.00", m.Cash("B"))
	require.Contains(t, seller.Topics(), "order.settled")

	order := As[settlement.Dossier](seller.Get("/v1/orders/" + seller.Order(trade).ID.String()))
	require.Equal(t, settlement.Settled, order.Status)
	require.Empty(t, order.ReceiverCategory, "whom the buyer acts for is its own affair")
	require.Len(t, order.Timeline, 2)

	statement := As[accounts.Statement](seller.Get("/v1/members/A/statements/2026-07-30"))
	require.Len(t, statement.Items, 1)
	line := statement.Items[0]
	require.Equal(t, []int64{100, -60, 40}, []int64{line.Opening, line.Movements[0].Quantity, line.Closing})
	require.EqualValues(t, "27150.00", line.Movements[0].Amount)
}

// brokers starts a market with brokers A, B and C, and one share.
func brokers(t *testing.T, rules string) (m *Market, a, b, c *Caller, share isin.ISIN) {
	t.Helper()
	m = New(t, rules)
	return m, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Broker), m.Share("100")
}

func counts(c settlement.Cycle) [2]int { return [2]int{c.Settled, c.Pending} }

func TestLineCycleCountsCreditsFromTheNextCycle(t *testing.T) {
	t.Parallel()
	m, _, b, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 10)
	m.Fund("B", "1000")
	m.Fund("C", "1000")
	m.Trade(share, "A", "B", 10, "100", LongAgo)
	onward := m.Trade(share, "B", "C", 10, "100", LongAgo)

	require.Equal(t, [2]int{1, 1}, counts(m.Cycle(rulebook.Line)))
	require.Equal(t, settlement.LacksSecurities, b.Order(onward).Reason)
	require.Equal(t, [2]int{1, 0}, counts(m.Cycle(rulebook.Line)))
	require.EqualValues(t, 10, m.Position(share, "C"))
}

func TestLineCycleGoesByDateThenArrivalAndPassesOverWhatFails(t *testing.T) {
	t.Parallel()
	m, a, _, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 10)
	m.Fund("B", "100000")
	arrivedFirst := m.Trade(share, "A", "B", 6, "100", "2026-07-20")
	tooLarge := m.Trade(share, "A", "B", 11, "100", "2026-07-13")
	dueFirst := m.Trade(share, "A", "B", 6, "100", "2026-07-14")
	small := m.Trade(share, "A", "B", 4, "100", "2026-07-21")
	m.Cycle(rulebook.Line)
	for reference, want := range map[string]settlement.Status{arrivedFirst: "pending", tooLarge: "pending", dueFirst: "settled", small: "settled"} {
		require.Equal(t, want, a.Order(reference).Status, reference)
	}
}

func TestOnlyThePartyThatLacksSeesHowMuch(t *testing.T) {
	t.Parallel()
	m, a, b, c, share := brokers(t, "sgbv")
	m.Issue(share, "A", 3)
	m.Fund("B", "250.50")
	trade := m.Trade(share, "A", "B", 10, "100", LongAgo)
	m.Cycle(rulebook.Line)
	m.Cycle(rulebook.Line)

	lacks := func(who *Caller) string {
		o := who.Order(trade)
		return fmt.Sprint(o.Reason, " ", o.LacksSecurities, " ", o.LacksCash)
	}
	require.Equal(t, "lacks_both 7 ", lacks(a))
	require.Equal(t, "lacks_both 0 749.50", lacks(b))
	require.Equal(t, "lacks_both 7 749.50", lacks(m.Operator))
	require.Empty(t, List[J](c, "/v1/orders"))
	c.Get("/v1/orders/" + a.Order(trade).ID.String()).Refused(404)
	require.Equal(t, []string{"member.admitted", "securities.issued", "order.accepted", "order.pending"}, a.Topics(), "the same reason is told once")

	holdups := As[settlement.Holdups](m.Operator.Get("/v1/holdups"))
	require.Equal(t, []settlement.Holdup{{Reason: "lacks_both", Orders: 1, Amount: "1000.00"}}, holdups.ByReason)
	require.Len(t, holdups.ByMember, 2)
}

func TestCrossNeedsNoCash(t *testing.T) {
	t.Parallel()
	m, _, _, _, share := brokers(t, "sgbv")
	m.Issue(share, "A/clients", 10)
	m.Trade(share, "A/clients", "A/house", 10, "100", LongAgo)
	cycle := m.Cycle(rulebook.Line)
	require.Equal(t, 1, cycle.Settled)
	require.EqualValues(t, "0.00", cycle.GrossCash)
	require.EqualValues(t, 10, m.Position(share, "A/house"))
}

// gridlock is a circle in which nobody holds anything.
func gridlock(t *testing.T) *Market {
	t.Helper()
	m, _, _, _, share := brokers(t, "sgbv")
	m.Fund("A", "20")
	m.Trade(share, "A", "B", 10, "100", LongAgo)
	m.Trade(share, "B", "C", 10, "101", LongAgo)
	m.Trade(share, "C", "A", 10, "102", LongAgo)
	return m
}

func TestOptimisedCycleClearsACircleAsItsDryRunSaid(t *testing.T) {
	t.Parallel()
	m := gridlock(t)
	require.Equal(t, [2]int{0, 3}, counts(m.Cycle(rulebook.Line)))

	foreseen := As[settlement.Report](m.Operator.Get("/v1/cycles/dry-run?mode=optimised"))
	require.Len(t, List[J](m.Operator, "/v1/orders?status=pending"), 3, "a dry run books nothing")
	require.Equal(t, settlement.Report{
		Mode: "optimised", Settled: 3, DueValue: "3030.00", SettledValue: "3030.00", CountEfficiency: "100.00", ValueEfficiency: "100.00",
		GrossCash: "3030.00", NetCash: "20.00", CashSaved: "3010.00",
	}, foreseen)
	require.Equal(t, foreseen, m.Cycle(rulebook.Optimised).Report)
	require.Equal(t, foreseen, List[settlement.Cycle](m.Regulator, "/v1/cycles")[1].Report)
}

// Not parallel: it swaps the selection for the whole package.
func TestSelectionThatFailsItsCheckGivesWayToALineCycle(t *testing.T) {
	m, _, _, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 10)
	m.Fund("B", "5000")
	m.Trade(share, "A", "B", 10, "100", LongAgo)
	m.Trade(share, "A", "B", 10, "100", LongAgo)
	settlement.ReplaceOptimiser(t, func(b selection.Batch) (all []selection.Outcome) {
		for _, o := range b.Orders {
			all = append(all, selection.Outcome{Quantity: o.Quantity, Amount: o.Amount})
		}
		return all
	})

	cycle := m.Cycle(rulebook.Optimised)
	require.Equal(t, rulebook.Line, cycle.Mode)
	require.Equal(t, [2]int{1, 1}, counts(cycle))
	require.EqualValues(t, "rejected_selection", List[alert.Alert](m.Operator, "/v1/alerts")[0].Kind)
}

func TestPendingOrderIsCancelledAfterItsLastRetry(t *testing.T) {
	t.Parallel()
	m, a, _, _, share := brokers(t, "extends = 'sgbv'\n[settlement]\nretry_days = 2")
	trade := m.Trade(share, "A", "B", 10, "100", Start)
	m.CloseUntil("2026-08-03")
	require.Equal(t, settlement.Pending, a.Order(trade).Status)
	m.Close()
	require.Equal(t, settlement.Cancelled, a.Order(trade).Status)
	require.Contains(t, a.Topics(), "order.cancelled")
	require.Len(t, List[J](a, "/v1/orders?status=cancelled"), 1)
}

func TestForecastSaysWhatAMemberMustBring(t *testing.T) {
	t.Parallel()
	m, a, _, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 4)
	m.Fund("A", "100")
	m.Trade(share, "A", "B", 10, "100", LongAgo)
	m.Trade(share, "C", "A", 15, "100", Start)

	f := As[settlement.Forecast](a.Get("/v1/members/A/forecast"))
	require.Equal(t, "[{2026-07-27 1000.00 0.00 1100.00 0.00 0.00} {2026-07-30 0.00 1500.00 -400.00 400.00 1400.00}]", fmt.Sprint(f.Cash))
	require.Equal(t, fmt.Sprintf("[{2026-07-27 %s house bearer 0 10 -6 6 6} {2026-07-30 %[1]s house bearer 15 0 9 6 6}]", share), fmt.Sprint(f.Securities))
}

func TestFiftyTransfersAtOnceAreFiftyPostings(t *testing.T) {
	t.Parallel()
	m, a, _, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 50)
	require.Equal(t, map[int]int{201: 50}, Together(50, func(i int) Answer {
		return a.Post("/v1/transfers", J{"reference": fmt.Sprint("T", i), "isin": share, "quantity": 1, "receiver": "B"})
	}))
	require.Equal(t, 50, m.Cycle(rulebook.Line).Settled)

	orders := map[string]bool{}
	for _, movement := range List[accounts.StatementLine](m.Operator, "/v1/members/B/statements/"+Start)[0].Movements {
		orders[movement.Order.String()] = true
	}
	require.Len(t, orders, 50)
}

func TestOpposedDeliveriesAndCyclesAtOnceNeverDeadlock(t *testing.T) {
	t.Parallel()
	m, a, b, _, share := brokers(t, "sgbv")
	m.Issue(share, "A", 100)
	m.Issue(share, "B", 100)
	require.Equal(t, map[int]int{201: 220}, Together(220, func(i int) Answer {
		transfer := J{"reference": fmt.Sprint("T", i), "isin": share, "quantity": 1}
		switch {
		case i >= 200:
			return m.Operator.Post("/v1/cycles", J{"reference": fmt.Sprint("C", i), "mode": "line"})
		case i%2 == 0:
			return a.Post("/v1/transfers", With(transfer, J{"receiver": "B"}))
		default:
			return b.Post("/v1/transfers", With(transfer, J{"receiver": "A"}))
		}
	}))
	m.Cycle(rulebook.Line)
	require.Len(t, List[J](a, "/v1/orders?status=settled"), 200)
	require.EqualValues(t, 100, m.Position(share, "A"))
}
