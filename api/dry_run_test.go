package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func TestDryRunProposesNothingApprovesNothingAndUsesNoNumber(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	notice := J{"reference": "N-1", "title": "Hours", "text": "Later."}
	m.Operator.Post("/v1/notices?dry_run=true", notice).Want(http.StatusOK)
	require.Equal(t, 1, As[accounts.Notice](m.Operator.Post("/v1/notices", notice).Want(http.StatusCreated)).Number)
	m.Operator.Post("/v1/notices?dry_run=perhaps", notice).Refused(http.StatusUnprocessableEntity, "dry_run")

	checker := m.Token(store.Operator, "")
	m.Operator.Do("PUT /v1/four-eyes", J{"required": true}).Want(http.StatusOK)
	grant := J{"role": "regulator"}
	require.Empty(t, As[access.Issued](m.Operator.Post("/v1/tokens?dry_run=true", grant).Want(http.StatusOK)).Secret)
	require.Empty(t, List[J](m.Operator, "/v1/proposals"))

	proposal := As[access.Proposal](m.Operator.Post("/v1/tokens?dry_run=false", grant).Want(http.StatusAccepted))
	approval := "/v1/proposals/" + proposal.ID.String() + "/approval"
	m.Operator.Post(approval+"?dry_run=true", nil).Want(http.StatusForbidden)
	require.Empty(t, As[access.Issued](checker.Post(approval+"?dry_run=true", nil).Want(http.StatusOK)).Secret)
	require.Len(t, List[J](m.Operator, "/v1/proposals?status=pending"), 1)
	require.NotEmpty(t, As[access.Issued](checker.Post(approval, nil).Want(http.StatusCreated)).Secret)
}
