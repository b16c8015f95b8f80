// Package signin opens a session for a person, a token, a link or an OpenID Connect identity, and closes it.
// It also has a person accept an invitation, or recover an account.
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
	s.Handle("GET /join", askForLink)
	s.Handle("POST /join", followLink)
	s.Handle(choosePath, e.choose)
	s.Handle("/recover", recoverOwn)
	if e.OpenID.Issuer != "" {
		s.Handle("GET "+openIDPath, e.startOpenID)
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
	v.Page.Next, v.Err = v.Request.URL.RequestURI(), nil
	e.askToSignIn(v, status, why)
}

// askToSignIn shows the sign-in page, with a reason or else the visit's refusal.
func (e Entrance) askToSignIn(v *kit.Visit, status int, why language.Phrase) {
	next := local(v.Page.Next)
	v.Status, v.Page = status, kit.Page{Error: v.Say(why)}
	if why == "" {
		explain(v, nil)
	}
	door := kit.Door{Forms: signInForms(v, next), Links: []kit.DoorLink{{Text: v.Say("Lost your password or your phone?"), Href: "/recover"}}}
	if e.OpenID.Issuer != "" {
		door.Buttons = []kit.DoorLink{{Text: v.Say("Sign in with your organisation's account"), Href: kit.WithQuery(openIDPath, "next", next)}}
	}
	if listIsPublic(v) {
		door.Links = append(door.Links, kit.DoorLink{Text: v.Say("Official list"), Href: "/official-list"})
	}
	door.Links = append(door.Links, kit.DoorLink{Text: v.Say("API reference"), Href: "/docs"})
	v.ShowDoor("Central securities depository", door)
}

// signInForms puts the token's form first where no one has a password, or a token has just been tried.
func signInForms(v *kit.Visit, next string) []kit.DoorForm {
	byPassword := kit.DoorForm{
		ID: "by-password", Action: "/sign-in", Title: v.Say("Sign in with a password"), Submit: v.Say("Sign in"),
		Hidden: map[string]string{"next": next}, Fields: []kit.DoorField{emailField(v), passwordField(v), codeField(v)},
	}
	byToken := kit.DoorForm{
		ID: "sign-in", Action: "/sign-in", Title: v.Say("Sign in with a token"), Submit: v.Say("Sign in"),
		Hidden: map[string]string{"next": next, "link": ""},
		Fields: []kit.DoorField{{
			Name: "token", Label: v.Say("Access token"), Hint: v.Say("The depository's operator issues tokens."),
			Type: "password", Autocomplete: "off",
		}},
	}
	passwords, _ := access.HasPasswords(v.Request.Context(), v.Store) // If the database is away, either order will do.
	if v.Request.PostFormValue("token") != "" || !passwords && v.Request.PostFormValue("email") == "" {
		return []kit.DoorForm{byToken, byPassword}
	}
	return []kit.DoorForm{byPassword, byToken}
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
	ctx, form := v.Request.Context(), v.Request.PostFormValue
	v.Page.Next = form("next")
	secret := access.Secret(strings.TrimSpace(form("token")))
	why := language.Phrase("This token is unknown, expired or revoked.")
	switch {
	case form("link") != "":
		secret, v.Err = session.Invited(ctx, v.Store, session.Key(form("link")))
		why = "This link has expired."
	case form("email") != "":
		var issued access.Issued
		issued, v.Err = client.Call[access.Issued](ctx, v.Stranger(), "POST /v1/sessions",
			access.Credentials{Email: form("email"), Password: form("password"), Code: form("code"), Term: e.term(v)})
		secret, why = issued.Secret, ""
	}
	switch {
	case e.open(v, secret):
		v.Redirect(local(v.Page.Next))
	case why == "" || isUnauthenticated(v):
		e.askToSignIn(v, http.StatusUnauthorized, why)
	default:
		v.Fail()
	}
}

func (e Entrance) term(v *kit.Visit) access.Term {
	return access.Term{ExpiresAt: v.Store.Clock().Add(e.Lifetime)}
}

// open gives the browser a session that stands for a token, unless the visit has failed. It reports whether it did.
func (e Entrance) open(v *kit.Visit, secret access.Secret) bool {
	v.As(secret) // The API is asked first, so that its limits on guessing apply here too.
	var key session.Key
	if v.Err == nil {
		key, v.Err = session.Open(v.Request.Context(), v.Store, secret, e.Lifetime)
	}
	if v.Err == nil {
		e.keep(v, key)
	}
	return v.Err == nil
}

// keep gives the browser a new session, in place of any that it had.
func (e Entrance) keep(v *kit.Visit, key session.Key) {
	if former := v.Cookie(kit.SessionCookie); former != "" {
		_ = session.Close(v.Request.Context(), v.Store, session.Key(former)) // It may have ended already, and will expire if not.
	}
	v.SetCookie(kit.SessionCookie, string(key), e.Lifetime)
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
