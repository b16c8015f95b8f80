package settlement_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/rulebook"
	"csd/settlement"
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
	m.Operator.Get("/openapi.json").Want(200)
}
