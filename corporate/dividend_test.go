package corporate_test

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"math/big"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/billing"
	"csd/corporate"
	"csd/day"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/sharedtest"
	"csd/internal/store"
	"csd/settlement"
)

func TestADividendIsPaidWithItsClaimByThePaymentDatesCycles(t *testing.T) {
	t.Parallel()
	for mode, cycles := range map[rulebook.Mode]int{rulebook.Line: 2, rulebook.Optimised: 1} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, "sgbv")
			m.Issue(m.share, "A", 1000)
			m.Issue(m.share, "C/clients", 333)
			m.Trade(m.share, "A", "B", 100, "100", monday) // B has no cash, so it stays pending.
			event := m.announce(J{"amount_per_unit": "12.345"})
			m.Fund(IssuerCode, "16455.88")
			m.CloseUntil(wednesday)
			m.Cycle(mode)
			require.Equal(t, "0.00", m.Cash("A"))

			m.Close()
			m.Cycle(mode)
			require.Equal(t, []string{"4110.88", "0.00"}, m.cash("C", IssuerCode), "the first cycle pays the holders")
			for range cycles - 1 {
				m.Cycle(mode)
			}
			want := []string{"11110.50", "1234.50", "4110.88"}
			require.Equal(t, want, m.cash("A", "B", "C"))
			require.Equal(t, thursday, m.event(event).PaidOn.String())
			require.Subset(t, m.a.Topics(), []string{"event.announced", "event.recorded", "event.proceeds", "event.paid", "event.regularised"})

			m.Fund(IssuerCode, "20000")
			m.Cycle(mode)
			m.Close()
			m.Cycle(mode)
			require.Equal(t, want, m.cash("A", "B", "C"), "nothing is paid twice")
		})
	}
}

func TestAnIssuerThatIsShortPaysNoOneAndEveryoneIsTold(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Issue(m.share, "C", 990)
	m.Fund("A", "50")
	m.Trade(m.share, "A", "B", 5, "100", monday)
	event := m.announce(J{"amount_per_unit": "1"})
	m.Fund(IssuerCode, "999.99")
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	m.Cycle(rulebook.Optimised)
	require.Equal(t, []string{"50.00", "0.00", "0.00", "999.99"}, m.cash("A", "B", "C", IssuerCode))
	require.Equal(t, corporate.Unfunded, m.event(event).Status)
	require.Equal(t, 1, count(m.c.Topics(), "event.unfunded"))
	require.NotContains(t, m.c.Topics(), "event.shortfall")
	require.Contains(t, m.Issuer().Topics(), "event.shortfall")
	f := As[corporate.Funding](m.Issuer().Get(event + "/funding"))
	require.Equal(t, []money.Figure{"1000.00", "999.99", "0.01"}, []money.Figure{f.Required, f.Available, f.Shortfall})
	require.Equal(t, []alert.Kind{"unfunded_event"}, m.alerts())

	m.Close()
	m.Fund(IssuerCode, "0.01")
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"55.00", "5.00", "990.00", "0.00"}, m.cash("A", "B", "C", IssuerCode))
	require.Equal(t, sunday, m.event(event).PaidOn.String())
	require.Empty(t, m.alerts())
}

func TestOnlyTheOperatorGivesUpOnAnUnfundedEvent(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 10)
	m.Fund("B", "500")
	m.Trade(m.share, "A", "B", 5, "100", monday)
	event, reason := m.announce(J{"kind": "full_redemption", "amount_per_unit": "90"}), J{"reason": "The issuer cannot pay"}
	m.CloseUntil(thursday)
	m.Issuer().Post(event+"/cancellation", reason).Refused(http.StatusConflict, "recorded")
	require.Zero(t, m.Cycle(rulebook.Line).Settled, "the security is suspended")
	m.Issuer().Post(event+"/cancellation", reason).Refused(http.StatusConflict, "unfunded")

	m.Operator.Post(event+"/cancellation", reason).Want(http.StatusOK)
	require.Contains(t, m.c.Topics(), "event.cancelled")
	require.Empty(t, m.alerts())
	m.Fund(IssuerCode, "900")
	m.Cycle(rulebook.Line)
	require.Equal(t, []int64{5, 5}, m.positions(m.share, "A", "B"))
	require.Equal(t, []string{"500.00", "0.00", "900.00"}, m.cash("A", "B", IssuerCode))
}

