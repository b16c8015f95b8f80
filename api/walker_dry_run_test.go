package api_test

import (
	"net/http"
	"slices"
	"strings"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/store"
)

// tryDry shows that a write can be tried first: it answers as if it were taken, gives no secret, and leaves no trace.
func (w *walker) tryDry(by *Caller, pattern, route string, body any) {
	if strings.HasPrefix(pattern, "GET ") || slices.Contains(searches, pattern) {
		return
	}
	if !slices.Contains(w.routes[pattern].Parameters, parameter{Name: "dry_run", In: "query"}) {
		return // It answers by itself, as one that checks a password does.
	}
	before := w.writes()
	status, said := w.try(by.Token, withQuery(route, "dry_run", "true"), body)
	assert.Equal(w.t, http.StatusOK, status, "a dry run of %s: %s", route, said)
	assert.NotRegexp(w.t, `"(csd|whsec)_`, said, "a dry run of %s", route)
	assert.Equal(w.t, before, w.writes(), "a dry run of %s stored something", route)
}

// writes counts the transactions that callers have committed: each has one audit record.
func (w *walker) writes() (n int64) {
	require.NoError(w.t, w.Store.Read(w.t.Context(), store.System, func(tx *store.Tx) (err error) {
		n, _, err = store.One[int64](w.t.Context(), tx, "SELECT count(*) FROM audit")
		return err
	}))
	return n
}
