package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/corporate"
	. "csd/internal/csdtest"
)

func TestTheOperatorValidatesAndReversesAnEvent(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	share := m.Share("100")
	m.Issue(share, "A", 10)
	m.Fund(IssuerCode, "10")
	e := As[corporate.Event](m.Issuer().Post("/v1/corporate-events", J{
		"reference": "R", "isin": share, "kind": "full_redemption", "amount_per_unit": "1",
		"ex_date": Start, "record_date": Start, "payment_date": Start,
	}))
	operator, page := serve(t, m, console.Settings{}).signIn(m.Operator), fmt.Sprint("/events/", e.ID)
	operator.open("/").want(http.StatusOK, "Awaiting validation")
	operator.open(page).want(http.StatusOK, "Loses value").follow("Validate the event").confirm().want(http.StatusOK, "The event is validated")

	m.Close()
	m.Cycle("line")
	operator.open(page).follow("Reverse the event").confirm("reason", "Validated in error").
		want(http.StatusOK, "Reversing", "Validated in error")
	m.Cycle("line")
	require.EqualValues(t, 10, m.Position(share, "A"))
}
