package exchange_test

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	"csd/exchange/fixing"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
)

func TestBadOrdersAreRefusedWithTheirRule(t *testing.T) {
	t.Parallel()
	markets := map[string]*floor{"sgbv": openFloor(t, "sgbv"), "brvm": openFloor(t, "brvm")}
	for _, c := range []struct {
		market, order string
		more          J
		words         []string
	}{
		{"sgbv", "buy 100 502", nil, []string{"limit", "tick, which is 5"}},
		{"sgbv", "buy 100 1e3", nil, []string{"limit", "decimal number"}},
		{"sgbv", "buy 100 -5", nil, []string{"limit", "above zero"}},
		{"sgbv", "hold 0 500", nil, []string{"side", "quantity"}},
		{"sgbv", "buy 100 best", nil, []string{"does not take"}},
		{"sgbv", "buy 100 500", J{"minimum": 50}, []string{"minimum", "article 27"}},
		{"sgbv", "buy 100", J{"type": "limit"}, []string{"limit", "is required"}},
		{"sgbv", "buy 100 500", J{"type": "market"}, []string{"does not go with a market order"}},
		{"sgbv", "buy 100 500", J{"type": "block"}, []string{"type", "must be one of"}},
		{"sgbv", "buy 100 500", J{"validity": "for_ever"}, []string{"validity"}},
		{"sgbv", "buy 100 500", J{"validity": "fill_or_kill"}, []string{"validity", "this market does not have"}},
		{"sgbv", "buy 100 500", J{"validity": "dated"}, []string{"valid_until"}},
		{"sgbv", "buy 100 500", J{"validity": "dated", "valid_until": "2026-08-27"}, []string{"30 days at most"}},
		{"sgbv", "buy 100 500", J{"valid_until": "2026-08-03"}, []string{"only for an order whose validity is dated"}},
		{"sgbv", "buy 100 500", J{"capacity": "house", "client": "C"}, []string{"house order"}},
		{"sgbv", "buy 100 500", J{"capacity": "friend", "client": "\x00", "reference": "\x00", "agent": "\x00"}, []string{"capacity", "client", "reference", "agent"}},
		{"sgbv", "buy 100 500", J{"isin": "US0378331005"}, []string{"not admitted"}},
		{"sgbv", "buy 100 500", J{"isin": nil}, []string{"isin"}},
		{"sgbv", "buy 1000000000000 500", J{"isin": markets["sgbv"].Share("5000")}, []string{"too large"}},
		{"brvm", "buy 100", J{"validity": "until_revoked"}, []string{"validity", "instruction 18-2012"}},
		{"brvm", "buy 100", J{"all_or_none": true}, []string{"all_or_none", "instruction 18-2012"}},
		{"brvm", "buy 100", J{"minimum": 10}, []string{"minimum", "instruction 18-2012"}},
		{"brvm", "buy 100 500", J{"minimum": 101}, []string{"above the quantity"}},
	} {
		f := markets[c.market]
		f.send(f.a, c.order, c.more).Refused(422, c.words...)
	}
	f := markets["sgbv"]
	f.send(f.Member("BANK", accounts.Bank), "buy 100 500").Refused(403, "not a broker")
	dealer := f.Member("DEALER", accounts.TreasuryDealer)
	f.send(dealer, "buy 100 500").Refused(422, "Treasury debt")
	require.Empty(t, List[J](f.Exchange, "/v1/exchange/orders"))
	f.place(dealer, "buy 100 100", J{"isin": f.Security(J{"kind": "bond", "treasury": true})})
}

