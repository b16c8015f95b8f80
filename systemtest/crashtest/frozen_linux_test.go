package crashtest

import (
	"net/http"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/alert"
	"csd/internal/client"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

const impatient = "--frozen-after=2s"

// freeze stops the server where it is, with its connections open. New requests go to the others.
func (s *server) freeze() {
	s.frozen.Store(true)
	signal([]int{s.cmd.Process.Pid}, syscall.SIGSTOP)
}

func (s *server) thaw() {
	signal([]int{s.cmd.Process.Pid}, syscall.SIGCONT)
	s.frozen.Store(false)
}

func TestNothingIsLostToAFrozenServer(t *testing.T) {
	if !long() {
		t.Skip("make crashes runs this; the next test is the short one")
	}
	t.Parallel()
	db := newPrimary(t)
	where := "--database-url=" + urlOf(db.door)
	flags := slices.Concat(manual, []string{where, impatient})
	s := newServer(t, flags...).start()
	m := openMarket(t, s, newServer(t, flags...).start())
	m.endure(fault{name: "freeze one of two servers", times: 2, strike: s.freeze, tidy: s.thaw})
	m.audit(where)
}

func TestAServerFrozenInACopyLosesItsLocks(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	s := newServer(t, append(manual, "--database-url="+urlOf(db.door))...).start()
	other := newServer(t, append(manual, "--database-url="+urlOf(db.wire), impatient)...).start()
	m := newMarket(t, s)
	m.grant("central bank", J{"role": "central_bank"})
	m.create("operator", "POST /v1/members", J{"code": "A", "name": "Example", "kind": "bank"})

	db.door.muteInCopy.Store(true)
	funding := J{"reference": "F", "member": "A", "direction": "in", "amount": "1"}
	answer := make(chan client.Answer, 1)
	go func() { answer <- m.try("central bank", "POST /v1/cash-transfers", funding) }()
	db.await("SELECT FROM pg_stat_activity WHERE query LIKE 'COPY%' AND state = 'active' AND wait_event = 'ClientRead'")
	s.freeze()

	m = newMarket(t, other)
	await(t, "the other server is not ready", func() bool { return m.try("", "GET /readyz", nil).Status == http.StatusServiceUnavailable })
	m.close()
	m.insist("", "GET /readyz", nil)
	await(t, "the operator is alerted", func() bool {
		alerts := decode[store.List[alert.Alert]](t, m.insist("operator", "GET /v1/alerts?open=true", nil)).Items
		return slices.ContainsFunc(alerts, func(a alert.Alert) bool { return a.Kind == "server_frozen" })
	})

	db.door.muteInCopy.Store(false)
	s.thaw()
	require.Equal(t, http.StatusServiceUnavailable, (<-answer).Status)
	m = newMarket(t, s)
	m.grant("central bank", J{"role": "central_bank"})
	require.Equal(t, http.StatusCreated, m.insist("central bank", "POST /v1/cash-transfers", funding).Status, "it was rolled back")
}
