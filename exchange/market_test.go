package exchange_test

import (
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// floor is a market with two brokers, A and B, and a share at 500.
type floor struct {
	*Market
	t     testing.TB
	a, b  *Caller
	share isin.ISIN
}

func newFloor(t testing.TB, rules string) *floor {
	t.Helper()
	m := New(t, rules)
	return &floor{m, t, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Share("500")}
}

// openFloor is newFloor in pre-opening.
func openFloor(t testing.TB, rules string) *floor {
	t.Helper()
	f := newFloor(t, rules)
	f.phase("pre_opening")
	return f
}

func (f *floor) phase(phase string) exchange.Session {
	f.t.Helper()
	return As[exchange.Session](f.Exchange.Post("/v1/exchange/session", J{"phase": phase}))
}

// ticket words an order written "buy 100 505", or "buy 100" for a market order.
func (f *floor) ticket(order string, more ...J) J {
	words := strings.Fields(order)
	quantity, _ := strconv.ParseInt(words[1], 10, 64)
	body := J{"reference": f.Reference(), "isin": f.share, "side": words[0], "quantity": quantity}
	if len(words) > 2 {
		body["limit"] = words[2]
	}
	for _, changes := range more {
		body = With(body, changes)
	}
	return body
}

func (f *floor) send(broker *Caller, order string, more ...J) Answer {
	f.t.Helper()
	return broker.Post("/v1/exchange/orders", f.ticket(order, more...))
}

func (f *floor) place(broker *Caller, order string, more ...J) exchange.Order {
	f.t.Helper()
	return As[exchange.Order](f.send(broker, order, more...).Want(http.StatusCreated))
}

// cross has A buy from B.
func (f *floor) cross(terms string, more ...J) {
	f.t.Helper()
	f.place(f.a, "buy "+terms, more...)
	f.place(f.b, "sell "+terms, more...)
}

func path(o exchange.Order) string { return "/v1/exchange/orders/" + o.ID.String() }

func (f *floor) now(o exchange.Order) exchange.Order {
	f.t.Helper()
	return As[exchange.Order](f.Exchange.Get(path(o)))
}

// filled gives how much of each order is filled.
func (f *floor) filled(orders ...exchange.Order) []int64 {
	f.t.Helper()
	fills := make([]int64, len(orders))
	for i, o := range orders {
		fills[i] = f.now(o).Filled
	}
	return fills
}

func (f *floor) book(viewer *Caller) exchange.Book {
	f.t.Helper()
	return As[exchange.Book](viewer.Get("/v1/exchange/listings/" + string(f.share)))
}

func (f *floor) quote() exchange.Quote {
	f.t.Helper()
	q := f.book(f.a).Quote
	require.NotNil(f.t, q)
	return *q
}

func (f *floor) trades() []exchange.Trade {
	f.t.Helper()
	return List[exchange.Trade](f.Exchange, "/v1/exchange/trades")
}

// nextSession closes days until the next session's.
func (f *floor) nextSession() {
	f.t.Helper()
	f.CloseUntil(As[exchange.Session](f.a.Get("/v1/exchange/session")).NextSession.String())
}

// alertKinds gives the kinds of the alerts that a caller sees.
func alertKinds(c *Caller) []string {
	var kinds []string
	for _, a := range List[alert.Alert](c, "/v1/alerts") {
		kinds = append(kinds, string(a.Kind))
	}
	return kinds
}
