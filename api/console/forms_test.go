package console_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/corporate"
	"csd/day"
	"csd/exchange"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func TestErrorsStandBesideTheirFieldsWithWhatWasTyped(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	u := serve(t, m, console.Settings{}).signIn(m.CentralBank)
	page := u.open("/cash/new?lang=fr").send("amount", "1.250,50")
	page.want(http.StatusUnprocessableEntity, "Est obligatoire", "N’est pas un nombre")
	require.Regexp(t, `name="amount"[^>]* aria-invalid="true"[^>]* value="1.250,50">\s*<small class="bad"`, page.html)

	page = page.send("member", "A", "amount", "1 250,505").want(http.StatusUnprocessableEntity, "A trop de décimales")
	require.Contains(t, page.html, `value="1 250,505"`)

	review := page.send("amount", "1250,5").want(http.StatusOK, "A · Example A", "1\u202F250,5", "Seul un virement inverse")
	require.Equal(t, "0.00", m.Cash("A"), "nothing is sent before it is confirmed")
	review.send("_step", "amend").confirm("amount", "1 252 363,25").want(http.StatusOK, "Le virement est comptabilisé", "1\u202F252\u202F363,25")
	require.Equal(t, "1252363.25", m.Cash("A"))
	u.open("/cash/new").send("member", "A", "direction", "out", "amount", "2000000").want(http.StatusUnprocessableEntity, "A dispose de")
}

func TestDoubleClickCreatesNothingTwice(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	s := serve(t, m, console.Settings{})
	twice := func(page view, changes ...string) (answers [2]string) {
		var clicks sync.WaitGroup
		for i := range answers {
			clicks.Go(func() { answers[i] = page.send(changes...).text() })
		}
		clicks.Wait()
		return answers
	}
	twice(s.signIn(m.CentralBank).open("/cash/new").send("member", "A", "amount", "100"))
	require.Equal(t, "100.00", m.Cash("A"))

	before := len(List[access.Token](m.Operator, "/v1/tokens"))
	answers := twice(s.signIn(m.Operator).open("/tokens/new"), "role", "regulator")
	require.Len(t, List[access.Token](m.Operator, "/v1/tokens"), before+1)
	require.Contains(t, answers[0]+answers[1], "already sent")
	secret := regexp.MustCompile(`csd_\w+`).FindString(answers[0] + " " + answers[1])
	s.stranger().open("/").send("token", secret).want(http.StatusOK, "Regulator")
}

func TestLongListsAreSearchedAndPaged(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for i := range 110 {
		m.Operator.Post("/v1/members", J{"code": fmt.Sprintf("M%03d", i), "name": "Example", "kind": "bank"}).Want(http.StatusCreated)
	}
	u := serve(t, m, console.Settings{}).signIn(m.Regulator)
	second := u.open("/members?search=M").follow("Next page")
	require.Equal(t, 50, strings.Count(second.text(), "Example"))
	last := second.follow("Next page").want(http.StatusOK, "M109")
	require.NotContains(t, last.text(), "Next page")
	require.Equal(t, second.text(), last.follow("Previous page").text())
	require.Equal(t, 1, strings.Count(u.open("/members?search=m042").text(), "Example"))
	u.open("/members?search=nobody").want(http.StatusOK, "Nothing matches")
}

func TestConsoleGivesNoMoreThanTheAPI(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	m.Member("C", accounts.Broker)
	share := m.Share("100")
	others := m.Operator.Order(m.Trade(share, "B", "C", 10, "100", LongAgo))
	m.Trade(share, "B", "A", 7, "100", LongAgo)
	m.Cycle("line")

	u := serve(t, m, console.Settings{}).signIn(a)
	u.open("/orders").want(http.StatusOK, "B lacks securities. A lacks 700.00\u00A0DZD.")
	u.open("/orders/" + others.ID.String()).want(http.StatusNotFound)
	require.NotContains(t, u.open("/orders?member=B").html, others.ID.String())
	for _, address := range []string{"/members/B", "/members/B/positions", "/members/B/statements", "/tokens", "/close"} {
		u.open(address).want(http.StatusForbidden)
	}
	// A wildcard stays one segment of the API's path.
	u.open("/orders/..%2Fday").want(http.StatusUnprocessableEntity)
}

func TestIssuerAnnouncesADividendWithItsWithholding(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	share := m.Share("100")
	m.Issue(share, "A/clients", 1000)
	s := serve(t, m, console.Settings{})
	page := s.signIn(m.Issuer()).open("/events").follow("Announce an event").follow("Cash dividend")
	page = page.send("isin", string(share), "amount_per_unit", "12.5", "withholding[1].rate", "110",
		"ex_date", "2026-08-03", "record_date", "2026-08-05", "payment_date", "2026-08-06")
	require.Regexp(t, `name="withholding\[1\].rate"[^>]* aria-invalid`, page.want(http.StatusUnprocessableEntity).html)

	page = page.confirm("withholding[1].rate", "10").want(http.StatusOK, "The event is announced", "To fund 12,500.00", "Withheld: 1,250.00", "Shortfall")
	require.NotContains(t, page.text(), "11,250.00", "before the record date, an issuer sees totals and no holder's line")
	operator := s.signIn(m.Operator)
	operator.open(page.address.Path).want(http.StatusOK, "12,500.00 1,250.00 11,250.00")
	page.follow("Amend the event").confirm("amount_per_unit", "20").want(http.StatusOK, "To fund 20,000.00")
	operator.open(page.address.Path).want(http.StatusOK, "20,000.00 2,000.00 18,000.00")
	require.Equal(t, 2, List[corporate.Event](m.Operator, "/v1/corporate-events")[0].Revision)
}