func TestRegisterIsTakenWholeOnceAndInTimeOrder(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	const route = "/v1/exchange/registers"
	first, second := f.ticket("buy 100 500"), f.ticket("buy 100 500")
	f.a.Post(route, J{"orders": []J{}}).Refused(422, "at least one")
	f.a.Post(route, J{"orders": []J{first, f.ticket("buy 100 501")}}).Refused(422, "line 2", "tick")
	f.a.Post(route, J{"orders": []J{first, With(first, J{"quantity": 5})}}).Refused(409, "line 2")
	f.a.Post(route, J{"orders": []J{first, With(first, J{"quantity": 5}), f.ticket("buy 100 501")}}).Refused(422, "line 3", "tick")
	require.Empty(t, List[J](f.a, "/v1/exchange/orders"))

	require.Equal(t, store.Receipt{Accepted: 2, Duplicates: 1}, As[store.Receipt](f.a.Post(route, J{"orders": []J{first, second, first}}).Want(201)))
	f.a.Post(route, J{"orders": []J{first, second}}).Want(200)
	f.a.Post("/v1/exchange/orders", With(first, J{"limit": "500.00", "capacity": "client"})).Want(200)
	f.a.Post("/v1/exchange/orders", With(first, J{"quantity": 20})).Refused(409, "reference-reused")
	f.b.Post("/v1/exchange/orders", With(first, J{"side": "sell", "quantity": 150})).Want(201)

	_, other := f.AddServer()
	f.Exchange.On(other).Post("/v1/exchange/session", J{"phase": "fixing"}).Want(200)
	require.Equal(t, []int64{100, 50}, f.filled(List[exchange.Order](f.a, "/v1/exchange/orders")...), "another server knows their ranks")
	require.Len(t, List[J](f.a, "/v1/exchange/orders?status=open&isin="+string(f.share)), 1)
}

func TestAmendmentKeepsRankOnlyWhenItReduces(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	amend := func(o exchange.Order, changes J) Answer { return f.a.Do("PATCH "+path(o), changes) }
	raised, repriced, reduced, extended := f.place(f.a, "buy 90 500"), f.place(f.a, "buy 100 495"), f.place(f.a, "buy 200 500"), f.place(f.a, "buy 100 500")
	untouched := f.place(f.a, "buy 100 500")
	amend(repriced, J{"limit": "500"}).Want(200)
	amend(raised, J{"quantity": 100}).Want(200)
	amend(repriced, J{"limit": "500.0"}).Want(200)
	amend(reduced, J{"quantity": 100}).Want(200)
	amend(extended, J{"validity": "dated", "valid_until": "2026-08-10"}).Want(200)
	amend(untouched, J{"limit": "501"}).Refused(422, "tick")
	amend(untouched, J{"quantity": -1}).Refused(422, "quantity")
	f.place(f.b, "sell 350 500")
	f.phase("fixing")
	require.Equal(t, []int64{100, 100, 100, 50, 0}, f.filled(reduced, extended, untouched, repriced, raised))
	amend(reduced, J{"quantity": 300}).Refused(409, "is filled")
}

func TestRenewalBeyondTheLongestValidityLosesRank(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	dated := J{"validity": "dated", "valid_until": "2026-08-10"}
	redated, restarted, extended := f.place(f.a, "buy 100 500", dated), f.place(f.a, "buy 100 500", dated), f.place(f.a, "buy 100 500", dated)
	untouched := f.place(f.a, "buy 100 500", dated)
	f.nextSession()
	f.a.Do("PATCH "+path(redated), J{"valid_until": "2026-08-27"}).Want(200)
	f.a.Do("PATCH "+path(restarted), J{"validity": "until_executed"}).Want(200)
	f.a.Do("PATCH "+path(extended), J{"valid_until": "2026-08-26"}).Want(200)
	f.a.Do("PATCH "+path(redated), J{"valid_until": "2026-08-28"}).Want(200) // Within 30 days of its new rank.
	f.place(f.b, "sell 250 500")
	f.phase("fixing")
	require.Equal(t, []int64{100, 100, 50, 0}, f.filled(extended, untouched, redated, restarted))
}

func TestAlgiersBookFreezesAtTheSignalAndLaterOrdersWait(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	carried := f.place(f.a, "buy 300 500", J{"validity": "until_revoked"})
	f.place(f.b, "sell 100 500")
	withdrawn := f.place(f.b, "sell 100 495")
	require.Equal(t, exchange.Cancelled, As[exchange.Order](f.b.Post(path(withdrawn)+"/cancellation", nil)).Status)
	f.b.Post(path(withdrawn)+"/cancellation", nil).Want(200)
	f.phase("fixing")

	f.a.Post(path(carried)+"/cancellation", nil).Refused(409, "frozen", "articles 3 and 44")
	f.a.Do("PATCH "+path(carried), J{"quantity": 200}).Refused(409, "frozen")
	late, rival := f.place(f.b, "sell 100 500"), f.place(f.b, "buy 100 500")
	f.b.Do("PATCH "+path(late), J{"quantity": 150}).Want(200)
	f.phase("closed")
	f.a.Do("PATCH "+path(carried), J{"quantity": 100}).Refused(422, "100 already filled")
	require.Equal(t, []int64{100, 0}, f.filled(carried, late))

	f.nextSession()
	f.phase("fixing")
	require.Equal(t, []int64{250, 150, 0}, f.filled(carried, late, rival), "what carries over keeps its rank")
}

