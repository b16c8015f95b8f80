package crashtest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/client"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
)

const (
	// Brokers trade one share. They only hold the other, which pays a dividend every day.
	traded, held = "US0378331005", "AU0000XVGZA3"
	price        = 500
	plenty       = 1_000_000_000
)

// saver is a bank whose cash only grows.
const saver = "D"

var brokers = []string{"A", "B", "C"}

// market is the users of a depository. They send each request again until it is acknowledged, and
// keep their own books of what was.
type market struct {
	t       *testing.T
	servers []*server
	http    *http.Client
	tokens  map[string]string
	days    *calendar.Calendar
	today   calendar.Date
	serial  atomic.Int64
	// inDoubt counts the requests that had been booked although their answer never came.
	inDoubt atomic.Int64
	witness *witness

	mu           sync.Mutex
	acknowledged []receipt
	shares, cash map[string]int64
}

type receipt struct {
	who, route string
	request    J
	answer     []byte
}

func businessDays(t *testing.T) *calendar.Calendar {
	rules, err := rulebook.Shipped("brvm")
	require.NoError(t, err)
	return calendar.New(rules.Weekend, rules.Holidays)
}

func newMarket(t *testing.T, servers ...*server) *market {
	return &market{
		t: t, servers: servers, http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}, Timeout: patience},
		tokens: map[string]string{"operator": operatorToken}, shares: map[string]int64{}, cash: map[string]int64{},
		days: businessDays(t), today: calendar.MustParse(Start),
	}
}

// openMarket is newMarket with members, securities and balances.
func openMarket(t *testing.T, servers ...*server) *market {
	m := newMarket(t, servers...)
	m.grant("exchange", J{"role": "exchange"})
	m.grant("central bank", J{"role": "central_bank"})
	for code, kind := range map[string]string{"A": "broker", "B": "broker", "C": "broker", saver: "bank", IssuerCode: "issuer"} {
		m.create("operator", "POST /v1/members", J{"code": code, "name": "Example " + code, "kind": kind})
		m.grant(code, J{"role": "member", "member": code})
		m.fund(code, price*plenty)
	}
	for _, isin := range []string{traded, held} {
		m.create("operator", "POST /v1/securities", J{
			"isin": isin, "symbol": isin[:2], "name": "Example", "kind": "share", "issuer": IssuerCode, "reference_price": strconv.Itoa(price),
		})
	}
	for _, broker := range brokers {
		m.issue(broker, plenty)
	}
	m.create("operator", "POST /v1/issuances", J{"reference": m.reference(), "isin": held, "member": "A", "quantity": heldByA})
	return m
}

func (m *market) grant(who string, g J) {
	m.tokens[who] = string(decode[access.Issued](m.t, m.insist("operator", "POST /v1/tokens", g)).Secret)
}

func decode[T any](t *testing.T, answer client.Answer) (out T) {
	assert.NoError(t, json.Unmarshal(answer.Body, &out))
	return out
}

func (m *market) reference() string { return fmt.Sprint("R", m.serial.Add(1)) }

func (m *market) client(who string) client.Client {
	i := rand.N(len(m.servers))
	if m.servers[i].frozen.Load() {
		i = (i + 1) % len(m.servers)
	}
	return client.Client{URL: m.servers[i].url(), Token: m.tokens[who], HTTP: m.http}
}

// try sends a request once. The status is 0 if no answer came.
func (m *market) try(who, route string, request J) client.Answer {
	var body []byte
	if request != nil {
		body, _ = json.Marshal(request)
	}
	answer, err := m.client(who).Send(context.Background(), route, "application/json", body)
	if err != nil {
		return client.Answer{Body: []byte(err.Error())}
	}
	return answer
}

// insist sends a request until it succeeds. The only failures allowed are silence and 503.
func (m *market) insist(who, route string, request J) (answer client.Answer) {
	for deadline := time.Now().Add(patience); !m.t.Failed(); time.Sleep(20 * time.Millisecond) {
		answer = m.try(who, route, request)
		if answer.Status != 0 && answer.Status != http.StatusServiceUnavailable || time.Now().After(deadline) {
			assert.Contains(m.t, []int{http.StatusOK, http.StatusCreated}, answer.Status, "%s: %s", route, answer.Body)
			break
		}
	}
	return answer
}

