package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/billing"
	. "csd/internal/csdtest"
)

func TestOperatorMendsABondTheHoursAndARulebook(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	bond := m.Security(J{"kind": "bond", "par_value": "1000", "coupon_rate": "65", "issue_date": "2025-08-10", "maturity_date": "2030-08-10"})
	m.Trade(bond, "A", "B", 10, "100", Start)
	u := serve(t, m, console.Settings{}).signIn(m.Operator)
	amend := u.open("/securities/" + string(bond)).follow("Amend")
	require.Regexp(t, `name="coupon_rate"[^>]* value="65"`, amend.html)
	amend.send("coupon_rate", "6.5").want(http.StatusUnprocessableEntity, "Is required")
	review := amend.send("coupon_rate", "6.5", "reason", "Mistyped").want(http.StatusOK, "Coupon rate 6.5 instead of 65", "pending trades")
	require.NotContains(t, review.text(), "Par value", "only what changes is confirmed")
	review.send().want(http.StatusOK, "Trades priced again", "10,630.41")

	u.open("/hours").send("minutes", "30", "earlier", "true", "reason", "An outage").want(http.StatusOK, "will come earlier")
	u.open("/hours").send("minutes", "30", "reason", "An outage").want(http.StatusOK, "will come later").send().want(http.StatusOK, "The hours are moved", "17:30")

	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-07-29", "text": "extends = 'sgbv'"}).Want(http.StatusCreated)
	u.open("/rulebooks").follow("Replace").confirm("text", "extends = 'sgbv'\nname = 'mended'").want(http.StatusOK, "mended")
	u.open("/rulebooks").follow("Withdraw").confirm("reason", "Mistyped").want(http.StatusOK, "The change is recorded")
	require.Len(t, List[J](m.Operator, "/v1/rulebooks"), 1)
}

// secondThoughts reaches the screens that follow an announced rulebook and an invoice marked paid.
func secondThoughts(t *testing.T) map[string]view {
	t.Helper()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Close()
	u := serve(t, m, console.Settings{}).signIn(m.Operator)
	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-12-01", "text": "extends = 'sgbv'"}).Want(http.StatusCreated)
	m.Operator.Post("/v1/billing-runs", J{"reference": "B", "through": Start}).Want(http.StatusCreated)
	invoice := "/invoices/" + List[billing.Invoice](m.Operator, "/v1/invoices?status=unpaid")[0].ID.String()
	m.Operator.Post("/v1"+invoice+"/payments", J{"reference": m.Reference()}).Want(http.StatusCreated)
	return map[string]view{
		"/rulebooks/{date}/replace":  u.open("/rulebooks").follow("Replace").want(http.StatusOK),
		"/rulebooks/{date}/withdraw": u.open("/rulebooks").follow("Withdraw").want(http.StatusOK),
		"/invoices/{id}/reopen":      u.open(invoice).follow("Reopen the invoice").want(http.StatusOK),
	}
}

func TestACouponWithNoDatesIsMarkedWhereTheyAreMissing(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	amend := serve(t, m, console.Settings{}).signIn(m.Operator).open("/securities/" + string(m.Share("100"))).follow("Amend")
	refused := amend.send("kind", "bond", "coupon_rate", "5", "reason", "Forgotten").want(http.StatusUnprocessableEntity)
	require.Regexp(t, `name="issue_date"[^>]* aria-invalid`, refused.html)
}
