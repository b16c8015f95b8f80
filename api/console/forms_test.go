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
	"csd/internal/access"
	. "csd/internal/csdtest"
)

func TestErrorsStandBesideTheirFieldsWithWhatWasTyped(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	u := serve(t, m, console.Settings{}).signIn(m.CentralBank)
	page := u.open("/cash/new?lang=fr").send("amount", "1.250,50")
	page.want(http.StatusUnprocessableEntity, "Est obligatoire", "N’est pas un nombre")
	require.Regexp(t, `name="amount"[^>]* aria-invalid="true"[^>]* value="1.250,50">\s*<small class="bad"`, page.html)

	page = page.confirm("member", "A", "amount", "1 250,505").want(http.StatusUnprocessableEntity, "A trop de décimales")
	require.Contains(t, page.html, `value="1 250,505"`)

	review := page.send("amount", "1250,5").want(http.StatusOK, "A · Example A", "1\u202F250,5", "Seul un virement inverse")
	require.Equal(t, "0.00", m.Cash("A"), "nothing is sent before it is confirmed")
	review.send("_step", "amend").confirm("amount", "1 252 363,25").want(http.StatusOK, "Le virement est comptabilisé", "1\u202F252\u202F363,25")
	require.Equal(t, "1252363.25", m.Cash("A"))
	u.open("/cash/new").confirm("member", "A", "direction", "out", "amount", "2000000").want(http.StatusUnprocessableEntity, "A dispose de")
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
	secret := regexp.MustCompile(`csd_\w+`).FindString(answers[0] + answers[1])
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
	page := serve(t, m, console.Settings{}).signIn(m.Issuer()).open("/events").follow("Announce an event").follow("Cash dividend")
	page = page.confirm("isin", string(share), "amount_per_unit", "12.5", "withholding[1].rate", "110",
		"ex_date", "2026-08-03", "record_date", "2026-08-05", "payment_date", "2026-08-06")
	require.Regexp(t, `name="withholding\[1\].rate"[^>]* aria-invalid`, page.want(http.StatusUnprocessableEntity).html)

	page = page.confirm("withholding[1].rate", "10").want(http.StatusOK, "The event is announced", "12,500.00 1,250.00 11,250.00", "Shortfall")
	page.follow("Amend").confirm("amount_per_unit", "20").want(http.StatusOK, "20,000.00 2,000.00 18,000.00")
	require.Equal(t, 2, List[corporate.Event](m.Operator, "/v1/corporate-events")[0].Revision)
}