func TestFourEyesHoldARequestUntilAnotherOperatorApproves(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	share, s := m.Share("100"), serve(t, m, console.Settings{})
	maker, checker := s.signIn(m.Operator), s.signIn(m.Token(store.Operator, ""))
	maker.open("/proposals/rule").send("required", "true").want(http.StatusOK, "Need a second operator")

	kept := maker.open("/securities/issue").send("isin", string(share), "member", "A", "quantity", "1,200").
		want(http.StatusOK, "This will wait for a second person").send()
	require.NotContains(t, kept.want(http.StatusOK, "Nothing is done yet", "Quantity: 1,200").html, "/approve")
	require.Zero(t, m.Position(share, "A"))
	approval := checker.open("/").follow("Approve")
	require.NotContains(t, approval.text(), "will wait")
	approval.send().want(http.StatusOK, "The request is carried out.")
	require.EqualValues(t, 1200, m.Position(share, "A"))

	maker.open("/tokens/new").send("role", "regulator").want(http.StatusOK, "Nothing is done yet")
	secret := regexp.MustCompile(`csd_\w+`).FindString(checker.open("/proposals").follow("Approve").send().text())
	s.stranger().open("/").send("token", secret).want(http.StatusOK, "Regulator")
}

func TestOperatorKeepsMembersSecuritiesAndRules(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	paper := m.Security(J{"custody": "vault"})
	s := serve(t, m, console.Settings{})
	u := s.signIn(m.Operator)
	u.open("/new-application").send("code", "A", "name", "Example", "kind", "bank", "file.request", "Letter 4", "file.statutes", "Of 2019",
		"file.authorised_persons", "The treasurer\r\nThe deputy").want(http.StatusOK, "The treasurer, The deputy").
		follow("Change its standing").confirm("status", "admitted", "reason", "Agreement 7").want(http.StatusOK, "Status Admitted")

	file := u.open("/securities/"+string(paper)).follow("Deposit").confirm("member", "A", "quantity", "100").want(http.StatusOK, "A House Bearer 100")
	file.follow("Correct a mistake").confirm("from.member", "A", "quantity", "10", "reason", "Counted twice").want(http.StatusOK, "A House Bearer 90")
	s.signIn(m.Token(store.Member, "A")).open("/securities/withdraw").confirm("isin", string(paper), "quantity", "30").want(http.StatusOK, "is booked")
	require.EqualValues(t, 60, m.Position(paper, "A"))

	rules := List[day.Edition](m.Operator, "/v1/rulebooks")[0].Text
	u.open("/rulebooks/new").confirm("effective_date", "2026-08-03", "text", "# Amended\r\n"+rules).want(http.StatusOK, "In force from 3 Aug 2026 Withdraw Replace # Amended")
	u.open("/holidays/new").confirm("date", "2026-08-04", "name", "Example Day").want(http.StatusOK, "4 Aug 2026 Tuesday Example Day").
		follow("Remove").send().want(http.StatusOK, "The holiday is removed.")
}

func TestCentralBankAcknowledgesAndReconciles(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	m.Fund("B", "1000")
	m.Trade(share, "A", "B", 7, "100", LongAgo)
	m.Cycle("line")
	u := serve(t, m, console.Settings{}).signIn(m.CentralBank)
	u.open("/").follow("Acknowledge").want(http.StatusOK, "A +700.00 B −700.00").send().want(http.StatusOK, "Central bank Acknowledged")
	u.open("/cash/reconcile").confirm("balances[0].balance", "700", "balances[1].balance", "301").want(http.StatusOK, "Depository B 301.00 300.00")
	u.open("/cash/reconcile").confirm("balances[0].balance", "700", "balances[1].balance", "300").want(http.StatusOK, "The two books agree.")
}

func TestOfficialRegistersATransferThenCorrectsAndCancelsIt(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	m.Exchange.Post("/v1/exchange/session", J{"phase": "clean_up"}).Want(http.StatusOK)
	u := serve(t, m, console.Settings{}).signIn(m.Exchange)
	u.open("/trades/new").confirm("isin", string(share), "approval", "Decision 9", "quantity", "50", "price", "90", "seller", "A", "buyer", "B").want(http.StatusOK, "is registered")
	u.open("/sessions/"+Start).follow("Cancel or correct the trade").
		confirm("reason", "Mistyped", "correction.quantity", "40").want(http.StatusOK, "is cancelled", "40 90 3,600")
	u.open("/sessions/"+Start).want(http.StatusOK, "40 90 3,600").follow("Cancel or correct the trade").confirm("reason", "Withdrawn").want(http.StatusOK, "is cancelled")
	require.Len(t, List[exchange.Trade](m.Exchange, "/v1/exchange/trades"), 2)
	require.NotContains(t, u.open("/sessions/"+Start).html, "/cancel")
}
