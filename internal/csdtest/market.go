// Package csdtest starts a whole depository for one test: a real PostgreSQL database, the REST API
// on loopback, and a caller for each role. When the test ends, the books are verified.
package csdtest

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/embedded"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/pgtest"
	"csd/internal/postgres"
	"csd/internal/proof"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// Start is the first business date of a test market: a Monday, and a session day in both markets.
const Start = "2026-07-27"

// IssuerCode is the member that issues the securities that Share makes.
const IssuerCode = "ISSUER"

// Market is a running depository. Its clock stands still until a test sets it.
type Market struct {
	Operator, CentralBank, Exchange, Regulator *Caller

	Store       *store.Store
	DatabaseURL string
	Log         *slog.Logger
	// Keys sign the seals of each server that is started.
	Keys proof.Keys
	// Tampered turns off the final verification, for a test that breaks the books on purpose.
	Tampered bool

	t      testing.TB
	now    atomic.Pointer[time.Time]
	serial atomic.Int64
	issuer *Caller
}

// New starts a market on Start. rules is the name of a shipped rulebook, or the text of one.
func New(t testing.TB, rules string) *Market {
	t.Helper()
	return NewOn(t, rules, Start)
}

// NewOn is New with another first business date.
func NewOn(t testing.TB, rules, firstDate string) *Market {
	t.Helper()
	// A line for each request would bury a test's failure.
	log := slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})
	return start(t, pgtest.URL(t, postgres.Migrate), log, rules, firstDate)
}

// NewDurable is New for a benchmark: on a server of its own, as csd serve starts one, whose commits wait for the disk.
func NewDurable(t testing.TB, rules string) *Market {
	t.Helper()
	dir, err := embedded.TempDir()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
	server, err := embedded.Start(context.Background(), embedded.Options{Dir: dir})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, server.Stop()) })
	require.NoError(t, postgres.Migrate(server.URL()))
	return start(t, server.URL(), slog.DiscardHandler, rules, Start)
}

func start(t testing.TB, databaseURL string, log slog.Handler, rules, firstDate string) *Market {
	t.Helper()
	load := rulebook.Shipped
	if strings.Contains(rules, "=") {
		load = rulebook.Parse
	}
	book, err := load(rules)
	require.NoError(t, err)

	m := &Market{t: t, DatabaseURL: databaseURL, Log: slog.New(log)}
	first := calendar.MustParse(firstDate)
	m.SetTime(calendar.Clock(0).On(first, book.Zone()))
	m.Keys, err = proof.Keys{}.WithNew()
	require.NoError(t, err)
	var url string
	m.Store, url = m.AddServer()
	_, err = m.Store.Found(t.Context(), book, first)
	require.NoError(t, err)
	secret, err := access.Bootstrap(t.Context(), m.Store, "")
	require.NoError(t, err)

	m.Operator = &Caller{client.Client{URL: url, Token: string(secret)}, t}
	m.CentralBank, m.Exchange, m.Regulator = m.Token(store.CentralBank, ""), m.Token(store.Exchange, ""), m.Token(store.Regulator, "")
	t.Cleanup(func() {
		if !m.Tampered && !t.Failed() {
			m.Verify()
		}
	})
	return m
}

// A password's hash costs a test next to nothing.
func init() { access.PasswordMemory = 8 }

// AddServer starts one more server on the same database. Caller.On reaches it.
func (m *Market) AddServer() (*store.Store, string) {
	m.t.Helper()
	s, err := store.Open(context.Background(), m.DatabaseURL)
	require.NoError(m.t, err)
	s.Clock, s.Keys = m.Now, m.Keys
	handler := api.New(s, m.Log)
	server := httptest.NewServer(handler)
	m.t.Cleanup(func() {
		handler.Drain()
		server.Close()
		s.Close()
	})
	return s, server.URL
}

// On gives the same user on another server.
func (c *Caller) On(url string) *Caller {
	other := *c
	other.URL = url
	return &other
}

