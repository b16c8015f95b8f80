package billing_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// BenchmarkBilling bills many trades, beside the time that it took to accept and settle them.
func BenchmarkBilling(b *testing.B) {
	for _, trades := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(trades), func(b *testing.B) {
			var settling, invoicing, paging time.Duration
			for b.Loop() {
				m := New(b, "sgbv")
				m.Tampered = true // Verifying would take longer than all that is measured.
				settling += trade(m, trades)
				m.Close()
				start := time.Now()
				bill(m, Start).Want(http.StatusCreated)
				invoicing += time.Since(start)

				path := fmt.Sprint("/v1/invoices/", List[billing.Invoice](m.Operator, "/v1/invoices?member=B7")[0].ID)
				lines := As[billing.Itemised](m.Operator.Get(path)).Lines
				require.Equal(b, billing.Trading, lines[len(lines)-1].Fee)
				start = time.Now()
				for _, line := range lines {
					m.Operator.Get(fmt.Sprint(path, "/lines/", line.Line)).Want(http.StatusOK)
				}
				paging += time.Since(start) / time.Duration(len(lines))
			}
			b.ReportMetric(invoicing.Seconds()/float64(b.N), "s/run")
			b.ReportMetric(paging.Seconds()/float64(b.N), "s/page")
			b.ReportMetric(invoicing.Seconds()/settling.Seconds(), "billing/settling")
		})
	}
}

// trade settles n trades of different amounts among 20 brokers, and gives the time that it took.
func trade(m *Market, n int) time.Duration {
	const brokers = 20
	share := m.Share("100")
	code := func(i int) string { return fmt.Sprint("B", i%brokers) }
	for i := range brokers {
		m.Member(code(i), accounts.Broker)
		m.Issue(share, code(i), 1e9)
		m.Fund(code(i), "1000000000000")
	}
	start := time.Now()
	for first := 0; first < n; first += store.MaxBulk {
		bulk := make([]settlement.Trade, store.MaxBulk)
		for j := range bulk {
			i := first + j
			bulk[j] = settlement.Trade{
				Reference: store.Reference(fmt.Sprint("T", i)), ISIN: share, Seller: accounts.Code(code(i)), Buyer: accounts.Code(code(i / brokers)),
				Quantity: int64(1 + i%997), Price: money.Figure(fmt.Sprint(100 + i%1009)), TradeDate: calendar.MustParse(LongAgo),
			}
		}
		m.Exchange.Post("/v1/trades", settlement.Trades{Trades: bulk}).Want(http.StatusCreated)
	}
	m.Cycle(rulebook.Line)
	return time.Since(start)
}
