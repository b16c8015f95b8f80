package api_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// holding runs meanwhile in the middle of a write that has taken a lock. A request that waits for the lock hangs the test.
func holding(t *testing.T, m *Market, lock func(*store.Tx) error, meanwhile func()) {
	require.NoError(t, m.Store.Write(t.Context(), store.System, "hold a lock", func(tx *store.Tx) error {
		tx.Discard()
		if err := lock(tx); err != nil {
			return err
		}
		meanwhile()
		return nil
	}))
}

// awaitWaiting returns once the sessions that wait for a lock are as wanted.
func awaitWaiting(t *testing.T, m *Market, condition string) {
	query := "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory' HAVING " + condition
	require.Eventually(t, func() bool {
		found, err := m.Store.Lookup(t.Context(), query, nil)
		return err == nil && found
	}, time.Minute, 10*time.Millisecond, condition)
}

func TestIntakeGoesOnWhateverMembersAskDuringACycle(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	share, issuer := m.Share("450"), m.Issuer()
	brokers := map[string]*Caller{}
	for _, code := range []string{"A", "B", "C", "D", "E"} {
		brokers[code] = m.Member(code, accounts.Broker)
		m.Issue(share, code+"/clients", 100)
	}
	var waiting sync.WaitGroup
	send := func(c *Caller, route string, body J) {
		waiting.Go(func() { assert.Equal(t, http.StatusCreated, c.Do(route, body).Status, route) })
	}
	holding(t, m, func(tx *store.Tx) error { return accounts.LockBooks(t.Context(), tx) }, func() {
		send(issuer, "POST /v1/corporate-events", J{
			"reference": "E", "isin": share, "kind": "cash_dividend", "amount_per_unit": "1",
			"ex_date": "2026-09-01", "record_date": "2026-09-03", "payment_date": "2026-09-08",
		})
		awaitWaiting(t, m, "count(*) = 1")
		for _, broker := range brokers { // Between them, more than there are connections.
			for i := range 4 {
				send(broker, "POST /v1/restrictions", J{
					"reference": fmt.Sprint(i), "kind": "block", "isin": share, "category": "clients", "quantity": 1,
				})
			}
		}
		awaitWaiting(t, m, "count(*) > 1")
		awaitWaiting(t, m, "count(*) = 1") // They have given way, and one connection waits for them all.

		a, nothing := brokers["A"], uuid.NewString()
		a.Do("POST /v1/corporate-events", J{}).Want(http.StatusUnprocessableEntity)
		a.Do("POST /v1/corporate-events", J{"reference": "E"}).Want(http.StatusUnprocessableEntity)
		a.Do("PUT /v1/securities/"+string(share)+"/rate", J{}).Want(http.StatusForbidden)
		for _, route := range []string{
			"PUT /v1/corporate-events/%s/declaration", "POST /v1/restrictions/%s/release", "POST /v1/orders/%s/cancellation",
			"POST /v1/slips/%s/acceptance", "POST /v1/variations/%s/acceptance", "POST /v1/portfolio-transfers/%s/acceptance",
		} {
			a.Do(fmt.Sprintf(route, nothing), J{}).Want(http.StatusNotFound)
		}
		m.Trade(share, "A/clients", "B/clients", 1, "450", LongAgo)
	})
	waiting.Wait()
}

func TestRevokingATokenDoesNotWaitForTheClose(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	leaked, stolen := m.Member("A", accounts.Broker), m.Token(store.Member, "A")
	id := As[J](stolen.Get("/v1/tokens/self"))["id"]
	holding(t, m, (*store.Tx).Alone, func() {
		leaked.Do("DELETE /v1/tokens/self", nil).Want(http.StatusOK)
		m.Operator.Do(fmt.Sprint("DELETE /v1/tokens/", id), nil).Want(http.StatusOK)
		leaked.Get("/v1/day").Want(http.StatusUnauthorized)
		stolen.Get("/v1/day").Want(http.StatusUnauthorized)
	})
	m.Token(store.Member, "A").Do("DELETE /v1/tokens/self", nil).Want(http.StatusOK)

	var dates []string
	_, err := m.Store.Lookup(t.Context(), "SELECT array_agg(business_date::text ORDER BY id) FROM audit WHERE action LIKE 'DELETE%'", nil, &dates)
	require.NoError(t, err)
	require.Equal(t, []string{"2026-07-28", "2026-07-28", Start}, dates, "a day that may be being sealed gets no more records")
	m.CloseUntil("2026-07-29")
}

func TestAMembersTokensHaveOneShare(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	url := limited(t, m, api.Limits{Streams: 2})
	follow := func(c *Caller) string {
		return statusOn(t, begin(t, url, "GET /v1/feed/stream HTTP/1.1\nHost: csd\nAuthorization: Bearer %s\n\n", c.Token))
	}
	require.Equal(t, "200", follow(m.Member("A", accounts.Broker)))
	require.Equal(t, "429", follow(m.Token(store.Member, "A")))
	require.Equal(t, "200", follow(m.Exchange))
}

func TestHeadAnswersAsGet(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	for _, path := range []string{"/healthz", "/readyz", "/metrics", "/v1/day", "/v1/feed/stream"} {
		require.Empty(t, m.Operator.Do("HEAD "+path, nil).Want(http.StatusOK).Body)
	}
	m.Operator.Do("HEAD /v1/members/NOBODY", nil).Want(http.StatusNotFound)
	m.Operator.Do("HEAD /v1/day/close", nil).Want(http.StatusMethodNotAllowed)
}

func TestAFullDiskIsNamedUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	run := func(statement string) {
		_, err := m.Store.Lookup(t.Context(), statement, nil)
		require.NoError(t, err)
	}
	run("CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'")
	run("CREATE TRIGGER no_room BEFORE INSERT ON audit EXECUTE FUNCTION no_room()")
	admission := J{"code": "A", "name": "Example", "kind": "bank"}
	m.Operator.Do("POST /v1/members", admission).Refused(http.StatusServiceUnavailable, "disk is full")
	m.Operator.Do("GET /readyz", nil).Refused(http.StatusServiceUnavailable, "disk is full")
	m.Operator.Get("/v1/day").Want(http.StatusOK)

	run("DROP FUNCTION no_room CASCADE")
	m.Operator.Do("POST /v1/members", admission).Want(http.StatusCreated)
	require.Eventually(t, func() bool { return m.Operator.Do("GET /readyz", nil).Status == http.StatusOK }, time.Minute, time.Second)
}
