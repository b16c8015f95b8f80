package crashtest

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/client"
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

func TestNothingIsLostInAFailover(t *testing.T) {
	if !long() {
		t.Skip("make failovers runs this; the next test is the short one")
	}
	t.Parallel()
	p, where := newPair(t)
	m := openMarket(t, newServer(t, append(manual, where)...).start(), newServer(t, append(manual, where)...).start())
	// The standby falls behind first, so that the primary dies with commits that only it has.
	m.endure(fault{name: "fail over", deafen: func() *proxy { return p.primary.wire }, strike: p.failOver, tidy: p.protect})
	m.audit(where)
}

func TestWhatTheStandbyLacksIsNeverAcknowledged(t *testing.T) {
	t.Parallel()
	p, where := newPair(t)
	m := newMarket(t, newServer(t, append(manual, where)...).start())
	admission := J{"code": "UNSAFE", "name": "Example", "kind": "bank"}
	answers := make(chan client.Answer, 1)
	send := func() { answers <- m.try("operator", "POST /v1/members", admission) }
	const waiting = " FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND application_name = 'csd'"

	// With its wait cancelled, the commit stands on the primary alone.
	p.primary.wire.deaf.Store(true)
	go send()
	p.primary.await("SELECT pg_cancel_backend(pid)" + waiting)
	require.Equal(t, http.StatusServiceUnavailable, (<-answers).Status)
	p.primary.await("SELECT FROM members WHERE code = 'UNSAFE'")

	// So the repeat, which finds its receipt, must wait too.
	go send()
	p.primary.await("SELECT" + waiting)
	require.Equal(t, http.StatusServiceUnavailable, m.try("", "GET /readyz", nil).Status)
	p.failOver()
	require.Equal(t, http.StatusServiceUnavailable, (<-answers).Status)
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
