package penalties_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	"csd/billing/penalties"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
)

func TestPenaltiesAreOffUnlessTheRulebookSaysSo(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	m.Trade(m.Share("100"), "A", "B", 10_000, "100", LongAgo)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Pending)
	m.Close()
	require.Empty(t, List[penalties.Penalty](m.Operator, "/v1/penalties"))
}

func TestTheFailingPartyOwesADailyPenaltyThatIsNettedEachMonth(t *testing.T) {
	t.Parallel()
	liquid := isin.Complete("XS999999999")
	m := NewOn(t, fmt.Sprintf("extends = 'sgbv'\n[fees.penalties]\nenabled = true\novernight_percent = '3.6'\nliquid = ['%s']", liquid), "2026-07-29")
	a, b, c := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Broker)
	m.Fund("B", "9000000")
	share, debt := m.Share("100"), J{"kind": "bond", "par_value": "100"}
	// Each is worth a million.
	for _, security := range []isin.ISIN{m.Security(J{"isin": liquid}), share, m.Security(With(debt, J{"treasury": true})), m.Security(debt)} {
		m.Trade(security, "A", "B", 10_000, "100", LongAgo)
	}
	m.Issue(share, "A/clients", 20_000)
	m.Trade(share, "A/clients", "C", 10_000, "50", LongAgo)  // C lacks cash
	m.Trade(share, "B", "A", 100, "100", LongAgo)            // both lack
	m.Trade(share, "A", "A/clients", 10_000, "100", LongAgo) // no one else is let down
	m.Trade(share, "C", "B", 10_000, "100", "2026-07-29")    // not due
	held := m.Trade(share, "A/clients", "B", 400, "100", LongAgo)
	require.NoError(t, m.Store.Write(t.Context(), store.System, "hold", func(tx *store.Tx) error {
		return tx.Do(t.Context(), "UPDATE pending_orders SET receiver_holds = true WHERE order_id = (SELECT id FROM orders WHERE reference = $1)", held)
	}))
	m.Cycle(rulebook.Line)
	m.Close()

	var assessed []string
	for _, p := range List[penalties.Penalty](a, "/v1/penalties") {
		assessed = append(assessed, fmt.Sprint(p.Debtor, " ", p.Reason, " ", p.Amount))
	}
	require.ElementsMatch(t, []string{
		"A lacks_securities 100.00", "A lacks_securities 50.00", "A lacks_securities 10.00", "A lacks_securities 20.00",
		"C lacks_cash 100.00", "B lacks_securities 0.50", "B held 4.00",
	}, assessed)
	require.Len(t, List[penalties.Penalty](c, "/v1/penalties"), 1)
	require.Contains(t, c.Topics(), "penalties.assessed")

	m.Close()
	net := List[billing.Invoice](b, "/v1/invoices")[1]
	require.Equal(t, "P000001 A B 351.00", fmt.Sprint(net.Number, " ", net.Debtor, " ", net.Creditor, " ", net.Total)) // 2 × (180 − 4.50)
	path := fmt.Sprint("/v1/invoices/", net.ID)
	require.Len(t, List[billing.Item](a, path+"/lines/1"), 8)
	require.EqualValues(t, "-0.50", List[billing.Item](a, path+"/lines/2")[0].Amount)
	c.Get(path).Refused(404)

	m.Fund("A", "351")
	m.Operator.Post(path+"/collections", J{"reference": "NET"}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	require.Equal(t, "9000351.00", m.Cash("B"))
}

