package console_test

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/store"
)

func codeOf(t testing.TB, secret string, steps int) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, time.Now().Add(time.Duration(steps)*30*time.Second))
	require.NoError(t, err)
	return code
}

// employs has an administrator invite a maker and a checker, who between them send an instruction.
func (b browser) employs(share isin.ISIN) {
	m := b.market
	m.Member("C", accounts.Bank)
	administrator := m.Operator.HireFor("C", "Example Administrator", store.Administrator)
	secret := func() string {
		return run(b, chromedp.Evaluate[string](`document.querySelector(".secret code").textContent`))
	}
	signIn := func(email, otpSecret string) {
		b.open("/sign-in")
		b.fill("E-mail address", email, "Password", Password, "One-time code", codeOf(b.t, otpSecret, 1))
		b.click("Sign in")
	}
	invite := func(name, duty string) string {
		b.open("/people")
		b.click("Invite a person")
		b.fill("Name", name, "E-mail address", duty+"@c.example", "Duty", duty)
		b.click("Invite a person")
		return secret()
	}
	join := func(link string) (otpSecret string) {
		run(b, chromedp.Steps(chromedp.Navigate(link), chromedp.WaitVisible(chromedp.CSS("svg.qr"))))
		otpSecret = secret()
		b.fill("One-time code", codeOf(b.t, otpSecret, 0), "Password", Password, "Password again", Password)
		b.click("Continue")
		b.click("I have kept it")
		return otpSecret
	}

	signIn(administrator.Email, administrator.OTPSecret)
	makersLink, checkersLink := invite("Example Maker", "maker"), invite("Example Checker", "checker")
	b.open("/members/C/threshold/set")
	b.fill("Amount", "100,000")
	b.click("Continue")
	b.click("Confirm")
	b.sees("What is worth more than 100,000")
	maker, checker := join(makersLink), join(checkersLink)

	signIn("maker@c.example", maker)
	b.open("/new-instruction")
	b.fill("Direction", "receive", "Counterparty", "A", "Security", string(share), "Quantity", "400", "Amount", "1,000,000", "Settlement date", m.Date())
	b.click("Continue")
	b.click("Confirm")
	b.sees("Nothing is done yet")
	require.Empty(b.t, List[J](administrator.Caller, "/v1/instructions"))

	signIn("checker@c.example", checker)
	b.open("/proposals")
	b.click("Approve")
	b.click("Confirm")
	require.Len(b.t, List[J](administrator.Caller, "/v1/instructions"), 1)

	b.as(m.Operator)
	b.open("/audit")
	rows := run(b, chromedp.Evaluate[[]string](`[...document.querySelectorAll("main tr")].map(row => row.innerText.replace(/\s+/g, " "))`))
	require.Regexp(b.t, `Example Maker[^\n]*Example Checker`, strings.Join(rows, "\n"))
}

var shownSecret = regexp.MustCompile(`class="secret"><code[^>]*>([^<]*)`)

func (v view) secret() string {
	v.t.Helper()
	found := shownSecret.FindStringSubmatch(v.html)
	require.NotNil(v.t, found, v.text())
	return html.UnescapeString(found[1])
}

