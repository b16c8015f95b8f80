package api_test

import (
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
)

func underFourEyes(t *testing.T) (m *Market, second *Caller, share isin.ISIN) {
	m = New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	share = m.Share("100")
	m.Operator.Do("PUT /v1/four-eyes", J{"required": true}).Refused(http.StatusConflict, "only one operator")
	second = m.Token(store.Operator, "")
	m.Operator.Do("PUT /v1/four-eyes", J{"required": true}).Want(http.StatusOK)
	return m, second, share
}

// propose gives the path of the proposal that a request became.
func propose(c *Caller, route string, body J) string {
	return "/v1/proposals/" + As[access.Proposal](c.Do(route, body).Want(http.StatusAccepted)).ID.String()
}

func TestIssuanceIsBookedOnceAndOnlyWhenAnotherOperatorApproves(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	issuance := J{"reference": "I1", "isin": share, "member": "BANK", "quantity": 10}
	m.Operator.Post("/v1/issuances", With(issuance, J{"member": "NOBODY"})).Refused(http.StatusUnprocessableEntity, "member")

	proposal := propose(m.Operator, "POST /v1/issuances", issuance)
	require.Zero(t, m.Position(share, "BANK"))
	waiting := List[access.Proposal](m.Regulator, "/v1/proposals?status=pending")
	require.Len(t, waiting, 1)
	content := string(second.Get(proposal + "/content").Body)
	require.JSONEq(t, content, string(waiting[0].Body))
	require.Equal(t, waiting[0].ID, As[access.Proposal](m.Operator.Post("/v1/issuances", content)).ID)
	m.Operator.Post(proposal+"/approval", nil).Refused(http.StatusForbidden, "another operator")

	statuses := make([]int, 4)
	var approvers sync.WaitGroup
	for i := range statuses {
		approvers.Go(func() { statuses[i] = second.Post(proposal+"/approval", nil).Status })
	}
	approvers.Wait()
	require.ElementsMatch(t, []int{201, 200, 200, 200}, statuses)
	require.EqualValues(t, 10, m.Position(share, "BANK"))
	m.Operator.Post("/v1/issuances", issuance).Want(http.StatusOK)
	second.Post(proposal+"/rejection", nil).Refused(http.StatusConflict, "approved")
	require.Equal(t, As[access.Token](second.Get("/v1/tokens/self")).ID, List[access.Proposal](m.Operator, "/v1/proposals")[0].DecidedBy)
}

func TestFourEyesCannotBeWalkedRound(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	paper := As[accounts.Security](m.Operator.Post("/v1/securities", J{
		"isin": "US0378331005", "symbol": "P", "name": "Paper", "kind": "share", "issuer": IssuerCode, "reference_price": "1", "custody": "vault",
	})).ISIN
	for route, body := range map[string]J{
		"POST /v1/deposits":    {"reference": "D", "isin": paper, "member": "BANK", "quantity": 5},
		"POST /v1/corrections": {"reference": "C", "isin": share, "to": J{"member": "BANK"}, "quantity": 5, "reason": "an example"},
		"POST /v1/tokens":      {"role": "operator"},
		"PUT /v1/four-eyes":    {"required": false},
	} {
		proposal := propose(m.Operator, route, body)
		second.Post(proposal+"/rejection", nil).Want(http.StatusOK)
		second.Post(proposal+"/approval", nil).Refused(http.StatusConflict, "rejected")
	}
	require.Empty(t, List[accounts.Holding](m.Operator, "/v1/members/BANK/positions"))

	// An operation that is called directly is held to the rule too.
	operator := store.Actor{Role: store.Operator, Member: store.DepositoryID, Token: As[access.Token](second.Get("/v1/tokens/self")).ID}
	require.ErrorIs(t, m.Store.Write(t.Context(), operator, "test", func(tx *store.Tx) error {
		_, err := accounts.Issue(t.Context(), tx, accounts.Lodgement{Reference: "I", ISIN: share, Member: "BANK", Quantity: 1})
		return err
	}), access.ErrUnapproved)

	// A token has no reference, and yet one approval makes only one. Under the same label it is the same person's.
	proposal := propose(second, "POST /v1/tokens", J{"role": "operator", "label": "first operator"})
	twin := *m.Operator
	twin.Token = string(As[access.Issued](m.Operator.Post(proposal+"/approval", nil)).Secret)
	m.Operator.Post(proposal+"/approval", nil).Refused(http.StatusConflict, "approved")
	lifting := propose(m.Operator, "PUT /v1/four-eyes", J{"required": false})
	twin.Post(lifting+"/approval", nil).Refused(http.StatusForbidden, "another label")

	orphan := propose(&twin, "POST /v1/tokens", J{"role": "regulator"})
	revocation := propose(second, "DELETE /v1/tokens/"+As[access.Token](twin.Get("/v1/tokens/self")).ID.String(), nil)
	m.Operator.Post(revocation+"/approval", nil).Want(http.StatusOK)
	second.Post(orphan+"/approval", nil).Refused(http.StatusConflict, "revoked")

	second.Post(lifting+"/approval", nil).Want(http.StatusOK)
	m.Issue(share, "BANK", 1)
}