func TestALinkCostsItsMakerWhatAHoldWould(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true")
	a, b, share := m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Share("100")
	m.Issue(share, "A", 10_000)
	terms := J{"reference": "I", "isin": share, "quantity": 10_000, "trade_date": Start, "settlement_date": Start}
	a.Post("/v1/instructions", With(terms, J{"direction": "deliver", "counterparty": "B"})).Want(http.StatusCreated)
	b.Post("/v1/instructions", With(terms, J{"direction": "receive", "counterparty": "A"})).Want(http.StatusCreated)
	a.Post("/v1/transfers", J{"reference": "T", "isin": share, "quantity": 1, "receiver": "B", "settlement_date": "2026-07-30"}).Want(http.StatusCreated)
	a.Post(fmt.Sprint("/v1/orders/", a.Order("I").ID, "/link"), J{"with": []string{a.Order("T").ID.String()}}).Want(http.StatusOK)
	m.Cycle(rulebook.Line)
	m.Close()
	owed := List[penalties.Penalty](b, "/v1/penalties")
	require.Len(t, owed, 1)
	require.Equal(t, "A held 50.00", fmt.Sprint(owed[0].Debtor, " ", owed[0].Reason, " ", owed[0].Amount))
}

func TestNoOneIsPenalisedForTheOperatorsHoldAFreezeOrAVoidTrade(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	m.Fund("B", "9000000")
	share, because := m.Share("100"), J{"reason": "Decision 12"}
	fail := func() string {
		return "/v1/orders/" + m.Operator.Order(m.Trade(share, "A", "B", 10_000, "100", LongAgo)).ID.String()
	}
	held, void, defaulted := fail(), fail(), fail()
	frozen := m.Share("100")
	m.Issue(frozen, "A", 10_000)
	m.Trade(frozen, "A", "B", 10_000, "100", LongAgo)
	m.Operator.Post("/v1/freezes", With(because, J{"reference": "F", "scope": "position", "member": "A", "isin": frozen})).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	m.Operator.Do("PATCH "+held, With(because, J{"hold": true})).Want(http.StatusOK)
	m.Close()
	m.Close()
	m.Exchange.Post(void+"/cancellation", because).Want(http.StatusOK)
	m.Operator.Post(defaulted+"/cancellation", because).Want(http.StatusOK)
	byOrder := map[string][]string{}
	for _, p := range List[penalties.Penalty](m.Operator, "/v1/penalties") {
		path := "/v1/orders/" + p.Order.String()
		byOrder[path] = append(byOrder[path], fmt.Sprint(p.Debtor, " ", p.Reason, " ", p.Amount))
	}
	const day = "A lacks_securities 50.00"
	require.Equal(t, map[string][]string{void: {day, day, "B refund 100.00"}, defaulted: {day, day}}, byOrder)
}

func TestAnAgentOwesForItsHoldUnlessItsPrincipalIsStruckOff(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[fees.penalties]\nenabled = true")
	a, custodian, share := m.Member("A", accounts.Broker), m.Member("K", accounts.Bank), m.Share("100")
	m.Member("B", accounts.Broker)
	mandate := As[J](a.Post("/v1/mandates", J{"reference": "M", "agent": "K", "covers": "securities"}))
	custodian.Post(fmt.Sprint("/v1/mandates/", mandate["id"], "/acceptance"), nil).Want(http.StatusOK)
	m.Fund("B", "1000000")
	path := "/v1/orders/" + m.Operator.Order(m.Trade(share, "A", "B", 10_000, "100", LongAgo)).ID.String()

	custodian.Do("PATCH "+path, J{"hold": true}).Want(http.StatusOK)
	m.Close()
	require.Len(t, List[penalties.Penalty](custodian, "/v1/penalties"), 1)
	require.Contains(t, custodian.Topics(), "penalties.assessed")
	custodian.Do("PATCH "+path, J{"hold": false}).Want(http.StatusOK)
	m.Operator.Post("/v1/members/A/decisions", J{"reference": "D", "status": "struck_off", "reason": "Insolvent"}).Want(http.StatusCreated)
	m.Close()
	m.Exchange.Post(path+"/cancellation", J{"reason": "Void"}).Want(http.StatusOK)

	var owed []string
	for _, p := range List[penalties.Penalty](m.Operator, "/v1/penalties") {
		owed = append(owed, fmt.Sprint(p.Debtor, " ", p.Creditor, " ", p.Reason, " ", p.Amount))
	}
	require.Equal(t, []string{"K B held 50.00", "A B held 50.00", "B A refund 50.00", "B K refund 50.00"}, owed)
}