func TestABankThatIssuesPaysItsHoldersBeforeItsOtherOrders(t *testing.T) {
	t.Parallel()
	for _, mode := range []rulebook.Mode{rulebook.Line, rulebook.Optimised} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			m := newMarket(t, "sgbv")
			own := m.Security(J{"issuer": "C"})
			m.Issue(own, "C", 900)
			m.Issue(own, "A", 100)
			m.Issue(m.share, "A", 2)
			m.Trade(m.share, "A", "C", 2, "100", LongAgo)
			m.Trade(own, "C", "B", 90, "100", monday) // C owes a claim too.
			m.c.Post(events, m.terms(J{"isin": own, "amount_per_unit": "2"})).Want(http.StatusCreated)
			m.CloseUntil(thursday)
			m.Fund("C", "200") // Its own shares need no cash.
			m.Cycle(mode)
			require.Equal(t, []string{"200.00", "0.00", "0.00"}, m.cash("A", "B", "C"))
			require.EqualValues(t, 2, m.Position(m.share, "A"))
		})
	}
}

func TestTaxIsWithheldByCategoryAndThePreviewBecomesFinal(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "brvm")
	m.Issue(m.share, "A", 7)
	m.Issue(m.share, "C/foreign", 101)
	event := m.announce(J{"amount_per_unit": "41.239003", "withholding": []J{{"category": "foreign", "rate": "12.5"}}})
	foreign := corporate.Entitlement{Member: "C", Category: "foreign", Form: "bearer", Quantity: 101, Gross: "4165", Withheld: "521", Net: "3644"}
	require.Equal(t, []corporate.Entitlement{foreign}, List[corporate.Entitlement](m.c, event+"/entitlements"))

	m.Issue(m.share, "A", 3)
	m.CloseUntil(thursday)
	m.Issue(m.share, "B", 50) // too late
	foreign.Final = true
	house := corporate.Entitlement{Member: "A", Category: "house", Form: "bearer", Quantity: 10, Gross: "412", Withheld: "0", Net: "412", Final: true}
	require.Equal(t, []corporate.Entitlement{house, foreign}, List[corporate.Entitlement](m.Issuer(), event+"/entitlements?limit=1"))
	require.Empty(t, List[corporate.Entitlement](m.b, event+"/entitlements"))
	m.b.Get(event + "/funding").Want(http.StatusForbidden)

	m.Fund(IssuerCode, "4577")
	m.Cycle(rulebook.Line)
	require.Equal(t, []string{"412", "0", "3644", "521"}, m.cash("A", "B", "C", IssuerCode))
}

func TestCyclesAtOncePayOnce(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.announce(J{"amount_per_unit": "1", "ex_date": monday, "record_date": monday, "payment_date": monday})
	m.Fund(IssuerCode, "1000")
	m.Cycle(rulebook.Line)
	require.Equal(t, "0.00", m.Cash("A"), "the record date has not closed")
	m.Close()
	m.Operator.Post("/v1/day/close", J{"business_date": monday}).Want(http.StatusOK)

	// A cycle that dies before its commit leaves nothing behind.
	crash := errors.New("crash")
	require.ErrorIs(t, m.Store.Write(t.Context(), store.System, "cycle", func(tx *store.Tx) error {
		_, err := day.RunCycle(t.Context(), tx, settlement.CycleRequest{Reference: "lost", Mode: rulebook.Line})
		return cmp.Or(err, crash)
	}), crash)
	var cycles sync.WaitGroup
	for range 4 {
		cycles.Go(func() { m.Operator.Post("/v1/cycles", J{"reference": m.Reference(), "mode": "line"}) })
	}
	cycles.Wait()
	require.Equal(t, []string{"100.00", "900.00"}, m.cash("A", IssuerCode))
}

