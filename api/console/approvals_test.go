package console_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func TestApproverSeesWhatAProposalDoesAndToWhat(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	bond := m.Security(J{"symbol": "EX30", "kind": "bond", "par_value": "1000", "coupon_rate": "65", "issue_date": "2025-08-10", "maturity_date": "2030-08-10"})
	m.Trade(bond, "A", "B", 10, "100", Start)
	order := List[J](m.Operator, "/v1/orders")[0]["id"].(string)
	m.Operator.Post("/v1/freezes", J{"reference": "SEIZURE", "scope": "member", "member": "A", "reason": "Order 12"}).Want(http.StatusCreated)
	secret := As[J](m.Operator.Post("/v1/tokens", J{"role": "operator", "label": "Morning shift"}))["token"].(string)
	s := serve(t, m, console.Settings{})
	maker, checker := s.stranger(), s.signIn(m.Token(store.Operator, ""))
	maker.open("/").send("token", secret)
	maker.open("/proposals/rule").send("required", "true").want(http.StatusOK, "Need a second operator")
	newest := func() view { return checker.open("/proposals").follow("Approve") }

	maker.open("/orders/"+order).follow("Cancel the order").confirm("reason", "Wrong").want(http.StatusOK, "Nothing is done yet")
	page := newest().want(http.StatusOK, "Cancel an order", "Morning shift", "Security EX30 Deliverer A Receiver B Quantity 10")
	require.Contains(t, page.html, `href="/orders/`+order+`"`)

	maker.open("/members/A").follow("Lift the freeze").confirm("reason", "Appeal won").want(http.StatusOK, "Nothing is done yet")
	newest().want(http.StatusOK, "Lift the freeze", "Concerns SEIZURE", "Member A", "Order 12")

	maker.open("/securities/"+string(bond)).follow("Amend").confirm("coupon_rate", "6.5", "reason", "Mistyped")
	page = newest().want(http.StatusOK, "Amend a security", "Concerns EX30", "Proposed value Coupon rate 65% 6.5%")
	require.NotContains(t, page.text(), "par_value", "what does not change is not sent")
	page.send().want(http.StatusOK, "The request is carried out.")
	checker.open("/securities/"+string(bond)).want(http.StatusOK, "Coupon rate 6.5%")
	checker.open("/audit?thing=EX30&actor=morning").want(http.StatusOK,
		"Morning shift (Operator) amended a security, with the approval of", "Coupon rate: from 65% to 6.5%", "Reason: Mistyped")

	issuance := J{"reference": "NEW", "isin": bond, "member": "A", "category": "house", "quantity": 1500}
	morning := *m.Operator
	morning.Token = secret
	morning.Post("/v1/issuances", issuance).Want(http.StatusAccepted)
	checker.open("/").want(http.StatusOK, "Approvals 3 to deal with", "Asked by Morning shift · Security: EX30 · Quantity: 1,500")
	page = newest().want(http.StatusOK, "Quantity 1,500", "Category House")
	require.NotContains(t, page.text(), "/v1/")
	checker.open("/audit?lang=fr&kind=oversight").want(http.StatusOK, "a demandé l’approbation d’une seconde personne").follow("Émission")
}

func TestEveryRequestForTwoOperatorsHasItsWords(t *testing.T) {
	t.Parallel()
	spec := As[struct {
		Paths      map[string]map[string]J `json:"paths"`
		Components struct {
			Schemas map[string]struct {
				Properties J `json:"properties"`
			} `json:"schemas"`
		} `json:"components"`
	}](New(t, "sgbv").Operator.Get("/openapi.json"))
	worded, seen := matches(t, "internal/pages/oversight", ".go", `(?m)^\t"([A-Z]+ /v1/[^"]+)": `), 0
	terms := matches(t, "internal/pages/oversight", ".go", `(?m)^\t"(\w+)": +\{`)
	schemaName := regexp.MustCompile(`#/components/schemas/(\w+)`)
	for path, methods := range spec.Paths {
		for method, operation := range methods {
			if operation["x-approval"] == "two_operators" {
				seen++
				route := strings.ToUpper(method) + " " + path
				assert.True(t, slices.Contains(worded, route), "add %s to internal/pages/oversight/requests.go", route)
				body, _ := json.Marshal(operation["requestBody"])
				if schema := schemaName.FindSubmatch(body); schema != nil && !strings.Contains(path, "/imports/") {
					for field := range spec.Components.Schemas[string(schema[1])].Properties {
						assert.True(t, slices.Contains(terms, field), "add %s, of %s, to internal/pages/oversight/fields.go", field, route)
					}
				}
			}
		}
	}
	require.NotZero(t, seen)
}

func TestAFreezeShowsOnWhatIsFrozen(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("A", accounts.Broker)
	share := string(m.Share("100"))
	s := serve(t, m, console.Settings{})
	u := s.signIn(m.Operator)
	for _, page := range []string{"/members/A", "/securities/" + share, "/market/" + share} {
		u.open(page).follow("Freeze").confirm("reason", "Order 12").want(http.StatusOK, "The freeze is in force")
		frozen := u.open(page).want(http.StatusOK, "Freezes in force", "Frozen", "Order 12")
		require.NotContains(t, frozen.html, "/freezes/new")
		if strings.HasPrefix(page, "/market") {
			s.signIn(m.Exchange).open(page).want(http.StatusOK, "Freezes in force")
		}
		frozen.follow("Lift the freeze").send("reason", "Appeal won").
			want(http.StatusOK, "Earlier reason Order 12", "Reason Appeal won").send().want(http.StatusOK, "The freeze is lifted")
		require.NotContains(t, u.open(page).text(), "Freezes in force")
	}
}

func TestAHolderRevokesItsOwnToken(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	a := m.Member("A", accounts.Broker)
	u := serve(t, m, console.Settings{}).signIn(a)
	u.open("/").want(http.StatusOK, "Revoke my token")
	u.open("/own-token").send().want(http.StatusOK, "The token is revoked", "Sign in")
	a.Get("/v1/day").Want(http.StatusUnauthorized)
}
