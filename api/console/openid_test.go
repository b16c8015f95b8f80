package console_test

import (
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"csd/accounts"
	"csd/api/console"
	"csd/internal/access"
	. "csd/internal/csdtest"
)

// provider is an OpenID Connect provider that signs in whomever its claims describe.
type provider struct {
	*httptest.Server
	signer *rsa.PrivateKey
	claims J
	state  string // sent back in place of the console's, if set
}

func newProvider(t *testing.T) *provider {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(t, err)
	mux := http.NewServeMux()
	p := &provider{Server: httptest.NewServer(mux), signer: key}
	t.Cleanup(p.Close)
	discovery := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: "key", Algorithm: oidc.RS256}}}
	discovery.SetIssuer(p.URL)
	mux.Handle("/", discovery)

	var asked url.Values
	mux.HandleFunc("/auth", func(w http.ResponseWriter, r *http.Request) {
		asked = r.URL.Query()
		http.Redirect(w, r, asked.Get("redirect_uri")+"?code=granted&state="+asked.Get("state")+p.state, http.StatusFound)
	})
	mux.HandleFunc("/token", func(w http.ResponseWriter, r *http.Request) {
		if _, secret, _ := r.BasicAuth(); secret != "secret" || oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) != asked.Get("code_challenge") {
			http.Error(w, "invalid_grant", http.StatusBadRequest)
			return
		}
		claims, _ := json.Marshal(With(J{"iss": p.URL, "aud": "csd", "exp": time.Now().Add(time.Hour).Unix(), "nonce": asked.Get("nonce")}, p.claims))
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": "unused", "id_token": %q}`, oidctest.SignIDToken(p.signer, "key", oidc.RS256, string(claims)))
	})
	return p
}

func TestOpenIDGivesListedIdentitiesTheirRole(t *testing.T) {
	t.Parallel()
	m, p := New(t, "sgbv"), newProvider(t)
	m.Member("A", accounts.Broker)
	users, err := console.ParseUsers(`users = [
		{subject = "7", role = "regulator"},
		{email = "desk@a.example", role = "member", member = "A"},
		{subject = "9", role = "member", member = "GONE"}]`)
	require.NoError(t, err)
	s := serve(t, m, console.Settings{OpenID: console.OpenID{Issuer: p.URL, ClientID: "csd", ClientSecret: "secret", Users: users}})
	signIn := func(claims J) view {
		p.claims = claims
		return s.stranger().open("/orders").follow("Sign in with your organisation's account")
	}

	regulator, desk := J{"sub": "7"}, J{"sub": "8", "email": "Desk@A.example", "email_verified": true}
	signIn(regulator).want(http.StatusOK, "Audit trail")
	page := signIn(desk).want(http.StatusOK, "Positions and cash")
	require.Equal(t, "/orders", page.address.Path)
	_, values := page.open("/orders/transfer").filled()
	page.post("/sign-out", values).want(http.StatusOK)
	token := List[access.Token](m.Operator, "/v1/tokens?newest_first=true")[0]
	require.Equal(t, []string{"Desk@A.example", "A"}, []string{token.Label, token.Member})
	require.NotZero(t, token.RevokedAt)

	for _, unlisted := range []J{{"sub": "6"}, {"sub": "9"}, {"sub": ""}, With(desk, J{"email_verified": false}), With(desk, J{"email": "des\u212A@a.example"})} {
		signIn(unlisted).want(http.StatusForbidden, "You have no role")
	}
	for _, wrong := range []J{{"nonce": "other"}, {"aud": "other"}, {"iss": "https://other.example"}, {"exp": 1}} {
		signIn(With(regulator, wrong)).want(http.StatusUnauthorized, "did not confirm")
	}
	p.state = "other"
	signIn(regulator).want(http.StatusUnauthorized)
	p.state = ""
	p.signer, _ = rsa.GenerateKey(rand.Reader, 1024)
	signIn(regulator).want(http.StatusUnauthorized)
	p.Close()
	signIn(regulator).want(http.StatusBadGateway, "does not answer")
}

func TestUnsoundOpenIDSettingsAreRefused(t *testing.T) {
	t.Parallel()
	for users, fault := range map[string]string{
		`{role = "operator"}`:                            "a subject or an email",
		`{subject = "1", role = "king"}`:                 `role "king"`,
		`{subject = "1", role = "member"}`:               "member's code",
		`{subject = "1", role = "operator", name = "A"}`: "unknown key",
		`{email = "a@a.example", role = "operator"}, {email = "A@a.example", role = "regulator"}`: "user 2 is listed twice",
	} {
		_, err := console.ParseUsers("users = [" + users + "]")
		require.ErrorContains(t, err, fault)
	}
	_, err := console.New(nil, nil, nil, console.Settings{OpenID: console.OpenID{Issuer: "https://id.example"}})
	require.ErrorContains(t, err, "needs an issuer, a client id")
}
