package accounts_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestStatementGivesOldBalanceMovementsAndNewBalance(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share, idle := m.Share("100"), m.Share("100")
	m.Issue(share, "A", 100)
	m.Issue(idle, "A", 1)
	m.Fund("A", "1000")
	m.Fund("B", "5000")
	today := m.Close()
	sale, purchase := m.Trade(share, "A", "B", 30, "101", LongAgo), m.Trade(share, "B", "A", 5, "99.5", LongAgo)
	m.Cycle(rulebook.Optimised)

	path := "/v1/members/A/statements/" + today
	s := As[accounts.Statement](a.Get(path))
	require.False(t, s.Final)
	require.Len(t, s.Items, 1, "an account that did not move is not shown")
	require.Equal(t, []int64{100, 75}, []int64{s.Items[0].Opening, s.Items[0].Closing})
	var movements []string
	for _, mv := range s.Items[0].Movements {
		movements = append(movements, fmt.Sprint(mv.Kind, " ", mv.Reference, " ", mv.Counterparty, " ", mv.Quantity, " ", mv.Amount))
	}
	require.Equal(t, []string{"trade " + sale + " B -30 3030.00", "trade " + purchase + " B 5 -497.50"}, movements)

	cash := As[accounts.CashStatement](a.Get("/v1/members/A/cash-statements/" + today)).Items[0]
	require.Equal(t, "1000.00 3030.00 -497.50 3532.50", fmt.Sprint(cash.Opening, " ", cash.Movements[0].Amount, " ", cash.Movements[1].Amount, " ", cash.Closing))

	m.Close()
	require.Contains(t, a.Topics(), "statement.issued")
	closed := a.Get(path).Body
	m.Operator.Post("/v1/corrections", J{"reference": "C", "isin": share, "quantity": 5, "from": J{"member": "A"}, "to": J{"member": "B"}, "reason": "A mistake"}).Want(201)
	require.Equal(t, closed, a.Get(path).Body, "a closed day's statement never changes")
	require.True(t, As[accounts.Statement](a.Get(path)).Final)
	a.Get("/v1/members/A/statements/2027-01-04").Refused(422, "is after the business date")
}

func TestPositionsAreKnownOnAnyPastDate(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	m.CloseUntil("2026-08-02")
	m.Issue(share, "A", 5)
	m.Fund("A", "7")
	for date, want := range map[string]int64{"2026-07-27": 10, "2026-07-31": 10, "2026-08-02": 15} {
		require.Equal(t, want, List[accounts.Holding](a, "/v1/members/A/positions?date="+date)[0].Quantity, date)
	}
	require.Empty(t, List[J](a, "/v1/members/A/positions?date=2026-07-26"))
	require.EqualValues(t, "0.00", As[accounts.CashBalance](a.Get("/v1/members/A/cash?date=2026-07-30")).Balance)
}

func TestBusyAccountGoesOnOverSeveralPages(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	a := m.Member("A", accounts.Broker)
	share, other := m.Share("100"), m.Share("100")
	m.Issue(share, "A", 1_000_000)
	m.Issue(other, "A", 1)
	// A cross on one account is a debit and a credit, so these are 21,000 movements.
	for bulk := range 2 {
		trades := make([]J, 5250)
		for i := range trades {
			trades[i] = J{"reference": fmt.Sprint(bulk, "-", i), "isin": share, "seller": "A", "buyer": "A", "quantity": 1, "price": "100", "trade_date": LongAgo}
		}
		m.Exchange.Post("/v1/trades", J{"trades": trades}).Want(201)
	}
	require.Equal(t, 10_500, m.Cycle(rulebook.Line).Settled)

	lines := List[accounts.StatementLine](a, "/v1/members/A/statements/"+Start)
	require.Len(t, lines, 3)
	require.True(t, lines[0].Continued)
	require.Equal(t, lines[0].Closing, lines[1].Opening)
	require.Equal(t, 21_001, len(lines[0].Movements)+len(lines[1].Movements))
	require.Equal(t, other, lines[2].ISIN)

	brief := As[accounts.Statement](a.Get("/v1/members/A/statements/" + Start + "?movements=1000"))
	require.LessOrEqual(t, len(brief.Items[0].Movements), 1000)
	require.True(t, brief.Items[0].Continued)
}

func connect(t *testing.T, m *Market) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), m.DatabaseURL)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close(t.Context()) })
	return conn
}

func TestDatabaseItselfGuardsTheBooks(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	m.Issue(m.Share("100"), "A", 10)
	m.Close()
	conn := connect(t, m)
	for statement, want := range map[string]string{
		"UPDATE journal SET quantity = 11": "journal is append-only",
		"DELETE FROM journal":              "journal is append-only",
		"TRUNCATE ledger":                  "ledger is append-only",
		"DELETE FROM audit":                "audit is append-only",
		"UPDATE accounts SET balance = balance + 1 WHERE NOT control": "debits and credits differ",
		"UPDATE accounts SET balance = -balance":                      "never_overdrawn",
		"INSERT INTO ledger VALUES (1, '2026-07-27', 9, 0, 0, '{9}')": "only the current business day",
	} {
		_, err := conn.Exec(t.Context(), statement)
		require.ErrorContains(t, err, want, statement)
	}
}

func TestVerifyFindsBalancesThatLeftTheJournal(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Tampered = true
	m.Member("A", accounts.Bank)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	require.True(t, As[day.Verification](m.Regulator.Get("/v1/verification")).Sound)

	_, err := connect(t, m).Exec(t.Context(), "UPDATE accounts SET balance = balance * 2")
	require.NoError(t, err)
	answer := m.Regulator.Get("/v1/verification")
	require.False(t, As[day.Verification](answer).Sound)
	require.Contains(t, string(answer.Body), fmt.Sprintf("A/house/bearer/%s holds 20, and its movements add up to 10", share))
}

func TestPagesEndOnTrueBalancesWhenTurnoverPassesSixtyFourBits(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	var trades []J
	for _, parties := range [][2]string{{"A", "B"}, {"B", "A"}} {
		for range 1000 {
			trades = append(trades, J{
				"reference": m.Reference(), "isin": share, "seller": parties[0], "buyer": parties[1],
				"quantity": 100_000_000, "price": "100000000", "trade_date": LongAgo,
			})
		}
	}
	m.Exchange.Post("/v1/trades", J{"trades": trades}).Want(201)
	require.Equal(t, 2000, m.Cycle(rulebook.Optimised).Settled)

	page := As[accounts.CashStatement](a.Get("/v1/members/A/cash-statements/" + Start + "?movements=1000")).Items[0]
	balance := page.Opening.OrZero()
	for _, mv := range page.Movements {
		balance = balance.Add(mv.Amount.OrZero())
	}
	require.True(t, page.Continued)
	require.EqualValues(t, balance.String(), page.Closing)
}
