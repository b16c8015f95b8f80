package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
)

// walk is the business of a few members, which between them use every route.
type walk struct {
	*walker
	issuer, seller, buyer, bank *Caller
}

var (
	share, unquoted = string(isin.Complete("XS000000001")), string(isin.Complete("XS000000002"))
	paper, rights   = string(isin.Complete("XS000000003")), string(isin.Complete("XS000000004"))
)

// The rules here are written by hand, apart from the routes' own. A new route fails until it has one.
func TestEveryRouteWithEveryRole(t *testing.T) {
	t.Parallel()
	w := walk{walker: newWalker(t)}
	w.members()
	w.custody()
	w.settlement()
	w.matching()
	w.session()
	w.floor()
	w.registers()
	w.events()
	w.letterhead()
	w.fees()
	w.creditNotes()
	w.files()
	w.allotments()
	w.movingIn()
	w.fails()
	w.webhooks()
	w.calendar()
	w.guarantee()
	w.people()
	w.oversight()

	for pattern := range w.routes {
		assert.True(t, w.walked[pattern], "%s has no rule in this test", pattern)
	}
	w.Cycle("optimised")
	for _, code := range []string{"STRANGER", "RIVAL", "COPYCAT"} {
		require.Empty(t, List[J](w.Operator, "/v1/members/"+code+"/positions"))
		require.Equal(t, "0", w.Cash(code))
	}
}

func (w *walk) admit(code, kind string) *Caller {
	w.post("O", w.Operator, "/v1/members", J{"code": code, "name": "Example", "kind": kind})
	return w.Token(store.Member, code)
}

// first gives the path of the first item of a list.
func (w *walk) first(who rule, by *Caller, path string) string {
	items := w.get(who, by, path)["items"].([]any)
	require.NotEmpty(w.t, items, path)
	path, _, _ = strings.Cut(path, "?")
	return fmt.Sprint(path, "/", items[0].(J)["id"])
}

// anonymous walks a page that everyone sees, and that names no broker.
func (w *walk) anonymous(path string) {
	assert.NotContains(w.t, fmt.Sprint(w.get("OXCRA", w.outsiders[0], path)), insider, path)
}

func (w *walk) close() { w.post("O", w.Operator, "/v1/day/close", J{"business_date": w.Date()}) }