// staffLife takes a person from the invitation to leaving, and gives the screens on the way.
func staffLife(t *testing.T) map[string]view {
	m := New(t, "sgbv")
	m.Member("A", accounts.Bank)
	s := serve(t, m, console.Settings{})
	operator, pages := s.signIn(m.Operator), map[string]view{}
	operator.open("/people/new").send("name", hostileName, "email", "a@a.example", "duty", "administrator", "role", "member", "member", "A")
	pages["/people/{id}/link"] = operator.open("/people").want(http.StatusOK, hostileName, "Invited").follow("Get a link")
	link := pages["/people/{id}/link"].send().secret()

	u := s.stranger()
	choice := u.open("/join").send("link", link)
	key := choice.secret()
	require.NotEqual(t, key, u.open("/join/choose").secret())
	choose := func(page view, password, again string) view {
		return page.send("code", codeOf(t, page.secret(), 0), "password", password, "again", again)
	}
	choose(choice, Password, "other").want(http.StatusUnprocessableEntity, "The two passwords differ.", key)
	choose(choice, "short", "short").want(http.StatusUnprocessableEntity, "from 12 to 200 characters")
	recoveryCode := choose(choice, Password, Password).want(http.StatusOK, "Keep your recovery code").secret()
	s.stranger().open("/join").send("link", link).want(http.StatusUnauthorized, "has been used")

	pages["/own-account"] = u.open("/own-account").want(http.StatusOK, "Administrator")
	choice = pages["/own-account"].follow("Change my password or my phone").
		send("email", "a@a.example", "password", Password, "recovery_code", strings.ToLower(recoveryCode))
	choose(choice, Password+"!", Password+"!").want(http.StatusOK)
	s.stranger().open("/").send("email", "a@a.example", "password", Password, "code", codeOf(t, choice.secret(), 1)).
		want(http.StatusUnauthorized, "the password or the code is wrong")

	u.open("/tokens/new").send("duty", "viewer").want(http.StatusOK, "Copy the token now")
	pages["/members/{code}/threshold/set"] = u.open("/members/A/threshold").follow("Set the threshold")
	pages["/members/{code}/threshold/lift"] = pages["/members/{code}/threshold/set"].confirm("amount", "5").follow("Lift the threshold")
	pages["/members/{code}/threshold/lift"].send().want(http.StatusConflict, "ask the operator")
	pages["/people/{id}/duty"] = u.open("/people").follow("Change the duty")
	pages["/people/{id}/duty"].send("duty", "maker").want(http.StatusConflict, "last administrator")

	_, values := pages["/people/{id}/duty"].filled()
	u.post("/sign-out", values).want(http.StatusOK, "You are signed out.")
	var sessions int
	_, err := m.Store.Lookup(t.Context(), "SELECT count(*) FROM tokens WHERE person IS NOT NULL AND revoked_at IS NULL", nil, &sessions)
	require.NoError(t, err)
	require.Zero(t, sessions)

	pages["/people/{id}/recover"] = operator.open("/people").follow("Recover the account").want(http.StatusOK)
	pages["/people/{id}/remove"] = operator.open("/people").follow("End the access")
	pages["/people/{id}/remove"].send().want(http.StatusOK, "Left")
	return pages
}

func TestEntraIDsTokensAreLetIn(t *testing.T) {
	t.Parallel()
	m, p := New(t, "sgbv"), newProvider(t)
	users, err := console.ParseUsers(`users = [
		{object_id = "00000000-0000-0000-0000-00000000000a", label = "Example Auditor", role = "operator", duty = "viewer"},
		{email = "desk@a.example", role = "regulator"}]`)
	require.NoError(t, err)
	s := serve(t, m, console.Settings{OpenID: console.OpenID{Issuer: p.URL, ClientID: "csd", ClientSecret: "secret", Users: users}})
	signIn := func(claims J) view {
		p.claims = claims
		return s.stranger().open("/").follow("Sign in with your organisation's account")
	}
	entra := J{"sub": "pairwise", "oid": "00000000-0000-0000-0000-00000000000b", "email": "desk@a.example", "ver": "2.0"}
	signIn(entra).want(http.StatusForbidden, "You have no role")
	signIn(With(entra, J{"xms_edov": true})).want(http.StatusOK, "Regulator")
	signIn(With(entra, J{"oid": users[0].ObjectID})).want(http.StatusOK, "Example Auditor").
		open("/people/new").want(http.StatusForbidden)

	// An invitation needs no list, and no address from the provider.
	accept := func(email string) view {
		invited := As[access.Linked](m.Operator.Post("/v1/people", J{"name": "Example Checker", "email": email, "duty": "checker"}))
		p.claims = entra
		return s.stranger().open("/join").send("link", string(invited.Link)).follow("Use your organisation's account instead")
	}
	accept("one@csd.example").want(http.StatusOK, "Example Checker")
	accept("two@csd.example").want(http.StatusConflict, "Another person already signs in")
	page := signIn(entra).want(http.StatusOK, "Example Checker")
	m.Operator.Do("DELETE /v1/people/"+List[access.Person](m.Operator, "/v1/people")[0].ID.String(), nil).Want(http.StatusOK)
	page.open("/members").want(http.StatusUnauthorized)
	signIn(entra).want(http.StatusForbidden)
}