func TestOneOperatorChangesNoAssetRulePriceOrRight(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	paper := m.Security(J{"custody": "vault"})
	deposit := J{"reference": "D", "isin": paper, "member": "BANK", "quantity": 5}
	second.Post(propose(m.Operator, "POST /v1/deposits", deposit)+"/approval", nil).Want(http.StatusCreated)
	secondToken := As[access.Token](second.Get("/v1/tokens/self")).ID.String()
	seen := func() (pages []string) {
		for _, page := range []string{"members", "securities", "corporate-events", "rulebooks", "tokens", "members/BANK/positions"} {
			pages = append(pages, string(second.Get("/v1/"+page).Want(http.StatusOK).Body))
		}
		return pages
	}
	before := seen()

	var proposals []string
	for _, request := range []struct {
		route string
		body  J
	}{
		{"POST /v1/corporate-events", J{
			"reference": "B", "isin": share, "kind": "bonus_issue", "new_units": 1000, "old_units": 1,
			"ex_date": "2026-08-03", "record_date": "2026-08-04", "payment_date": "2026-08-05",
		}},
		{"POST /v1/withdrawals", With(deposit, J{"reference": "W"})},
		{"PATCH /v1/securities/" + string(share), J{"agent": "BANK"}},
		{"PATCH /v1/securities/" + string(share), J{"reference_price": "5"}},
		{"POST /v1/rulebooks", J{"effective_date": "2026-09-03", "text": "extends = 'sgbv'"}},
		{"POST /v1/members/BANK/decisions", J{"reference": "S", "status": "struck_off", "reason": "An example"}},
		{"DELETE /v1/tokens/" + secondToken, nil},
	} {
		proposals = append(proposals, propose(m.Operator, request.route, request.body))
	}
	require.Equal(t, before, seen())

	for _, proposal := range proposals {
		require.Less(t, second.Post(proposal+"/approval", nil).Status, http.StatusAccepted, proposal)
	}
	second.Get("/v1/day").Want(http.StatusUnauthorized)
	require.Zero(t, m.Position(paper, "BANK"))
}

func TestAProposalGrowsStaleAndALeakedTokenIsEndedByItsHolder(t *testing.T) {
	t.Parallel()
	m, second, share := underFourEyes(t)
	proposal := propose(m.Operator, "POST /v1/issuances", J{"reference": "I", "isin": share, "member": "BANK", "quantity": 1})
	m.SetTime(m.Now().AddDate(0, 0, 8))
	second.Post(proposal+"/approval", nil).Refused(http.StatusConflict, "more than 7 days old")

	for _, holder := range []*Caller{m.Issuer(), second} {
		holder.Do("DELETE /v1/tokens/self", nil).Want(http.StatusOK)
		holder.Get("/v1/day").Want(http.StatusUnauthorized)
	}
}