// Now gives the time on the market's clock.
func (m *Market) Now() time.Time { return *m.now.Load() }

// SetTime sets the clock. Nothing runs by it until Tick.
func (m *Market) SetTime(now time.Time) { m.now.Store(&now) }

// Tick sets the market's clock to a time such as "2026-07-27 09:30", and runs the timetable up to it.
func (m *Market) Tick(clock string) {
	m.t.Helper()
	zone, err := time.LoadLocation(As[day.Day](m.Operator.Get("/v1/day")).TimeZone)
	require.NoError(m.t, err)
	now, err := time.ParseInLocation("2006-01-02 15:04", clock, zone)
	require.NoError(m.t, err)
	m.SetTime(now)
	require.NoError(m.t, day.CatchUp(context.Background(), m.Store, slog.New(slog.DiscardHandler)))
}

// Reference gives a reference that has not been used.
func (m *Market) Reference() string { return fmt.Sprint("R", m.serial.Add(1)) }

// Token gives a caller with a new token.
func (m *Market) Token(role store.Role, member string) *Caller {
	m.t.Helper()
	issued := As[access.Issued](m.Operator.Post("/v1/tokens", access.Grant{Role: role, Member: member}))
	return &Caller{m.Operator.As(string(issued.Secret)), m.t}
}

// Member admits a member, and gives its caller.
func (m *Market) Member(code string, kind accounts.MemberKind) *Caller {
	m.t.Helper()
	m.Operator.Post("/v1/members", J{"code": code, "name": "Example " + code, "kind": kind}).Want(http.StatusCreated)
	return m.Token(store.Member, code)
}

// Issuer gives the caller of IssuerCode, admitting it on first use.
func (m *Market) Issuer() *Caller {
	m.t.Helper()
	if m.issuer == nil {
		m.issuer = m.Member(IssuerCode, accounts.Issuer)
	}
	return m.issuer
}

// Share admits a share with a reference price.
func (m *Market) Share(price string) isin.ISIN {
	m.t.Helper()
	return m.Security(J{"reference_price": price})
}

// Security admits a security: a share at 100, but for the fields given.
func (m *Market) Security(fields J) isin.ISIN {
	m.t.Helper()
	m.Issuer()
	n := m.serial.Add(1)
	body := J{
		"isin": isin.Complete(fmt.Sprintf("XS%09d", n)), "symbol": fmt.Sprint("S", n), "name": fmt.Sprint("Example ", n),
		"kind": "share", "issuer": IssuerCode, "reference_price": "100",
	}
	return As[accounts.Security](m.Operator.Post("/v1/securities", With(body, fields))).ISIN
}

// With gives a copy of a body with some fields changed. A nil value removes its field.
func With(body, changes J) J {
	merged := J{}
	for _, fields := range []J{body, changes} {
		for name, value := range fields {
			merged[name] = value
			if value == nil {
				delete(merged, name)
			}
		}
	}
	return merged
}

// split reads an account written "MEMBER", "MEMBER/category" or "MEMBER/category/form".
func split(account string) (member, category, form string) {
	parts := strings.Split(account, "/")
	parts = append(parts, []string{"", "house", "bearer"}[len(parts):]...)
	return parts[0], parts[1], parts[2]
}

// Issue credits new securities to an account written "MEMBER", "MEMBER/category" or "MEMBER/category/form".
func (m *Market) Issue(security isin.ISIN, account string, quantity int64) {
	m.t.Helper()
	member, category, form := split(account)
	m.Operator.Post("/v1/issuances", J{
		"reference": m.Reference(), "isin": security, "member": member, "category": category, "form": form, "quantity": quantity,
	}).Want(http.StatusCreated)
}

// Position gives the balance of an account, written as for Issue.
func (m *Market) Position(security isin.ISIN, account string) int64 {
	m.t.Helper()
	member, category, form := split(account)
	for _, h := range List[accounts.Holding](m.Operator, "/v1/members/"+member+"/positions") {
		if h.ISIN == security && string(h.Category) == category && string(h.Form) == form {
			return h.Quantity
		}
	}
	return 0
}