func TestBRVMTakesOrdersOnlyInPreOpening(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "brvm")
	f.send(f.a, "buy 100").Refused(409, "has not opened", "instruction 14-2012")
	f.phase("pre_opening")
	ticket := f.ticket("buy 100 500")
	o := As[exchange.Order](f.a.Post("/v1/exchange/orders", ticket))
	for _, phase := range []string{"control", "fixing", "clean_up"} {
		f.phase(phase)
		f.send(f.a, "buy 100").Refused(409, "taken in pre-opening")
		f.a.Do("PATCH "+path(o), J{"quantity": 50}).Refused(409, "frozen")
		f.a.Post(path(o)+"/cancellation", nil).Refused(409, "frozen")
	}
	f.a.Post("/v1/exchange/orders", ticket).Want(200)
	f.Exchange.Post(path(o)+"/cancellation", nil).Refused(422, "reason")
	f.Exchange.Post(path(o)+"/cancellation", J{"reason": "Entered in error"}).Want(200)
	require.Contains(t, f.a.Topics(), "exchange_order.cancelled")
}

func TestEachValidityLapsesAfterItsLastSession(t *testing.T) {
	t.Parallel()
	f := newFloor(t, "sgbv")
	orders := map[string]exchange.Order{
		"2026-07-27": f.place(f.a, "buy 100 500"),
		"2026-07-29": f.place(f.a, "buy 100 500", J{"validity": "until_revoked"}),
		"2026-08-03": f.place(f.a, "buy 100 500", J{"validity": "dated", "valid_until": "2026-08-04"}),
		"2026-08-17": f.place(f.a, "buy 100 500", J{"validity": "until_executed"}),
	}
	for date := Start; date <= "2026-08-17"; date = f.Date() {
		f.phase("closed")
		for last, o := range orders {
			require.Equal(t, date >= last, f.now(o).Status == exchange.Lapsed, "%s on %s", o.Validity, date)
		}
		if date == "2026-07-29" {
			require.Equal(t, "2026-08-31", f.place(f.a, "buy 100 500", J{"validity": "until_revoked"}).ValidUntil.String())
		}
		f.nextSession()
	}
}

func TestBestLimitRestsAtThePriceAndAMarketOrderStaysOne(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	limit, best, market := f.place(f.a, "buy 100 520"), f.place(f.a, "buy 100 best"), f.place(f.a, "buy 100")
	f.place(f.b, "sell 60 510")
	f.phase("fixing")
	require.Equal(t, []int64{60, 0, 0}, f.filled(best, market, limit))
	require.Equal(t, rulebook.LimitOrder, f.now(best).Type)
	require.Equal(t, f.quote().Price, f.now(best).Limit)
	require.Equal(t, rulebook.MarketOrder, f.now(market).Type)
}

func TestMarketOrdersAloneTradeAtTheReference(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.share = f.Share("502.5")
	f.place(f.a, "buy 100")
	f.place(f.b, "sell 60")
	f.phase("clean_up")
	require.Equal(t, exchange.Filled, f.place(f.b, "sell 40 502.5", J{"validity": "fill_or_kill"}).Status)
	require.EqualValues(t, "502.5", f.quote().Price)
}

