package corporate_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// remedies gives an event's regularisations as "kind deliverer>receiver quantity amount".
func (m *market) remedies(event string) (lines []string) {
	for _, r := range List[corporate.Regularisation](m.Operator, event+"/regularisations") {
		lines = append(lines, fmt.Sprintf("%s %s>%s %d %s", r.Kind, r.Deliverer, r.Receiver, r.Quantity, r.Amount))
	}
	return lines
}

func (m *market) transfer(from *Caller, to string, quantity int64, date string) string {
	reference := m.Reference()
	from.Post("/v1/transfers", J{"reference": reference, "isin": m.share, "quantity": quantity, "receiver": to, "settlement_date": date}).Want(http.StatusCreated)
	return reference
}

// write changes the books in a way that would take another subsystem to bring about.
func (m *market) write(t *testing.T, change func(*store.Tx) error) {
	t.Helper()
	require.NoError(t, m.Store.Write(t.Context(), store.System, "test", change))
}

func (m *market) cancelOrder(t *testing.T, reference string) {
	t.Helper()
	m.write(t, func(tx *store.Tx) error {
		orders, err := store.All[settlement.OrderID](t.Context(), tx, "SELECT id FROM orders WHERE reference = $1", reference)
		require.NoError(t, err)
		cancelled, err := settlement.Cancel(t.Context(), tx, orders, "by its parties")
		require.Len(t, cancelled, 1)
		return err
	})
}

func TestClaimsFollowTheTradeDateAndIncludeFreeTransfers(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 1000)
	m.Fund(IssuerCode, "1000")
	event := m.announce(J{"amount_per_unit": "1"})
	m.transfer(m.a, "B", 1, monday)   // cum, and settled in time
	m.transfer(m.a, "B", 2, thursday) // cum, and late
	m.cancelOrder(t, m.transfer(m.a, "B", 4, thursday))
	m.Close()
	m.transfer(m.a, "C", 8, tuesday)   // ex, and settled by the record date
	m.transfer(m.a, "C", 16, thursday) // ex, and settled after it
	m.Cycle(rulebook.Line)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"claim B>A 0 2.00", "reverse_claim A>C 0 8.00"}, m.remedies(event))
	require.Equal(t, []string{"997.00", "3.00", "0.00"}, m.cash("A", "B", "C"))
	require.Len(t, List[corporate.Regularisation](m.b, event+"/regularisations"), 1)
}

func TestATradePushedAfterThePaymentStillOwesItsClaim(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.Fund(IssuerCode, "300")
	m.Fund("B", "3000")
	event := m.announce(J{"amount_per_unit": "3"})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	m.Close()
	m.Trade(m.share, "A", "B", 10, "100", monday)
	m.Trade(m.share, "A", "B", 20, "100", tuesday)
	m.Cycle(rulebook.Line)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"claim B>A 0 30.00"}, m.remedies(event))
	require.Equal(t, []string{"3270.00", "30.00"}, m.cash("A", "B"))
}

func TestAClaimIsReversedForThePartOfItsTradeThatIsCancelled(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 60)
	m.Fund(IssuerCode, "60")
	m.Fund("A", "40")
	event := m.announce(J{"amount_per_unit": "1"})
	inPart, whole := m.transfer(m.a, "B", 100, thursday), m.Trade(m.share, "C", "B", 7, "100", monday)
	m.CloseUntil(thursday)
	m.write(t, func(tx *store.Tx) error {
		return tx.Do(t.Context(), "UPDATE pending_orders SET deliverer_partial = true, receiver_partial = true")
	})
	m.Operator.Post("/v1/cycles", J{"reference": m.Reference(), "mode": "line", "partial": true}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"0.00", "100.00"}, m.cash("A", "B"), "C has no cash for its claim")

	m.cancelOrder(t, inPart)
	m.cancelOrder(t, whole)
	m.Cycle(rulebook.Optimised)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"claim B>A 0 100.00", "claim B>C 0 7.00", "reversal A>B 0 100.00", "claim B>A 0 60.00"}, m.remedies(event))
	require.Equal(t, []string{"40.00", "60.00"}, m.cash("A", "B"))
	require.Empty(t, List[settlement.Record](m.Operator, "/v1/orders?status=pending"))
}

