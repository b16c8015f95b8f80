package exchange_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestOrdersTradeAtTheFixingAndSettle(t *testing.T) {
	t.Parallel()
	for market, want := range map[string]struct{ due, amount string }{"sgbv": {"2026-07-30", "50500.00"}, "brvm": {"2026-07-29", "50500"}} {
		t.Run(market, func(t *testing.T) {
			t.Parallel()
			f := openFloor(t, market)
			f.Issue(f.share, "B", 100)
			f.Fund("A", "50500")
			buy := f.place(f.a, "buy 150 505", J{"client": "C-17"})
			f.place(f.b, "sell 100 505", J{"capacity": "house"})
			require.EqualValues(t, "505", f.book(f.Exchange).Indicative.Price)
			require.EqualValues(t, 100, List[exchange.Listing](f.Exchange, "/v1/exchange/listings")[0].Indicative.Volume)

			f.phase("fixing")
			require.Contains(t, f.a.Topics(), "trade.executed")
			require.Empty(t, List[J](f.a, "/v1/orders"), "trades wait for the close")
			require.NotEmpty(t, f.quote().Rounds[0].Levels)
			f.phase("closed")
			require.Equal(t, exchange.Lapsed, f.now(buy).Status)
			require.Subset(t, f.a.Topics(), []string{"session.summary", "official_list.published", "exchange_order.lapsed"})

			list := List[exchange.Quote](f.b, "/v1/exchange/sessions/"+Start+"/official-list")
			require.Len(t, list, 1)
			require.EqualValues(t, []any{"505", "1.00", want.amount, int64(100), int64(50)},
				[]any{string(list[0].Price), string(list[0].ChangePercent), string(list[0].Value), list[0].Volume, list[0].Imbalance})
			require.Equal(t, list, List[exchange.Quote](f.b, "/v1/exchange/listings/"+string(f.share)+"/prices"))
			require.EqualValues(t, "505", f.book(f.a).ReferencePrice)
			require.EqualValues(t, want.amount, List[exchange.Result](f.a, "/v1/exchange/sessions")[0].Value)

			summary := List[exchange.Execution](f.a, "/v1/exchange/sessions/"+Start+"/summaries/A")
			require.Len(t, summary, 1)
			e := summary[0]
			require.Equal(t, []any{buy.ID, "C-17", exchange.Client, int64(50)}, []any{e.Order, e.Client, e.Capacity, e.Remaining})
			require.EqualValues(t, "B", e.Counterparty)
			require.Equal(t, want.due, f.a.Order(string(e.SettlementReference)).SettlementDate.String())

			f.CloseUntil(want.due)
			require.Equal(t, 1, f.Cycle(rulebook.Line).Settled)
			require.EqualValues(t, 100, f.Position(f.share, "A/clients"))
			require.Equal(t, want.amount, f.Cash("B"))
			f.Operator.Get("/openapi.json").Want(200)
		})
	}
}