func TestTheTimetablePaysADividendAndItsClaimAndBillsItOnce(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	m.Issue(m.share, "A", 100)
	m.Trade(m.share, "A", "B", 10, "100", monday)
	m.announce(J{"amount_per_unit": "2"})
	m.Fund(IssuerCode, "1000")
	// After downtime, and then with nothing left to run. Thursday ends the month.
	for range 2 {
		m.Tick(thursday + " 23:59")
		m.Operator.Post("/v1/day/close", J{"business_date": thursday}).Want(http.StatusOK)
		require.Equal(t, []string{"180.00", "20.00", "800.00"}, m.cash("A", "B", IssuerCode))
		require.Len(t, List[billing.Invoice](m.Issuer(), "/v1/invoices"), 1)
		require.Equal(t, sunday, m.Date())
	}
}

// payInFrancs pays dividends on one share, and checks each position against long multiplication.
func payInFrancs(t *testing.T, dividends []string) {
	t.Helper()
	m := newMarket(t, "brvm")
	held := map[string]int64{"A": 1, "B": 377, "C": 12_345_679}
	for member, quantity := range held {
		m.Issue(m.share, member, quantity)
	}
	due, owed, total := map[string]string{}, map[string]int64{}, int64(0)
	for _, dividend := range dividends {
		id := path.Base(m.validated(J{"amount_per_unit": dividend}))
		whole, fraction, _ := strings.Cut(dividend, ".")
		for member, quantity := range held {
			digits, _ := new(big.Int).SetString(whole+fraction, 10)
			product := strings.Repeat("0", len(fraction)) + digits.Mul(digits, big.NewInt(quantity)).String()
			francs, err := strconv.ParseInt(product[:len(product)-len(fraction)], 10, 64)
			require.NoError(t, err)
			due[id+member], owed[member], total = strconv.FormatInt(francs, 10), owed[member]+francs, total+francs
		}
	}
	m.Fund(IssuerCode, strconv.FormatInt(total, 10))
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)

	paid := map[string]string{}
	for member, caller := range map[string]*Caller{"A": m.a, "B": m.b, "C": m.c} {
		require.Equal(t, strconv.FormatInt(owed[member], 10), m.Cash(member))
		for _, entry := range List[settlement.Entry](caller, "/v1/feed") {
			if entry.Type == "event.proceeds" {
				var p corporate.Proceeds
				require.NoError(t, json.Unmarshal(entry.Data, &p))
				paid[p.Event.String()+member] = string(p.Net)
			}
		}
	}
	require.Equal(t, due, paid)
	require.Equal(t, "0", m.Cash(IssuerCode))
}

func TestFractionalDividendsRoundDownInACurrencyWithNoDecimals(t *testing.T) {
	t.Parallel()
	payInFrancs(t, []string{"1800.0", "49.5", "0.999999999", "123.717"})
}

func TestTheBRVMsRealDividendsComeOutRight(t *testing.T) {
	t.Parallel()
	rows, err := csv.NewReader(bytes.NewReader(sharedtest.Read(t, "market/brvm-dividends.csv"))).ReadAll()
	require.NoError(t, err)
	var dividends []string
	for _, row := range rows[1:] {
		dividends = append(dividends, row[2])
	}
	require.Len(t, dividends, 309)
	payInFrancs(t, dividends)
}

func TestAnIssuerDoesNotLearnItsCashAgentsBalance(t *testing.T) {
	t.Parallel()
	m := newMarket(t, "sgbv")
	mandate := As[settlement.Mandate](m.Issuer().Post("/v1/mandates", J{"reference": "M", "agent": "C", "covers": "cash"}))
	m.c.Post("/v1/mandates/"+mandate.ID.String()+"/acceptance", nil).Want(http.StatusOK)
	m.Issue(m.share, "A", 100)
	m.Fund("C", "123")
	event := m.announce(J{"amount_per_unit": "10"})
	m.CloseUntil(thursday)
	m.Cycle(rulebook.Line)
	require.EqualValues(t, "877.00", m.funding(event).Shortfall)
	require.Contains(t, string(m.c.Get("/v1/feed").Body), "877.00")
	require.Contains(t, m.Issuer().Topics(), "event.shortfall")
	require.NotContains(t, string(m.Issuer().Get(event+"/funding").Want(http.StatusOK).Body)+string(m.Issuer().Get("/v1/feed").Body), "877.00")
}