// create is insist for a request that can be repeated. It keeps the receipt.
func (m *market) create(who, route string, request J) {
	answer := m.insist(who, route, request)
	if answer.Status == http.StatusOK && route != closing {
		m.inDoubt.Add(1)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.acknowledged = append(m.acknowledged, receipt{who, route, request, answer.Body})
}

func (m *market) book(member string, shares, cash int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.shares[member] += shares
	m.cash[member] += cash
}

func (m *market) fund(member string, amount int64) {
	m.create("central bank", "POST /v1/cash-transfers", J{"reference": m.reference(), "member": member, "direction": "in", "amount": fmt.Sprint(amount)})
	m.book(member, 0, amount)
}

func (m *market) issue(member string, quantity int64) {
	m.create("operator", "POST /v1/issuances", J{"reference": m.reference(), "isin": traded, "member": member, "quantity": quantity})
	m.book(member, quantity, 0)
}

// deal makes up a sale, and books it as it will settle.
func (m *market) deal() (seller, buyer string, quantity int64) {
	order := rand.Perm(len(brokers))
	seller, buyer, quantity = brokers[order[0]], brokers[order[1]], 1+rand.Int64N(1000)
	m.book(seller, -quantity, quantity*price)
	m.book(buyer, quantity, -quantity*price)
	return seller, buyer, quantity
}

const (
	pushing, ordering    = "POST /v1/trades", "POST /v1/exchange/orders"
	instructing, closing = "POST /v1/instructions", "POST /v1/day/close"
)

func (m *market) push(size int) {
	trades := make([]J, size)
	for i := range trades {
		seller, buyer, quantity := m.deal()
		trades[i] = J{
			"reference": m.reference(), "isin": traded, "seller": seller, "buyer": buyer,
			"quantity": quantity, "price": strconv.Itoa(price), "trade_date": LongAgo,
		}
	}
	m.create("exchange", pushing, J{"trades": trades})
}

// phase is a part of the day, in which a fault may strike.
type phase struct {
	name string
	run  func(*market)
}

var phases = []phase{
	{"payment", (*market).cycle}, // The day's first cycle pays the dividend.
	{"intake", (*market).intake},
	{"fixing", func(m *market) { m.session("closed") }},
	{"cycle", (*market).cycle},
	{"close", (*market).close},
}

const heldByA = 7

func (m *market) intake() {
	m.session("pre_opening")
	m.push(50)
	m.issue("B", 1+rand.Int64N(1000))
	var clients sync.WaitGroup
	for range 2 {
		m.cross(&clients)
		m.instruct(&clients)
	}
	clients.Wait()
	m.create(IssuerCode, "POST /v1/corporate-events", J{
		"reference": m.reference(), "isin": held, "kind": "cash_dividend", "amount_per_unit": "1",
		"ex_date": m.days.Add(m.today, 1), "record_date": m.days.Add(m.today, 2), "payment_date": m.days.Add(m.today, 3),
	})
	m.book(IssuerCode, 0, -heldByA)
	m.book("A", 0, heldByA)
}

// cross has two brokers each send one order to the exchange, at the same time.
func (m *market) cross(clients *sync.WaitGroup) {
	// Always the same two, so that no broker meets its own order.
	quantity := 1 + rand.Int64N(1000)
	m.book("A", -quantity, quantity*price)
	m.book("B", quantity, -quantity*price)
	for broker, side := range map[string]string{"A": "sell", "B": "buy"} {
		order := J{
			"reference": m.reference(), "isin": traded, "side": side, "capacity": "house", "quantity": quantity, "limit": strconv.Itoa(price),
		}
		clients.Go(func() { m.create(broker, ordering, order) })
	}
}

// instruct has two brokers each send one instruction, at the same time.
func (m *market) instruct(clients *sync.WaitGroup) {
	seller, buyer, quantity := m.deal()
	terms := J{
		"reference": m.reference(), "isin": traded, "quantity": quantity, "amount": fmt.Sprint(quantity * price),
		"trade_date": m.today, "settlement_date": m.today,
	}
	clients.Go(func() { m.create(seller, instructing, With(terms, J{"direction": "deliver", "counterparty": buyer})) })
	clients.Go(func() { m.create(buyer, instructing, With(terms, J{"direction": "receive", "counterparty": seller})) })
}

func (m *market) session(phase string) {
	m.insist("exchange", "POST /v1/exchange/session", J{"phase": phase})
}

func (m *market) cycle() {
	m.create("operator", "POST /v1/cycles", J{"reference": m.reference(), "mode": []string{"line", "optimised"}[rand.N(2)]})
}

func (m *market) close() {
	m.create("operator", closing, J{"business_date": m.today})
	m.today = m.days.Add(m.today, 1)
}

// bustle keeps other writes in flight, and reads going, until it is stopped.
func (m *market) bustle() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	m.witness = m.newWitness()
	m.witness.receive(hooked)
	pushOne := func() { m.push(1) }
	writers := []func(){pushOne, pushOne, pushOne, func() { m.push(3) }, func() { m.fund(saver, 1+rand.Int64N(1000)) }}
	var users sync.WaitGroup
	for _, work := range append(writers, m.witness.readers(ctx)...) {
		users.Go(func() {
			for ctx.Err() == nil && !m.t.Failed() {
				began := time.Now()
				work()
				// A slow machine is given no more to do than a quick one.
				time.Sleep(rand.N(min(150*time.Millisecond+8*time.Since(began), 500*time.Millisecond)))
			}
		})
	}
	stop = func() {
		cancel()
		users.Wait()
	}
	m.t.Cleanup(stop)
	return stop
}

// audit settles all that is left, and holds the depository to the users' books.
func (m *market) audit(database ...string) {
	t := m.t
	for range 3 {
		m.close()
	}
	m.cycle()
	for _, r := range m.acknowledged {
		again := m.insist(r.who, r.route, r.request)
		require.Equal(t, http.StatusOK, again.Status, "this was acknowledged, and then lost: %s %v", r.route, r.request)
		if !slices.Contains([]string{pushing, ordering, instructing}, r.route) { // These say how things stand now.
			require.JSONEq(t, string(r.answer), string(again.Body), r.route)
		}
	}
	for member, want := range m.cash {
		cash := decode[accounts.CashBalance](t, m.insist(member, "GET /v1/members/"+member+"/cash", nil))
		require.EqualValues(t, fmt.Sprint(want), cash.Balance, "the cash of %s", member)
		var shares int64
		for _, h := range decode[store.List[accounts.Holding]](t, m.insist(member, "GET /v1/members/"+member+"/positions", nil)).Items {
			if h.ISIN == traded {
				shares += h.Quantity
			}
		}
		require.Equal(t, m.shares[member], shares, "the shares of %s", member)
	}
	m.witness.testify()
	verify(t, database...)
	t.Logf("%d requests acknowledged, %d of them booked before an answer was lost; the market reached %s", len(m.acknowledged), m.inDoubt.Load(), m.today)
}

func verify(t *testing.T, database ...string) {
	said, err := exec.CommandContext(t.Context(), program, append([]string{"verify"}, database...)...).CombinedOutput()
	require.NoError(t, err, "%s", said)
}
