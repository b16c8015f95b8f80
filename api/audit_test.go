package api_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	"csd/internal/audit"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

// unaudited are the routes that are not read by GET, and yet leave no record of that name.
var unaudited = []string{
	"POST /v1/securities/{isin}/register/search",
	"POST /v1/sessions", "POST /v1/enrolments", "POST /v1/recoveries", // recorded as signing in, accepting a link and recovering
}

func TestTheAuditTrailSpeaksInSentences(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	t.Run("every write route has its words", func(t *testing.T) {
		wildcard := regexp.MustCompile(`\{\w+\}`)
		for path, methods := range As[struct {
			Paths map[string]J `json:"paths"`
		}](m.Operator.Get("/openapi.json")).Paths {
			for method := range methods {
				route := strings.ToUpper(method) + " " + path
				if method != "get" && audit.Of(wildcard.ReplaceAllString(route, "x")).Pattern == "" {
					assert.Contains(t, unaudited, route, "add it to internal/audit/acts.go")
				}
			}
		}
	})

	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	share := m.Security(J{"symbol": "EXTL", "name": "Old name", "reference_price": "100"})
	desk := *m.Operator
	desk.Token = As[J](m.Operator.Post("/v1/tokens", J{"role": "operator", "label": "Morning shift"}))["token"].(string)
	desk.Do("PATCH /v1/securities/"+string(share), J{"name": "New name", "reason": "Mistyped"}).Want(http.StatusOK)
	a.Post("/v1/instructions", J{
		"reference": "I/1", "direction": "deliver", "counterparty": "B", "isin": share, "quantity": 5, "trade_date": Start, "settlement_date": Start,
	}).Want(http.StatusCreated)
	a.Do("PATCH /v1/instructions/I%2F1", J{"hold": true}).Want(http.StatusOK)
	trade := m.Trade(share, "A", "B", 10, "100", Start)
	order := "/v1/orders/" + a.Order(trade).ID.String()
	desk.Do("PATCH "+order, J{"hold": true, "reason": "Looks wrong"}).Want(http.StatusOK)
	// A record with no subject, as the first release stored them.
	require.NoError(t, m.Store.Write(t.Context(), store.System, "POST "+order+"/link", func(*store.Tx) error { return nil }))

	sentences := func(query string) (all []string) {
		for _, r := range List[day.AuditRecord](m.Regulator, "/v1/audit?"+query) {
			all = append(all, strings.TrimPrefix(r.Sentence, r.Actor+" "))
		}
		return all
	}
	held := "changed the conditions of an order: " + trade
	assert.Equal(t, []string{"sent an instruction: I/1", "changed the conditions of an instruction: I/1"}, sentences("thing=I/1"))
	assert.Equal(t, []string{"sent trades to settle", held, "linked an order to others: " + trade}, sentences("thing="+trade))
	assert.Equal(t, []string{"amended a security: " + string(share), held}, sentences("actor=morning"))
	assert.Equal(t, []string{"sent an instruction: I/1", "sent trades to settle"}, sentences("kind=intake"))
	assert.Equal(t, []string{"changed the conditions of an instruction: I/1"}, sentences("kind=matching&member=A&from="+Start+"&to="+Start))
	assert.Empty(t, sentences("from=2030-01-01"))
	assert.Empty(t, sentences("actor=nobody"))

	amendments := List[day.AuditRecord](m.Regulator, "/v1/audit?thing=extl&actor=shift")
	require.Len(t, amendments, 2)
	assert.Equal(t, "Morning shift amended a security: "+string(share), amendments[0].Sentence)
	assert.Equal(t, "Mistyped", amendments[0].Subject.Reason)
	assert.Equal(t, []store.Change{{Field: "name", Before: []byte(`"Old name"`), After: []byte(`"New name"`)}}, amendments[0].Changes)
	assert.Equal(t, []store.Change{{Field: "operator_holds", After: []byte("true")}}, amendments[1].Changes)
	for _, r := range List[day.AuditRecord](m.Regulator, "/v1/audit") {
		assert.NotEmpty(t, r.Kind, r.Action)
	}
}
