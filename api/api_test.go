package api_test

import (
	"bufio"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/store"
	"csd/settlement"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestTokensAreHashedAndEndByExpiryOrRevocation(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	issue := func(grant J) (access.Issued, *Caller) {
		issued := As[access.Issued](m.Operator.Post("/v1/tokens", grant).Want(201))
		caller := *m.Operator
		caller.Token = string(issued.Secret)
		caller.Get("/v1/day").Want(200)
		return issued, &caller
	}
	_, expiring := issue(J{"role": "regulator", "expires_at": m.Now().Add(time.Hour)})
	m.SetTime(m.Now().Add(time.Hour))
	expiring.Get("/v1/day").Refused(401, "expired")

	token, revoked := issue(J{"role": "exchange", "label": "Trading system"})
	m.Operator.Do("DELETE /v1/tokens/"+token.ID.String(), nil).Want(200)
	revoked.Get("/v1/day").Refused(401, "revoked")

	conn, err := pgx.Connect(t.Context(), m.DatabaseURL)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	var stored string
	require.NoError(t, conn.QueryRow(t.Context(), "SELECT string_agg(t::text || encode(hash, 'escape'), '') FROM tokens t").Scan(&stored))
	require.NotContains(t, stored+string(m.Operator.Get("/v1/tokens").Body), string(token.Secret))
}

func TestEveryWriteRecordsWhoMadeItAndARefusalRecordsNothing(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	before := len(List[day.AuditRecord](m.Regulator, "/v1/audit"))
	transfer := J{"reference": "F1", "member": "A", "direction": "in", "amount": "5"}
	m.CentralBank.Post("/v1/cash-transfers", transfer).Want(201)
	m.CentralBank.Post("/v1/cash-transfers", With(transfer, J{"amount": "5.00"})).Want(200)
	m.CentralBank.Post("/v1/cash-transfers", With(transfer, J{"reference": "F2", "amount": "6", "direction": "out"})).Want(422)

	trail := List[day.AuditRecord](m.Regulator, "/v1/audit")[before:]
	require.Len(t, trail, 1)
	token := As[access.Token](m.CentralBank.Get("/v1/tokens/self")).ID
	require.Equal(t, fmt.Sprint("central_bank ", token, " POST /v1/cash-transfers F1"),
		fmt.Sprint(trail[0].Role, " ", trail[0].Token, " ", trail[0].Action, " ", trail[0].Reference))
}

func TestFeedHasNoGapUnderConcurrentWritersAndPagesFromEitherEnd(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Share("100")
	require.Equal(t, map[int]int{201: 10, 422: 10}, Together(20, func(n int) Answer {
		trades := make([]J, 120)
		for i := range trades {
			trades[i] = J{"reference": fmt.Sprint(n, "-", i), "isin": share, "seller": "A", "buyer": "B", "quantity": n % 2, "price": "1", "trade_date": Start}
		}
		return m.Exchange.Post("/v1/trades", J{"trades": trades})
	}))

	forward, backward := List[settlement.Entry](a, "/v1/feed"), List[settlement.Entry](a, "/v1/feed?newest_first=true")
	require.Len(t, forward, 1201)
	orders := map[store.Reference]bool{}
	for i, e := range forward[1:] {
		require.EqualValues(t, i+2, e.Sequence)
		require.Equal(t, e, backward[len(backward)-i-2])
		orders[e.Order.Reference] = true
	}
	require.Len(t, orders, 1200)
	require.Empty(t, As[store.List[J]](a.Get("/v1/feed?after=1201")).Items)
	a.Get("/v1/feed?member=B").Refused(403)
}

func TestStreamResumesFollowsAnotherServerAndEndsWithItsToken(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Bank)
	m.Fund("A", "1")
	_, other := m.AddServer()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, other+"/v1/feed/stream", nil)
	require.NoError(t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + a.Token}, "Last-Event-Id": {"1"}}
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, "text/event-stream", response.Header.Get("Content-Type"))

	lines := bufio.NewScanner(response.Body)
	next := func() (event string) {
		for lines.Scan() {
			if event += lines.Text() + " "; strings.HasPrefix(lines.Text(), "data: ") {
				return event
			}
		}
		return "the end"
	}
	require.Contains(t, next(), "id: 2 event: cash.transferred")
	m.Fund("A", "19.99")
	require.Regexp(t, `id: 3 .*"amount":"19.99"`, next())

	m.Operator.Do("DELETE /v1/tokens/"+As[access.Token](a.Get("/v1/tokens/self")).ID.String(), nil).Want(200)
	m.Fund("A", "2")
	require.Equal(t, "the end", next())
}

func TestListsArePagedByCursor(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for _, code := range []string{"A", "B", "C"} {
		m.Member(code, accounts.Bank)
	}
	first := As[store.List[accounts.Member]](m.Operator.Get("/v1/members?limit=2"))
	require.Len(t, first.Items, 2)
	require.Regexp(t, `^{"items":\[{"code":"C".*\],"next":null}`, string(m.Operator.Get("/v1/members?limit=2&after="+*first.Next).Body))
	require.JSONEq(t, `{"items": [], "next": null}`, string(m.Operator.Get("/v1/securities").Body))
	for query, want := range map[string]string{
		"limit=1001": "at most 1000", "limit=0": "at least 1", "limit=x": "whole number", "after=x": "not a cursor", "search=%00": "NUL", "page=2": "not a parameter",
	} {
		m.Operator.Get("/v1/members?"+query).Refused(422, want)
	}
}

func TestEveryRefusalIsAProblem(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for want, answer := range map[string]Answer{
		"404 not-found":    m.Operator.Get("/v1/nothing"),
		"405 wrong-method": m.Operator.Do("PUT /v1/members", nil),
		"403 forbidden":    m.Exchange.Post("/v1/members", J{}),
		"400 malformed":    m.Operator.Post("/v1/members", "code=A"),
		"413 too-large":    m.Operator.Post("/v1/members", J{"name": strings.Repeat("x", 300_000)}),
		"422 invalid":      m.Operator.Post("/v1/members", "[]"),
	} {
		require.Equal(t, "application/problem+json", answer.Header.Get("Content-Type"))
		refusal := answer.Refused(answer.Status)
		require.Equal(t, want, fmt.Sprint(refusal.Status, " ", strings.TrimPrefix(refusal.Type, "urn:csd:problem:")))
	}
}