// Fund sets cash aside for a member.
func (m *Market) Fund(member, amount string) {
	m.t.Helper()
	m.CentralBank.Post("/v1/cash-transfers", J{
		"reference": m.Reference(), "member": member,
		"direction": "in", "amount": amount,
	}).Want(http.StatusCreated)
}

// Cash gives a member's cash.
func (m *Market) Cash(member string) string {
	m.t.Helper()
	return string(As[accounts.CashBalance](m.Operator.Get("/v1/members/" + member + "/cash")).Balance)
}

// LongAgo is a trade date that makes a trade due at once.
const LongAgo = "2026-07-14"

// Trade pushes one trade between accounts written as for Issue, and gives its reference.
func (m *Market) Trade(security isin.ISIN, seller, buyer string, quantity int64, price, tradeDate string) string {
	m.t.Helper()
	sellerCode, sellerCategory, form := split(seller)
	buyerCode, buyerCategory, _ := split(buyer)
	reference := m.Reference()
	m.Exchange.Post("/v1/trades", settlement.Trades{Trades: []settlement.Trade{{
		Reference: store.Reference(reference), ISIN: security, Quantity: quantity, Price: money.Figure(price),
		TradeDate: calendar.MustParse(tradeDate), Form: accounts.Form(form),
		Seller: accounts.Code(sellerCode), SellerCategory: accounts.Category(sellerCategory),
		Buyer: accounts.Code(buyerCode), BuyerCategory: accounts.Category(buyerCategory),
	}}}).Want(http.StatusCreated)
	return reference
}

// Order gives the one order that bears a reference, as a caller sees it.
func (c *Caller) Order(reference string) settlement.Record {
	c.t.Helper()
	orders := List[settlement.Record](c, "/v1/orders?reference="+reference)
	require.Len(c.t, orders, 1, "orders with reference %s", reference)
	return orders[0]
}

// Topics gives the types of the entries on a caller's feed.
func (c *Caller) Topics() []string {
	c.t.Helper()
	var topics []string
	for _, e := range List[settlement.Entry](c, "/v1/feed") {
		topics = append(topics, string(e.Type))
	}
	return topics
}

// Cycle runs a cycle.
func (m *Market) Cycle(mode rulebook.Mode) settlement.Cycle {
	m.t.Helper()
	return As[settlement.Cycle](m.Operator.Post("/v1/cycles", J{"reference": m.Reference(), "mode": mode}))
}

// SettleInRealTime does what a server does by itself where the rulebook sets real time.
func (m *Market) SettleInRealTime() {
	m.t.Helper()
	require.NoError(m.t, day.SettleInRealTime(m.t.Context(), m.Store))
}

// Date gives the business date.
func (m *Market) Date() string {
	m.t.Helper()
	return As[day.Day](m.Operator.Get("/v1/day")).BusinessDate.String()
}

// Close closes the day, and gives the new business date.
func (m *Market) Close() string {
	m.t.Helper()
	return As[day.Day](m.Operator.Post("/v1/day/close", J{"business_date": m.Date()})).BusinessDate.String()
}

// CloseUntil closes days, with no cycle, until the business date is the given one.
func (m *Market) CloseUntil(date string) {
	m.t.Helper()
	for today := m.Date(); today != date; today = m.Close() {
		require.Less(m.t, today, date, "%s is not a coming business day", date)
	}
}

// Verify asserts that every invariant holds.
func (m *Market) Verify() {
	m.t.Helper()
	ctx := context.Background()
	require.NoError(m.t, m.Store.Read(ctx, store.System, func(tx *store.Tx) error {
		v, err := day.Verify(ctx, tx, store.Nothing{})
		for _, check := range v.Checks {
			require.Empty(m.t, check.Breaks, check.Invariant)
		}
		return err
	}))
}
