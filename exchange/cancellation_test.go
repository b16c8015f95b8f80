package exchange_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/exchange"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

func TestOrdersSayWhatTheirCancelledTradesLeft(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "sgbv")
	buy, sell := f.place(f.a, "buy 300 500", J{"validity": "until_revoked"}), f.place(f.b, "sell 100 500")
	f.phase("closed")
	trade := f.trades()[0]
	f.cancel(trade, nil).Want(200)
	f.cancel(trade, J{"correction": J{"quantity": 60}}).Refused(409, "cannot be corrected")
	stands := func(o exchange.Order) []any {
		o = f.now(o)
		return []any{o.Status, int(o.Filled), int(o.Annulled)}
	}
	require.Equal(t, []any{exchange.Cancelled, 0, 100}, stands(sell))
	require.Equal(t, []any{exchange.Open, 0, 100}, stands(buy))

	f.nextSession()
	f.place(f.b, "sell 300 500")
	f.phase("closed")
	require.Equal(t, []any{exchange.Cancelled, 200, 100}, stands(buy), "what was annulled does not trade again")

	trade = f.trades()[1]
	for range 2 {
		require.NotZero(t, As[exchange.Trade](f.cancel(trade, J{"correction": J{"quantity": 150}})).ReplacedBy)
	}
	f.cancel(trade, J{"correction": J{"quantity": 120}}).Refused(409, "already been corrected")
	require.Equal(t, []any{exchange.Cancelled, 150, 150}, stands(buy))
	require.Contains(t, f.now(buy).Reason, "filled in part")
	f.cancel(f.trades()[2], nil).Want(200)
	require.Equal(t, "a trade that filled it was cancelled", f.now(buy).Reason)
}

func TestCorrectionKeepsToTheSessionsRules(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		market    string
		condition J
		why       string
	}{
		{"sgbv", J{"all_or_none": true}, "all or none"},
		{"sgbv", nil, "where it needs 50"},
		{"brvm", J{"minimum": 40}, "its minimum, 40"},
	} {
		f := openFloor(t, c.market)
		f.place(f.a, "buy 100 505", c.condition)
		f.place(f.b, "sell 100 505")
		f.phase("closed")
		f.cancel(f.trades()[0], J{"correction": J{"quantity": 10}}).Refused(422, c.why)
		require.Len(t, List[J](f.a, "/v1/orders?status=pending"), 1)
		f.cancel(f.trades()[0], J{"correction": J{"seller_capacity": "house"}}).Want(200)
		require.EqualValues(t, 100, f.quote().Volume)
	}
}

// requireNoTrace checks that the first session's only trade, at 510, might never have been made.
func (f *floor) requireNoTrace(why string) {
	f.t.Helper()
	require.Contains(f.t, f.trades()[0].Cancellation, why)
	require.Empty(f.t, List[J](f.a, "/v1/exchange/orders?status=filled"))
	require.Empty(f.t, List[J](f.a, "/v1/exchange/sessions/"+Start+"/summaries/A"))
	require.Empty(f.t, List[exchange.Quote](f.a, "/v1/exchange/sessions/"+Start+"/official-list")[0].Price)
	require.EqualValues(f.t, "500", f.book(f.a).ReferencePrice)
	require.Contains(f.t, f.a.Topics(), "trade.cancelled")
}

func TestTradeWhoseOrderExpiresIsCancelled(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "extends = 'sgbv'\n[settlement]\nretry_days = 1")
	f.cross("100 510")
	f.phase("closed")
	f.CloseUntil("2026-08-04")
	f.requireNoTrace("still pending")
}

func TestCancellingATradeRacesACycleWithOneWinner(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.share = f.Security(J{"settlement_lag": 0})
	f.Issue(f.share, "B/clients", 600)
	f.Fund("A", "60000")
	for range 6 {
		f.cross("100 100")
	}
	f.phase("closed")
	var racers sync.WaitGroup
	for _, trade := range f.trades() {
		racers.Go(func() { f.cancel(trade, nil) })
	}
	settled := f.Cycle(rulebook.Line).Settled
	racers.Wait()
	for _, trade := range f.trades() {
		if trade.Cancellation == "" {
			f.cancel(trade, nil).Refused(409, "has settled")
		}
	}
	require.EqualValues(t, 100*settled, f.quote().Volume)
}

func TestCorrectedTradeKeepsTheOperatorsHold(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.share = f.Security(J{"settlement_lag": 0})
	f.Issue(f.share, "B/clients", 100)
	f.Fund("A", "10000")
	buy := f.place(f.a, "buy 100 100")
	f.place(f.b, "sell 100 100")
	f.phase("closed")
	hold := func(trade exchange.Trade, on bool, reason string) {
		f.Operator.Do("PATCH /v1/orders/"+trade.SettlementOrder.String(), J{"hold": on, "reason": reason}).Want(200)
	}
	hold(f.trades()[0], true, "Inquiry")
	f.cancel(f.trades()[0], J{"correction": J{"quantity": 99}}).Want(200)
	f.cancel(f.trades()[1], J{"correction": J{"quantity": 60}}).Want(200)
	require.Zero(t, f.Cycle(rulebook.Line).Settled)
	require.Contains(t, f.now(buy).Reason, "filled in part")

	hold(f.trades()[2], false, "Cleared")
	f.Cycle(rulebook.Line)
	require.EqualValues(t, 60, f.Position(f.share, "A/clients"))
}

func TestPriceLeavesTheReferenceWhileAllItsTradesAreReversed(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.share = f.Security(J{"settlement_lag": 0, "reference_price": "100"})
	f.Issue(f.share, "B/clients", 200)
	f.Fund("A", "21000")
	f.cross("100 105")
	f.cross("100 105")
	f.phase("closed")
	f.Cycle(rulebook.Line)
	var reversal J
	for i, want := range []string{"105", "100"} {
		route := "/v1/orders/" + f.trades()[i].SettlementOrder.String() + "/reversal"
		reversal = As[J](f.Operator.Post(route, J{"reference": f.Reference(), "reason": "Mistaken"}))
		require.EqualValues(t, want, f.book(f.a).ReferencePrice)
	}
	require.EqualValues(t, 200, f.quote().Volume)
	f.Operator.Post("/v1/orders/"+reversal["id"].(string)+"/cancellation", J{"reason": "It was right"}).Want(200)
	require.EqualValues(t, "105", f.book(f.a).ReferencePrice)
}
