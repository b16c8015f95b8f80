package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/api/console"
	. "csd/internal/csdtest"
)

func TestStrangerReadsTheOfficialListWhereItIsPublic(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Security(J{"symbol": "EXTL", "reference_price": "450"})
	m.Exchange.Post("/v1/exchange/session", J{"phase": "closed"}).Want(http.StatusOK)
	u := serve(t, m, console.Settings{}).stranger()
	u.open("/").follow("Official list").want(http.StatusOK, "EXTL", "450")
	u.open("/official-list?date="+Start).want(http.StatusOK, "EXTL")
	u.open("/official-list?date=2026-07-28").want(http.StatusNotFound)

	u = serve(t, New(t, "brvm"), console.Settings{}).stranger()
	require.NotContains(t, u.open("/").text(), "Official list")
	u.open("/official-list").want(http.StatusUnauthorized, "Sign in")
}
