// Package signin opens a session for a token, a link or an OpenID Connect identity, and closes it.
package signin

import (
	"net/http"
	"strings"
	"time"
	"unicode"

	"csd/api/console/internal/kit"
	"csd/api/console/internal/language"
	"csd/exchange"
	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/session"
	"csd/internal/store"
)

func listIsPublic(v *kit.Visit) bool {
	_, err := client.Call[store.List[exchange.Quote]](v.Request.Context(), v.Stranger(), "GET /v1/exchange/official-list?limit=1", nil)
	return err == nil
}

// Entrance is the ways to sign in.
type Entrance struct {
	// Lifetime is how long a session lasts.
	Lifetime time.Duration
	OpenID   Provider
}

// Mount adds the routes that sign in and out to a site.
func (e Entrance) Mount(s *kit.Site) {
	s.WithoutSession = e.sessionEnded
	s.Handle("GET /sign-in", func(v *kit.Visit) { e.askToSignIn(v, http.StatusOK, "") })
	s.Handle("POST /sign-in", e.signIn)
	s.Handle("POST /sign-out", signOut)
	if e.OpenID.Issuer != "" {
		s.Handle("GET /sign-in/openid", e.startOpenID)
		s.Handle("GET "+callbackPath, e.finishOpenID)
	}
}

func (e Entrance) sessionEnded(v *kit.Visit) {
	status, why := http.StatusUnauthorized, language.Phrase("")
	if v.Request.URL.Path == "/" {
		status = http.StatusOK
	}
	if v.Key != "" {
		why = "Your session has ended. Sign in again."
		v.SetCookie(kit.SessionCookie, "", kit.Forget)
	}
	v.Page.Next = v.Request.URL.RequestURI()
	e.askToSignIn(v, status, why)
}

func (e Entrance) askToSignIn(v *kit.Visit, status int, why language.Phrase) {
	v.Who, v.Status = 0, status
	v.Page = kit.Page{Title: v.Say("Sign in"), Error: v.Say(why), Next: local(v.Page.Next), OpenID: e.OpenID.Issuer != ""}
	v.Page.PublicList = listIsPublic(v)
	v.Render("signin.html")
}

// local keeps an address only if it is on this site.
func local(address string) string {
	if !strings.HasPrefix(address, "/") || strings.HasPrefix(address, "//") ||
		strings.Contains(address, `\`) || strings.ContainsFunc(address, unicode.IsControl) {
		return "/"
	}
	return address
}

func (e Entrance) signIn(v *kit.Visit) {
	ctx := v.Request.Context()
	v.Page.Next = v.Request.PostFormValue("next")
	secret := access.Secret(strings.TrimSpace(v.Request.PostFormValue("token")))
	why := language.Phrase("This token is unknown, expired or revoked.")
	if link := v.Request.PostFormValue("link"); link != "" {
		secret, v.Err = session.Invited(ctx, v.Store, session.Key(link))
		why = "This link has expired."
	}
	v.As(secret) // The API is asked first, so that its limits on guessing apply here too.
	var key session.Key
	if v.Err == nil {
		key, v.Err = session.Open(ctx, v.Store, secret, e.Lifetime)
	}
	switch {
	case v.Err == nil:
		e.enter(v, key, v.Page.Next)
	case v.Refusal().Status == http.StatusUnauthorized:
		e.askToSignIn(v, http.StatusUnauthorized, why)
	default:
		v.Fail()
	}
}

// enter gives the browser a new session, in place of any that it had.
func (e Entrance) enter(v *kit.Visit, key session.Key, next string) {
	if former := v.Cookie(kit.SessionCookie); former != "" {
		_ = session.Close(v.Request.Context(), v.Store, session.Key(former)) // It may have ended already, and will expire if not.
	}
	v.SetCookie(kit.SessionCookie, string(key), e.Lifetime)
	v.Redirect(local(next))
}

func signOut(v *kit.Visit) {
	v.Resume()
	if v.Err == nil {
		v.Err = v.ReadForm()
	}
	if v.Err == nil {
		v.Err = session.Close(v.Request.Context(), v.Store, v.Key)
	}
	if v.Err != nil && v.Refusal().Status != http.StatusUnauthorized {
		v.Fail()
		return
	}
	v.SetCookie(kit.SessionCookie, "", kit.Forget)
	v.Done("You are signed out.", "/")
}
