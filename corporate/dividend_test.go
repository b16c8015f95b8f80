package corporate_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/corporate"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
)

// The business days of the tests. Both markets are open on all but the Sunday, which is Algiers' alone.
const (
	monday     = Start
	tuesday    = "2026-07-28"
	wednesday  = "2026-07-29"
	thursday   = "2026-07-30"
	sunday     = "2026-08-02"
	nextMonday = "2026-08-03"
)

const events = "/v1/corporate-events"

// market is a market with three members and a share at 100, whose events go ex on Tuesday, are
// recorded on Wednesday and pay on Thursday.
type market struct {
	*Market
	a, b, c *Caller
	share   isin.ISIN
}

func newMarket(t *testing.T, rules string) *market {
	t.Helper()
	m := New(t, rules)
	return &market{m, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Bank), m.Share("100")}
}

func (m *market) terms(fields J) J {
	return With(J{
		"reference": m.Reference(), "isin": m.share, "kind": "cash_dividend",
		"ex_date": tuesday, "record_date": wednesday, "payment_date": thursday,
	}, fields)
}

// announce gives the path of a new event.
func (m *market) announce(fields J) string {
	return events + "/" + As[corporate.Event](m.Issuer().Post(events, m.terms(fields)).Want(http.StatusCreated)).ID.String()
}

func (m *market) event(path string) corporate.Event { return As[corporate.Event](m.Operator.Get(path)) }

func (m *market) funding(path string) corporate.Funding {
	return As[corporate.Funding](m.Operator.Get(path + "/funding"))
}

func (m *market) cash(members ...string) (balances []string) {
	for _, member := range members {
		balances = append(balances, m.Cash(member))
	}
	return balances
}

func (m *market) positions(security isin.ISIN, names ...string) (balances []int64) {
	for _, account := range names {
		balances = append(balances, m.Position(security, account))
	}
	return balances
}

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
