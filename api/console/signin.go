package console

import (
	"context"
	"net/http"
	"strings"
	"time"
	"unicode"

	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// Link gives an address that signs a browser in with a token, for as long as the lifetime. The
// address does not hold the token, and its key is in the fragment, which browsers put in no request:
// it reaches neither a log nor a Referer.
func Link(ctx context.Context, s *store.Store, baseURL, token string, lifetime time.Duration) (string, error) {
	key, err := session.Invite(ctx, s, access.Secret(token), lifetime)
	return baseURL + "/sign-in#" + string(key), err
}

// resume takes up the session that the browser's cookie names.
func (v *visit) resume() {
	if v.key = session.Key(v.cookie(sessionCookie)); v.key == "" {
		v.err = problem.New(problem.Unauthenticated, "sign_in.required")
		return
	}
	var secret access.Secret
	if secret, v.err = session.Token(v.r.Context(), v.store, v.key); v.err == nil {
		v.as(secret)
	}
}

func (v *visit) sessionEnded() {
	status, why := http.StatusUnauthorized, phrase("")
	if v.r.URL.Path == "/" {
		status = http.StatusOK
	}
	if v.key != "" {
		why = "Your session has ended. Sign in again."
		v.setCookie(sessionCookie, "", forget)
	}
	v.page.Next = v.r.URL.RequestURI()
	v.askToSignIn(status, why)
}

func (v *visit) askToSignIn(status int, why phrase) {
	v.who, v.status = 0, status
	v.page = page{Title: v.say("Sign in"), Error: v.say(why), Next: local(v.page.Next), OpenID: v.OpenID.Issuer != ""}
	v.page.PublicList = v.listIsPublic()
	v.render("signin.html")
}

// local keeps an address only if it is on this site.
func local(address string) string {
	if !strings.HasPrefix(address, "/") || strings.HasPrefix(address, "//") || strings.Contains(address, `\`) || strings.ContainsFunc(address, unicode.IsControl) {
		return "/"
	}
	return address
}

func (v *visit) signIn() {
	ctx := v.r.Context()
	v.page.Next = v.r.PostFormValue("next")
	secret, why := access.Secret(strings.TrimSpace(v.r.PostFormValue("token"))), phrase("This token is unknown, expired or revoked.")
	if link := v.r.PostFormValue("link"); link != "" {
		secret, v.err = session.Invited(ctx, v.store, session.Key(link))
		why = "This link has expired."
	}
	v.as(secret) // The API is asked first, so that its limits on guessing apply here too.
	var key session.Key
	if v.err == nil {
		key, v.err = session.Open(ctx, v.store, secret, v.Lifetime)
	}
	switch {
	case v.err == nil:
		v.enter(key, v.page.Next)
	case v.refusal().Status == http.StatusUnauthorized:
		v.askToSignIn(http.StatusUnauthorized, why)
	default:
		v.fail()
	}
}

// enter gives the browser a new session, in place of any that it had.
func (v *visit) enter(key session.Key, next string) {
	if former := v.cookie(sessionCookie); former != "" {
		_ = session.Close(v.r.Context(), v.store, session.Key(former)) // It may have ended already, and will expire if not.
	}
	v.setCookie(sessionCookie, string(key), v.Lifetime)
	v.redirect(local(next))
}

func (v *visit) signOut() {
	if v.resume(); v.err == nil {
		v.err = v.readForm()
	}
	if v.err == nil {
		v.err = session.Close(v.r.Context(), v.store, v.key)
	}
	if v.err != nil && v.refusal().Status != http.StatusUnauthorized {
		v.fail()
		return
	}
	v.setCookie(sessionCookie, "", forget)
	v.done("You are signed out.", "/")
}
