package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	"csd/internal/access"
	. "csd/internal/csdtest"
	"csd/internal/store"
)

func TestFirstPageSpeaksTheBrowsersLanguageUntilSwitched(t *testing.T) {
	t.Parallel()
	s := serve(t, New(t, "sgbv"), console.Settings{})
	for accepted, language := range map[string]string{
		"": "en", "fr": "fr", "fr-DZ,fr;q=0.9,en;q=0.8": "fr", "en-GB,fr;q=0.5": "en", "ar-DZ,ar;q=0.9,fr;q=0.8": "ar", "ja": "en", ";;": "en",
	} {
		u := s.stranger()
		u.header.Set("Accept-Language", accepted)
		require.Contains(t, u.open("/").want(http.StatusOK).html, `<html lang="`+language+`" dir=`, accepted)
	}
	u := s.signIn(s.market.Operator)
	u.header.Set("Accept-Language", "en")
	u.open("/?lang=fr").want(http.StatusOK, "27/07/2026")
	u.open("/members").want(http.StatusOK, "Adhérents")
}

func TestConsoleLeavesTheAPIsPathsAlone(t *testing.T) {
	t.Parallel()
	s := serve(t, New(t, "sgbv"), console.Settings{})
	u := s.signIn(s.market.Operator)
	for path, status := range map[string]int{"/healthz": 200, "/readyz": 200, "/openapi.json": 200, "/docs": 200, "/nothing": 404} {
		u.open(path).want(status)
	}
	u.open("/v1/day").want(http.StatusUnauthorized) // A cookie is no token.
	s.market.Operator.On(s.URL).Get("/v1/day").Want(http.StatusOK)
}

func TestSessionHidesTheTokenAndWorksOnEveryServer(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	u := serve(t, m, console.Settings{}).stranger()
	u.open("/").send("token", "csd_guess").want(http.StatusUnauthorized, "unknown, expired or revoked")

	u.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	answer := u.open("/members?search=x").want(http.StatusUnauthorized).send("token", m.Operator.Token).want(http.StatusSeeOther)
	require.Equal(t, "/members?search=x", answer.header.Get("Location"))
	cookie, err := http.ParseSetCookie(answer.header.Get("Set-Cookie"))
	require.NoError(t, err)
	require.True(t, cookie.HttpOnly)
	require.Equal(t, http.SameSiteLaxMode, cookie.SameSite)
	require.Equal(t, 10*60*60, cookie.MaxAge)
	asToken, err := m.Operator.As(cookie.Value).Send(t.Context(), "GET /v1/day", "", nil)
	require.NoError(t, err)
	require.Equal(t, http.StatusUnauthorized, asToken.Status)

	var stored string
	_, err = m.Store.Lookup(t.Context(), "SELECT encode(hash || sealed, 'escape') FROM console_sessions", nil, &stored)
	require.NoError(t, err)
	require.NotContains(t, stored, m.Operator.Token)
	require.NotContains(t, stored, cookie.Value)

	u.site = serve(t, m, console.Settings{})
	u.open("/members").want(http.StatusOK)
	for _, elsewhere := range []string{"//elsewhere.example", `/\elsewhere.example`, "https://elsewhere.example", "/\t/elsewhere.example"} {
		require.Equal(t, "/", u.open("/sign-in").send("token", m.Operator.Token, "next", elsewhere).header.Get("Location"))
	}
}

func TestSessionEndsBySignOutExpiryOrRevocation(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s := serve(t, m, console.Settings{Lifetime: time.Hour})
	home, _ := url.Parse(s.URL)

	leaver, copier := s.signIn(m.Operator), s.stranger()
	copier.http.Jar.SetCookies(home, leaver.http.Jar.Cookies(home))
	_, values := copier.open("/close").want(http.StatusOK).filled()
	leaver.post("/sign-out", values).want(http.StatusOK, "You are signed out")
	copier.open("/members").want(http.StatusUnauthorized, "Your session has ended")

	revoked := s.signIn(m.Regulator)
	m.Operator.Do("DELETE /v1/tokens/"+As[access.Token](m.Regulator.Get("/v1/tokens/self")).ID.String(), nil).Want(http.StatusOK)
	revoked.open("/audit").want(http.StatusUnauthorized)

	lingerer := s.signIn(m.Operator)
	m.SetTime(m.Now().Add(time.Hour))
	lingerer.open("/members").want(http.StatusUnauthorized)
}

func TestLinkSignsInUntilItExpires(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s := serve(t, m, console.Settings{})
	token := m.Member("A", accounts.Broker).Token
	link, err := console.Link(t.Context(), m.Store, s.URL, token, time.Hour)
	require.NoError(t, err)
	require.NotContains(t, link, token)
	address, key, _ := strings.Cut(link, "#")
	require.Equal(t, s.URL+"/sign-in", address)

	u := s.stranger()
	u.header.Set("Cookie", "csd_session="+key)
	u.open("/members").want(http.StatusUnauthorized)
	s.stranger().open("/sign-in").send("link", key).want(http.StatusOK, "Positions and cash")
	m.SetTime(m.Now().Add(time.Hour))
	s.stranger().open("/sign-in").send("link", key).want(http.StatusUnauthorized, "This link has expired")
}

func TestFormFromElsewhereIsRefused(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s := serve(t, m, console.Settings{})
	u := s.signIn(m.Operator)
	page := u.open("/close").send()
	require.Contains(t, page.header.Get("Content-Security-Policy"), "default-src 'none'")
	require.NotContains(t, page.header.Get("Content-Security-Policy"), "unsafe")

	page.send("_proof", "").want(http.StatusForbidden)
	s.signIn(m.Token(store.Operator, "")).post(page.filled()).want(http.StatusForbidden, "another session")
	_, values := page.filled()
	u.open("/close?" + values.Encode()).want(http.StatusOK)
	u.header.Set("Origin", "https://elsewhere.example")
	page.send().want(http.StatusForbidden)
	u.post("/sign-in", url.Values{"token": {m.Regulator.Token}}).want(http.StatusForbidden)
	require.Equal(t, Start, m.Date())

	u.header.Del("Origin")
	page.send().want(http.StatusOK, "The day is closed")
	page.send().want(http.StatusOK)
	require.Equal(t, "2026-07-28", m.Date(), "the second click closes no second day")
}
