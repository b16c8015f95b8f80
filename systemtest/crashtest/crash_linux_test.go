package crashtest

import (
	"net/http"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/settlement"
)

var manual = []string{"--manual", "--start-date=" + Start}

func TestNothingIsLostToKillsAndCutConnections(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	where := "--database-url=" + urlOf(db.door)
	s := newServer(t, append(manual, where)...).start()
	m := openMarket(t, s)
	m.endure(
		fault{name: "kill csd", times: 30, strike: func() { s.kill(); s.start() }},
		fault{name: "kill PostgreSQL", times: 14, strike: func() { db.kill(); db.start() }},
		cutting("cut the clients off", s.door),
		cutting("cut the database off", db.door),
	)
	m.audit(where)
}

func TestNothingIsLostOnTheEmbeddedDatabase(t *testing.T) {
	if !long() {
		t.Skip("make crashes runs this; internal/embedded has the short tests")
	}
	t.Parallel()
	where := "--data=" + filepath.Join(t.TempDir(), "books")
	s := newServer(t, append(manual, where)...).start()
	m := openMarket(t, s)
	m.endure(
		fault{name: "kill both", times: 3, strike: func() { s.kill(); s.start() }},
		fault{name: "kill the postmaster alone", times: 3, strike: func() {
			var postmaster []int
			await(t, "PostgreSQL has been restarted", func() bool {
				postmaster = children(s.cmd.Process.Pid)
				return len(postmaster) > 0
			})
			signal(postmaster, syscall.SIGKILL)
		}},
	)
	m.audit(where)
	require.NoError(t, s.cmd.Process.Signal(syscall.SIGTERM))
	<-s.ended
	require.True(t, s.cmd.ProcessState.Success())
}

func TestCallersAreToldWhileTheDatabaseIsAway(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	m := newMarket(t, newServer(t, append(manual, "--database-url="+urlOf(db.door))...).start())
	for _, outage := range []struct {
		name       string
		begin, end func()
	}{
		{"dead", db.kill, db.start},
		{"silent", func() { db.door.deaf.Store(true) }, db.door.cut},
	} {
		outage.begin()
		var callers sync.WaitGroup
		for route, want := range map[string]int{"GET /healthz": 200, "GET /readyz": 503, "POST /v1/cycles": 503} {
			callers.Go(func() {
				began := time.Now()
				assert.Equal(t, want, m.try("operator", route, nil).Status, "%s, with the database %s", route, outage.name)
				t.Logf("database %s: %s answers %d in %v", outage.name, route, want, time.Since(began).Round(time.Millisecond))
			})
		}
		callers.Wait()
		outage.end()
		m.insist("", "GET /readyz", nil)
		require.Equal(t, http.StatusCreated, m.insist("operator", "POST /v1/cycles", J{"reference": outage.name, "mode": "line"}).Status)
	}
}

func TestAServerStartsAfterACrashInAMigration(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	where := "--database-url=" + urlOf(db.door)
	s := newServer(t, append(manual, where)...)
	for _, c := range []struct {
		table string
		crash func()
	}{{"ledger", func() { db.kill(); s.kill(); db.start() }}, {"cycles", s.kill}} {
		// A migration that creates the same table waits for this session, half done.
		release := db.session("BEGIN", "CREATE TABLE "+c.table+" ()")
		s.launch()
		db.await("SELECT FROM pg_locks WHERE NOT granted")
		c.crash()
		release()
	}
	s.start()
	verify(t, where)
}

func TestAnotherServerTakesOverTheTimetable(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	first := businessDays(t).Roll(calendar.DateOf(time.Now()) - 10)
	flags := []string{"--start-date=" + first.String(), "--database-url=" + urlOf(db.door)}

	// The first server is kept in the middle of a cycle, and the second waits for it.
	release := db.session("SELECT pg_advisory_lock(hashtextextended('books', 0))")
	a := newServer(t, flags...).start()
	db.await("SELECT FROM pg_locks WHERE NOT granted")
	b := newServer(t, flags...).start()
	db.await("SELECT FROM pg_locks WHERE NOT granted HAVING count(*) = 2")
	a.kill()
	release()

	m := newMarket(t, b)
	await(t, "some days have been closed", func() bool {
		return decode[day.Day](t, m.insist("operator", "GET /v1/day", nil)).BusinessDate > first+2
	})
	ran := map[calendar.Date]int{}
	seals := decode[store.List[accounts.Seal]](t, m.insist("operator", "GET /v1/seals", nil)).Items
	for _, c := range decode[store.List[settlement.Cycle]](t, m.insist("operator", "GET /v1/cycles?limit=1000", nil)).Items {
		ran[c.BusinessDate]++
	}
	require.Equal(t, first, seals[0].BusinessDate)
	for _, closed := range seals {
		require.Equal(t, 4, ran[closed.BusinessDate], "the cycles of %s", closed.BusinessDate)
	}
	verify(t, flags[1])
}