func TestCleanUpAbsorbsTheImbalanceAtTheClosingPrice(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	fok := J{"validity": "fill_or_kill"}
	first, second := f.place(f.a, "buy 150 505"), f.place(f.a, "buy 50 505")
	f.place(f.b, "sell 100 505")
	f.send(f.b, "sell 10 505", fok).Refused(409, "only in clean-up")
	f.phase("clean_up")
	f.send(f.b, "sell 10 500", fok).Refused(422, "closing price, 505")
	f.send(f.b, "sell 10", fok).Refused(422, "limit order")
	f.send(f.b, "buy 10 505", fok).Refused(422, "side of the imbalance")
	f.send(f.b, "sell 10 500", fok, J{"isin": f.Share("500")}).Refused(409, "no closing price")
	f.b.Post("/v1/exchange/registers", J{"orders": []J{f.ticket("sell 10 505", fok)}}).Refused(422, "by itself")

	require.Equal(t, exchange.Killed, f.place(f.b, "sell 101 505", fok).Status)
	ticket := f.ticket("sell 70 505", fok)
	require.Equal(t, exchange.Filled, As[exchange.Order](f.b.Post("/v1/exchange/orders", ticket).Want(201)).Status)
	f.b.Post("/v1/exchange/orders", ticket).Want(200)
	require.Equal(t, []int64{150, 20}, f.filled(first, second))
	f.place(f.b, "sell 30 505", fok)
	f.send(f.b, "sell 1 505", fok).Refused(409, "no imbalance left")
	require.EqualValues(t, 200, f.quote().Volume)
}

func TestImbalanceGoesWithTheOrdersThatAnOfficialCancels(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	first, second := f.place(f.b, "sell 150 505"), f.place(f.b, "sell 70 505")
	f.place(f.b, "sell 500 510")
	f.place(f.a, "buy 100 505")
	f.phase("clean_up")
	require.EqualValues(t, -120, f.quote().Imbalance)
	f.Exchange.Post(path(second)+"/cancellation", J{"reason": "Sent in error"}).Want(200)
	require.EqualValues(t, -50, f.quote().Imbalance)
	f.Exchange.Post(path(first)+"/cancellation", J{"reason": "Sent in error"}).Want(200)
	f.send(f.a, "buy 1 505", J{"validity": "fill_or_kill"}).Refused(409, "no imbalance left")
}

func TestNoBrokerLearnsWhoIsBehindAnOrder(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	o := f.place(f.a, "buy 100 500", J{"reference": "SECRET-1", "client": "SECRET-2"})
	f.place(f.a, "buy 50 500", J{"capacity": "house"})
	f.place(f.b, "sell 100 500")
	require.Equal(t, []exchange.BookLevel{{Limit: "500", Quantity: 150, Orders: 2}}, f.book(f.b).Bids)
	f.b.Get(path(o)).Refused(404)
	f.b.Do("PATCH "+path(o), J{"quantity": 1}).Refused(404)
	f.b.Post(path(o)+"/cancellation", nil).Refused(404)
	f.b.Get("/v1/exchange/orders?member=A").Refused(403)
	f.phase("closed")
	f.b.Get("/v1/exchange/sessions/" + Start + "/summaries/A").Refused(403)
	f.b.Get("/v1/exchange/trades").Refused(403)
	f.b.Get("/v1/feed?member=A").Refused(403)
	require.Empty(t, f.b.Order(string(f.trades()[0].SettlementReference)).ReceiverCategory, "client or house is the buyer's affair")
	for _, route := range []string{
		"feed", "orders", "exchange/orders", "exchange/orders?reference=SECRET-1", "exchange/listings/" + string(f.share),
		"exchange/sessions/" + Start + "/summaries/B", "exchange/sessions/" + Start + "/official-list/" + string(f.share),
	} {
		said := string(f.b.Get("/v1/" + route).Want(200).Body)
		require.NotContains(t, said, "SECRET", route)
		require.NotContains(t, said, o.ID.String(), route)
	}

	f = openFloor(t, "sgbv")
	f.cross("100 500")
	require.Nil(t, f.book(f.a).Indicative, "Algiers publishes no book")
	require.Empty(t, f.book(f.a).Offers)
	require.Nil(t, List[exchange.Listing](f.a, "/v1/exchange/listings")[0].Indicative)
}