func TestASplitTransformsOrdersInOldUnitsAndLeavesThoseInNew(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 1000)
	m.Fund(IssuerCode, "1000")
	dividend := m.announce(J{"amount_per_unit": "1", "payment_date": sunday})
	split := m.announce(J{"kind": "split", "new_units": 3, "old_units": 1})
	cum := m.Trade(m.share, "A", "B", 10, "100", monday)
	m.Close()
	m.transfer(m.a, "C", 30, tuesday) // In new units, but it settles from old ones.
	ex := m.Trade(m.share, "A", "B", 6, "35", tuesday)
	m.Cycle(rulebook.Line)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"transformation A>B 30 1000.00", "reverse_claim C>A 60 "}, m.remedies(split))
	require.Equal(t, []settlement.Status{settlement.Cancelled, settlement.Pending}, []settlement.Status{m.a.Order(cum).Status, m.a.Order(ex).Status})

	m.Close()
	m.Trade(m.share, "A", "B", 1, "100", monday) // pushed late
	m.Fund("B", "1310")
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []int64{2931, 39, 30}, m.positions(m.share, "A", "B", "C"))
	require.Equal(t, []string{"claim B>A 0 10.00", "reverse_claim A>C 0 30.00", "claim B>A 0 1.00"}, m.remedies(dividend),
		"the dividend counts in the units of its record date")
	m.Cycle(rulebook.Line)
	require.Equal(t, "11.00", m.Cash("B"), "a transformation reverses no claim")
}

func TestAClaimIsReversedWhenItsTradesReplacementIsCancelled(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.Fund(IssuerCode, "100")
	dividend := m.announce(J{"amount_per_unit": "1"})
	split := m.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	m.Trade(m.share, "A", "B", 10, "100", monday)
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, "10.00", m.Cash("B"))

	replacement := List[corporate.Regularisation](m.a, split+"/regularisations")[0].NewOrder
	m.cancelOrder(t, string(As[settlement.Dossier](m.a.Get("/v1/orders/"+replacement.String())).Reference))
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"claim B>A 0 10.00", "reversal A>B 0 10.00"}, m.remedies(dividend))
	require.Equal(t, []string{"100.00", "0.00"}, m.cash("A", "B"))
}

func TestAgentsPayAndArePaidInTheirPrincipalsPlaces(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	appoint := func(principal, agent *Caller, code, covers string) {
		mandate := As[settlement.Mandate](principal.Post("/v1/mandates", J{"reference": m.Reference(), "agent": code, "covers": covers}))
		agent.Post(fmt.Sprint("/v1/mandates/", mandate.ID, "/acceptance"), nil).Want(http.StatusOK)
	}
	appoint(m.a, m.c, "C", "both")
	appoint(m.Issuer(), m.Member("D", accounts.Bank), "D", "cash")
	m.Issue(m.share, "C/clients", 100)
	m.Trade(m.share, "A", "B", 10, "100", monday)
	dividend := m.announce(J{"amount_per_unit": "1"})
	m.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 2})
	require.EqualValues(t, "D", m.funding(dividend).Payer)
	m.Fund("D", "100")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"0.00", "10.00", "90.00", "0.00"}, m.cash("A", "B", "C", "D"))
	require.Equal(t, []int64{5, 145}, m.positions(m.share, "B", "C/clients"))
}

func TestAClaimThatASplitTransformedIsReversedOnlyOnce(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 2})
	m.Trade(m.share, "A", "B", 10, "100", monday) // Neither it nor its claim of 5 can settle.
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	split := m.announce(J{"kind": "split", "new_units": 2, "old_units": 1, "ex_date": thursday, "record_date": thursday, "payment_date": sunday})
	m.Close()
	m.Cycle(rulebook.Line)
	m.Issue(m.share, "A", 10)
	m.Issue(m.share, "B", 100)
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{0, 110}, m.positions(m.share, "A", "B"))

	replacement := List[corporate.Regularisation](m.a, split+"/regularisations")[0].NewOrder
	m.cancelOrder(t, string(As[settlement.Dossier](m.a.Get("/v1/orders/"+replacement.String())).Reference))
	m.Cycle(rulebook.Line)
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{10, 100}, m.positions(m.share, "A", "B"))
}
