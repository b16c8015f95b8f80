package api_test

import (
	"net/http"
	"slices"
	"strings"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// barred is the standings that may not do each act. It is written apart from the product's table.
var barred = map[accounts.Act][]accounts.Standing{
	accounts.TakeOnBusiness: {accounts.Suspended, accounts.StruckOff, accounts.Closed},
	accounts.ActForOthers:   {accounts.Suspended, accounts.StruckOff, accounts.Closed},
	accounts.EmptyAccounts:  {accounts.Suspended, accounts.Closed},
	accounts.CompleteTrades: {accounts.Closed},
	accounts.Protect:        {accounts.Closed},
	accounts.Correspond:     {},
}

// searches are sent by POST, to keep names out of URLs, and write nothing.
var searches = []string{"POST /v1/securities/{isin}/register/search"}

// trySafeguards requires a write route to name its safeguards, and sends its sound request against them.
func (w *walker) trySafeguards(by *Caller, pattern, route string, body any) {
	op := w.routes[pattern]
	if strings.HasPrefix(pattern, "GET ") || slices.Contains(searches, pattern) {
		return
	}
	w.tryReadOnly(by, route, body)
	if slices.Contains(op.Roles, store.Member) && assert.Contains(w.t, barred, op.Act, "%s names no act", pattern) {
		w.tryStandings(by, op.Act, route, body)
	}
	if slices.Contains(op.Roles, store.Operator) {
		assert.NotEmpty(w.t, op.Approval, "%s does not say whether it is under the four-eyes rule", pattern)
	}
	if op.Approval == "two_operators" && by == w.Operator {
		w.tryAlone(route, body)
	}
}

// tryReadOnly sends the request with the sender's own token, made read-only for the while.
func (w *walker) tryReadOnly(by *Caller, route string, body any) {
	const setDuty = "UPDATE tokens SET duty = $2 WHERE uuid = $1"
	self := As[J](by.Get("/v1/tokens/self"))
	w.exec(setDuty, self["id"], store.Viewer)
	status, said := w.try(by.Token, route, body)
	w.exec(setDuty, self["id"], self["duty"])
	assert.Equal(w.t, http.StatusForbidden, status, "%s by a read-only token: %s", route, said)
}

// tryStandings puts the sender in each standing that bars the act. That is done behind the product's
// back, since a real decision would also end the business that the request is about.
func (w *walker) tryStandings(by *Caller, act accounts.Act, route string, body any) {
	self := As[J](by.Get("/v1/tokens/self"))
	if self["role"] != string(store.Member) {
		by = w.outsiders[0]
		self = As[J](by.Get("/v1/tokens/self"))
	}
	const setStanding = "UPDATE members SET status = $2 WHERE code = $1"
	was := As[J](w.Operator.Get("/v1/members/" + self["member"].(string)))["status"]
	for _, standing := range barred[act] {
		w.exec(setStanding, self["member"], standing)
		status, said := w.try(by.Token, route, body)
		assert.Equal(w.t, http.StatusForbidden, status, "%s by a member that is %s: %s", route, standing, said)
	}
	w.exec(setStanding, self["member"], was)
}

// tryAlone shows that under the four-eyes rule one operator's request is only kept.
func (w *walker) tryAlone(route string, body any) {
	const setRule = "UPDATE four_eyes SET required = $1"
	was, before := As[J](w.Operator.Get("/v1/four-eyes"))["required"], w.entries()
	w.exec(setRule, true)
	status, said := w.try(w.Operator.Token, route, body)
	w.exec(setRule, was)
	assert.Equal(w.t, before, w.entries(), "%s by one operator moved a balance", route)
	if assert.Equal(w.t, http.StatusAccepted, status, "%s by one operator: %s", route, said) {
		proposal := List[J](w.Operator, "/v1/proposals?status=pending")[0]["id"].(string)
		w.Operator.Post("/v1/proposals/"+proposal+"/rejection", nil).Want(http.StatusOK)
	}
}

func (w *walker) exec(statement string, args ...any) {
	require.NoError(w.t, w.Store.Write(w.t.Context(), store.System, "test", func(tx *store.Tx) error {
		return tx.Do(w.t.Context(), statement, args...)
	}))
}