func TestIndicativePriceIsStreamedAfterEveryOrder(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	_, other := f.AddServer()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, other+"/v1/exchange/listings/"+string(f.share)+"/stream", nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+f.b.Token)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	next := func() (b exchange.Book) {
		for lines.Scan() {
			if data, found := strings.CutPrefix(lines.Text(), "data: "); found {
				require.NoError(t, json.Unmarshal([]byte(data), &b))
				break
			}
		}
		return b
	}
	require.Equal(t, exchange.NotQuoted, next().Indicative.Outcome)
	o := f.place(f.a, "buy 100 510")
	require.EqualValues(t, "510", next().Bids[0].Limit)
	f.place(f.b, "sell 60 505")
	require.EqualValues(t, "505", next().Indicative.Price)
	f.a.Do("PATCH "+path(o), J{"quantity": 40}).Want(200)
	require.EqualValues(t, 40, next().Indicative.Volume)
	f.phase("fixing")
	require.EqualValues(t, 40, next().Quote.Volume)
}

// randomTicket gives an order that the rulebook takes, and what the fixing should make of it.
func randomTicket(f *floor, r *rand.Rand, terms fixing.Terms) (J, fixing.Order) {
	for {
		o := fixing.Order{Side: []fixing.Side{fixing.Buy, fixing.Sell}[r.IntN(2)], Quantity: 10 * (1 + r.Int64N(20)), House: r.IntN(4) == 0, AllOrNone: r.IntN(6) == 0}
		if r.IntN(8) == 0 {
			o.Minimum = o.Quantity / 2
		}
		if r.IntN(8) > 0 {
			o.Limit = fixing.PriceOf(decimal.NewFromInt(470 + 5*r.Int64N(13)))
		}
		if len(terms.Check(o)) == 0 {
			capacity := map[bool]string{false: "client", true: "house"}[o.House]
			return f.ticket(fmt.Sprint(o.Side, " ", o.Quantity, " ", o.Limit), J{"capacity": capacity, "all_or_none": o.AllOrNone, "minimum": o.Minimum}), o
		}
	}
}

func TestServerGivesWhatThePureFixingGives(t *testing.T) {
	t.Parallel()
	for _, market := range []string{"sgbv", "brvm"} {
		f, random := openFloor(t, market), rand.New(rand.NewPCG(1, 2))
		rules, err := rulebook.Shipped(market)
		require.NoError(t, err)
		terms, err := fixing.NewTerms(rules.Exchange, fixing.Listing{Reference: fixing.PriceOf(decimal.NewFromInt(500))})
		require.NoError(t, err)
		var want []int64
		for range 15 {
			f.share = f.Share("500")
			tickets, book := make([]J, 30), make([]fixing.Order, 30)
			for i := range book {
				tickets[i], book[i] = randomTicket(f, random, terms)
			}
			f.a.Post("/v1/exchange/registers", J{"orders": tickets}).Want(201)
			result, err := terms.Fix(book)
			require.NoError(t, err)
			shown := f.book(f.Exchange).Indicative
			require.Equal(t, []any{result.Price.Figure(), result.Volume, result.Imbalance}, []any{shown.Price, shown.Volume, shown.Imbalance})
			fills := make([]int64, len(book))
			for _, fill := range append(result.Buys, result.Sells...) {
				fills[fill.Order] = fill.Quantity
			}
			want = append(want, fills...)
		}
		f.phase("closed")
		var got []int64
		for _, o := range List[exchange.Order](f.a, "/v1/exchange/orders") {
			got = append(got, o.Filled)
		}
		require.Equal(t, want, got, market)
	}
}

func TestOrdersRacingTheFixingAreInItOrRefused(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.place(f.b, "sell 1000 500")
	var wg sync.WaitGroup
	var taken atomic.Int64
	for i := range 40 {
		wg.Go(func() {
			if i == 20 {
				f.phase("fixing")
			} else if answer := f.send(f.a, "buy 10 500"); answer.Status == http.StatusCreated {
				taken.Add(10)
			} else {
				answer.Refused(409, "pre-opening")
			}
		})
	}
	wg.Wait()
	require.Equal(t, taken.Load(), f.quote().Volume)
}

func TestAbsurdLimitsAreFoldedIntoAFewLevels(t *testing.T) {
	t.Parallel()
	f := openFloor(t, "brvm")
	f.place(f.a, "buy 100 1000000000000000")
	f.place(f.b, "sell 100 1")
	f.phase("fixing")
	require.EqualValues(t, "500", f.quote().Price)
	require.Len(t, f.quote().Rounds[0].Levels, 2)
}
