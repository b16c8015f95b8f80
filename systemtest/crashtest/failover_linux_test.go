package crashtest

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
)

// pair is a primary and its synchronous standby.
type pair struct{ primary, standby *database }

func newPair(t *testing.T) (p *pair, where string) {
	p = &pair{primary: newPrimary(t), standby: newDatabase(t)}
	p.protect()
	return p, "--database-url=" + urlOf(p.standby.door, p.primary.door) // The first host is not the one to use.
}

func (p *pair) protect() {
	p.standby.follow(p.primary)
	p.primary.synchronise()
}

// failOver loses the primary, and what it had sent that was still on the way.
func (p *pair) failOver() {
	p.primary.kill()
	p.primary.wire.cut()
	p.standby.promote()
	p.primary, p.standby = p.standby, p.primary
}

const waiting = " FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND application_name = 'csd'"

// readingTime lets users read what only the primary has, if the servers will show it.
const readingTime = 500 * time.Millisecond

// cancelWaits makes visible the commits that wait for the standby, for a while.
func (p *pair) cancelWaits() {
	for until := time.Now().Add(readingTime); time.Now().Before(until); {
		p.primary.await("SELECT pg_cancel_backend(pid)" + waiting)
	}
}

// restart makes them visible too.
func (p *pair) restart() {
	p.primary.await("SELECT" + waiting)
	p.primary.kill()
	p.primary.start()
	time.Sleep(readingTime)
}

func TestNothingIsLostInAFailover(t *testing.T) {
	if !long() {
		t.Skip("make failovers runs this; the next test is the short one")
	}
	t.Parallel()
	p, where := newPair(t)
	m := openMarket(t, newServer(t, append(manual, where)...).start(), newServer(t, append(manual, where)...).start())
	// The standby falls behind first, so that the primary dies with commits that only it has.
	failing := func(name string, times int, first func()) fault {
		return fault{
			name: name, times: times, deafen: func() *proxy { return p.primary.wire },
			strike: func() { first(); p.failOver() }, tidy: p.protect,
		}
	}
	m.endure(
		failing("fail over", 1, func() {}),
		failing("cancel the waits for the standby, and fail over", 2, p.cancelWaits),
		failing("restart the primary, and fail over", 2, p.restart),
	)
	m.audit(where)
}

func TestWhatTheStandbyLacksIsNeverShown(t *testing.T) {
	t.Parallel()
	p, where := newPair(t)
	m := newMarket(t, newServer(t, append(manual, where)...).start())
	m.grant("leaver", J{"role": "regulator"})
	admission := J{"code": "UNSAFE", "name": "Example", "kind": "bank"}
	var callers sync.WaitGroup
	keptBack := func(who, route string, request J) {
		callers.Go(func() { assert.Equal(t, http.StatusServiceUnavailable, m.try(who, route, request).Status, route) })
	}

	// While commits wait for the standby, they are not seen.
	p.primary.wire.deaf.Store(true)
	keptBack("operator", "POST /v1/members", admission)
	keptBack("leaver", "DELETE /v1/tokens/self", nil)
	p.primary.await("SELECT" + waiting + " HAVING count(*) = 2")

	// With their waits cancelled, they stand on the primary alone.
	// One of the two waits may be the server's own, so they are cancelled until both callers have an answer.
	var answered atomic.Bool
	go func() {
		callers.Wait()
		answered.Store(true)
	}()
	await(t, "both callers are answered", func() bool {
		p.primary.do("SELECT pg_cancel_backend(pid)" + waiting)
		return answered.Load()
	})
	p.primary.await("SELECT FROM members, tokens WHERE code = 'UNSAFE' AND revoked_at IS NOT NULL")

	// So a repeat, a refusal and a read of any kind must wait too.
	keptBack("operator", "POST /v1/members", admission)
	keptBack("operator", "POST /v1/members", With(admission, J{"name": "Another"}))
	keptBack("leaver", "GET /v1/day", nil)
	for _, path := range []string{"/v1/members/UNSAFE", "/v1/audit", feed, feed + "/stream", messages} {
		keptBack("operator", "GET "+path, nil)
	}
	unready := m.try("", "GET /readyz", nil)
	require.Equal(t, http.StatusServiceUnavailable, unready.Status)
	require.Contains(t, string(unready.Body), "server.standby_away")
	p.primary.kill()
	callers.Wait()
	p.failOver()
	require.Equal(t, http.StatusCreated, m.insist("operator", "POST /v1/members", admission).Status, "it had indeed been lost")
}

func TestStatementsComeFromTheReplicaOnlyOnceItHasTheClose(t *testing.T) {
	t.Parallel()
	primary := newPrimary(t)
	replica := newDatabase(t).follow(primary)
	m := openMarket(t, newServer(t, append(manual, "--database-url="+urlOf(primary.door), "--replica-url="+urlOf(replica.door))...).start())
	closing := func(date string) int64 {
		s := decode[accounts.Statement](t, m.insist("B", "GET /v1/members/B/statements/"+date, nil))
		require.True(t, s.Final)
		return s.Items[0].Closing
	}
	m.close()
	m.issue("B", 1)
	replica.await("SELECT FROM ledger WHERE business_date = '2026-07-28'")
	primary.wire.deaf.Store(true)
	m.issue("B", 1)
	m.close()
	require.EqualValues(t, plenty+2, closing("2026-07-28"), "the replica lags, so the primary answers")

	release := primary.session("BEGIN", "LOCK ledger")
	require.EqualValues(t, plenty, closing(Start), "the primary cannot have answered")
	release()
	replica.kill()
	require.EqualValues(t, plenty, closing(Start))
}
