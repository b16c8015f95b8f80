package console_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// webhookLife takes a webhook from its request to its end by the console alone, and gives the forms that it met.
func webhookLife(t *testing.T) map[string]view {
	t.Helper()
	m := New(t, "sgbv")
	receiver := httptest.NewServer(http.NotFoundHandler())
	defer receiver.Close()
	s, owner := serve(t, m, console.Settings{}), m.Member("BANK", accounts.Bank)
	bank, operator := s.signIn(owner), s.signIn(m.Operator)
	forms := map[string]view{}
	open := func(u *user, link, action string) view {
		form := u.open("/webhooks").follow(link).want(http.StatusOK)
		forms["/webhooks/{id}/"+action] = form
		return form
	}
	state := func() J { return List[J](owner, "/v1/webhooks")[0] }

	bank.open("/webhooks").follow("Ask for a webhook").send("url", receiver.URL, "after", "0").want(http.StatusOK, "whsec_")
	require.EqualValues(t, 0, state()["delivered"])
	open(operator, "Approve", "approve").send().want(http.StatusOK, "The webhook is approved.")
	open(bank, "Pause", "pause").send("reason", "Maintenance").want(http.StatusOK, "Paused", "Maintenance")
	open(bank, "Resume or send again", "resume").send("after", "2").want(http.StatusOK, "Deliveries go on.")
	require.EqualValues(t, 2, state()["delivered"])
	open(bank, "Change the secret", "rotate").send().want(http.StatusOK, "whsec_")
	open(operator, "Revoke the webhook", "revoke").confirm("reason", "Moved").want(http.StatusOK, "The webhook is revoked.")
	require.Equal(t, "revoked", state()["status"])
	return forms
}
