package billing_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/accounts/fees"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement/billing"
)

// billed gives a bank and the path of its invoice for 100,000.
func billed(m *Market) (*Caller, string) {
	bank := m.Member("BANK", accounts.Bank)
	m.Close()
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	return bank, fmt.Sprint("/v1/invoices/", List[fees.Invoice](bank, "/v1/invoices")[0].ID)
}

func TestAnInvoiceIsPaidWhenItsCollectionSettles(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	bank.Post(path+"/payments", J{"reference": "P"}).Refused(403)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusOK)
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Refused(409, "being collected")
	m.Cycle(rulebook.Line)
	require.Len(t, List[fees.Invoice](bank, "/v1/invoices?status=collecting"), 1)
	require.EqualValues(t, "F000001", bank.Order("C").ReceiverReference)

	m.Fund("BANK", "100001")
	m.Cycle(rulebook.Line)
	paid := As[fees.Itemised](bank.Get(path))
	require.Equal(t, "paid 2026-07-28", fmt.Sprint(paid.Status, " ", paid.PaidOn))
	require.Equal(t, []string{"1.00", "100000.00"}, []string{m.Cash("BANK"), m.Cash("DEPOSITORY")})
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Refused(409, "was paid")
	m.Operator.Post(path+"/payments", J{"reference": "P"}).Refused(409, "was paid")
}

func TestMarkingAnInvoicePaidCancelsItsCollection(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = 'sgbv'\n[settlement]\nretry_days = 1")
	bank, path := billed(m)
	m.Operator.Post(path+"/collections", J{"reference": "EXPIRES"}).Want(http.StatusCreated)
	m.CloseUntil("2026-07-30")
	require.Equal(t, fees.Unpaid, As[fees.Itemised](bank.Get(path)).Status)
	require.Equal(t, map[int]int{201: 1, 409: 3}, Together(4, func(int) Answer { return m.Operator.Post(path+"/collections", J{"reference": m.Reference()}) }))

	require.Equal(t, fees.Paid, As[fees.Invoice](m.Operator.Post(path+"/payments", J{"reference": "CHEQUE 12"})).Status)
	m.Fund("BANK", "100000")
	require.Zero(t, m.Cycle(rulebook.Line).Settled)
	require.Contains(t, bank.Topics(), "invoice.paid")
}

func TestPenaltiesAreOffUnlessTheRulebookSaysSo(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	m.Trade(m.Share("100"), "A", "B", 10_000, "100", LongAgo)
	require.Equal(t, 1, m.Cycle(rulebook.Line).Pending)
	m.Close()
	require.Empty(t, List[billing.Penalty](m.Operator, "/v1/penalties"))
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
	for _, p := range List[billing.Penalty](a, "/v1/penalties") {
		assessed = append(assessed, fmt.Sprint(p.Debtor, " ", p.Reason, " ", p.Amount))
	}
	require.ElementsMatch(t, []string{
		"A lacks_securities 100.00", "A lacks_securities 50.00", "A lacks_securities 10.00", "A lacks_securities 20.00",
		"C lacks_cash 50.00", "B lacks_securities 0.50", "A lacks_cash 1.00", "B held 4.00",
	}, assessed)
	require.Len(t, List[billing.Penalty](c, "/v1/penalties"), 1)
	require.Contains(t, c.Topics(), "penalties.assessed")

	m.Close()
	net := List[fees.Invoice](b, "/v1/invoices")[1]
	require.Equal(t, "P000001 A B 353.00", fmt.Sprint(net.Number, " ", net.Debtor, " ", net.Creditor, " ", net.Total)) // 2 × (181 − 4.50)
	path := fmt.Sprint("/v1/invoices/", net.ID)
	require.Len(t, List[fees.Item](a, path+"/lines/1"), 10)
	require.EqualValues(t, "-0.50", List[fees.Item](a, path+"/lines/2")[0].Amount)
	c.Get(path).Refused(404)

	m.Fund("A", "353")
	m.Operator.Post(path+"/collections", J{"reference": "NET"}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	require.Equal(t, "9000353.00", m.Cash("B"))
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
	owed := List[billing.Penalty](b, "/v1/penalties")
	require.Len(t, owed, 1)
	require.Equal(t, "A held 50.00", fmt.Sprint(owed[0].Debtor, " ", owed[0].Reason, " ", owed[0].Amount))
}

func TestACustodianIsNotShownItsPrincipalsInvoice(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	custodian := m.Member("CUSTODIAN", accounts.Bank)
	mandate := As[J](bank.Post("/v1/mandates", J{"reference": "M", "agent": "CUSTODIAN", "covers": "securities"}))
	custodian.Post(fmt.Sprint("/v1/mandates/", mandate["id"], "/acceptance"), nil).Want(http.StatusOK)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	require.Empty(t, List[J](custodian, "/v1/orders"))
}

func TestAnInvoiceDueOnANewHolidayIsDueTheNextBusinessDay(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	require.Equal(t, "2026-08-27", As[fees.Itemised](bank.Get(path)).DueDate.String())
	m.Operator.Post("/v1/holidays", J{"date": "2026-08-27", "name": "Announced late"}).Want(http.StatusCreated)
	require.Equal(t, "2026-08-30", As[fees.Itemised](bank.Get(path)).DueDate.String())
	require.Equal(t, "2026-08-30", List[fees.Invoice](bank, "/v1/invoices")[0].DueDate.String())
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
	for _, p := range List[billing.Penalty](m.Operator, "/v1/penalties") {
		path := "/v1/orders/" + p.Order.String()
		byOrder[path] = append(byOrder[path], fmt.Sprint(p.Debtor, " ", p.Reason, " ", p.Amount))
	}
	const day = "A lacks_securities 50.00"
	require.Equal(t, map[string][]string{void: {day, day, "B refund 100.00"}, defaulted: {day, day}}, byOrder)
}

func TestACollectionThatTheOperatorCancelsLeavesItsInvoiceUnpaid(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank, path := billed(m)
	m.Operator.Post(path+"/collections", J{"reference": "C"}).Want(http.StatusCreated)
	m.Operator.Post("/v1/orders/"+bank.Order("C").ID.String()+"/cancellation", J{"reason": "Disputed"}).Want(http.StatusOK)
	require.Equal(t, fees.Unpaid, As[fees.Itemised](bank.Get(path)).Status)
	m.Operator.Post(path+"/collections", J{"reference": "D"}).Want(http.StatusCreated)
}
