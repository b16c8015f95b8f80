package console

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/oauth2"

	"csd/accounts"
	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// OpenID is an OpenID Connect provider, and who may sign in through it.
type OpenID struct {
	Issuer, ClientID, ClientSecret string
	Users                          []User
}

// User gives a role to one identity: the provider's subject, or an address that it has verified.
type User struct {
	Subject string     `toml:"subject"`
	Email   string     `toml:"email"`
	Role    store.Role `toml:"role"`
	Member  string     `toml:"member"`
}

const (
	callbackPath = "/sign-in/openid/callback"
	// providerPatience is for each call to the provider, and userPatience for the user's stay there.
	providerPatience, userPatience = 10 * time.Second, 10 * time.Minute
)

// ParseUsers reads a TOML list of [[users]].
func ParseUsers(source string) ([]User, error) {
	var file struct {
		Users []User `toml:"users"`
	}
	if err := toml.NewDecoder(strings.NewReader(source)).DisallowUnknownFields().Decode(&file); err != nil {
		if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
			return nil, fmt.Errorf("unknown key %s", strings.Join(unknown.Errors[0].Key(), "."))
		}
		return nil, err
	}
	for i, u := range file.Users {
		switch {
		case (u.Subject == "") == (u.Email == ""):
			return nil, fmt.Errorf("user %d needs a subject or an email, and not both", i+1)
		case audiences[u.Role] == 0:
			return nil, fmt.Errorf("user %d: role %q is not operator, member, exchange, central_bank or regulator", i+1, u.Role)
		case (u.Role == store.Member) != (u.Member != ""):
			return nil, fmt.Errorf("user %d: a member's code goes with the role member, and only with it", i+1)
		case slices.ContainsFunc(file.Users[:i], func(o User) bool { return o.is(u.Subject, u.Email) }):
			return nil, fmt.Errorf("user %d is listed twice", i+1)
		}
	}
	return file.Users, nil
}

func (u User) is(subject, email string) bool {
	return u.Subject != "" && u.Subject == subject || u.Email != "" && asciiLower(u.Email) == asciiLower(email)
}

// asciiLower leaves other letters alone: Unicode's folding would take a kelvin sign for a k.
func asciiLower(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}

func (s Settings) check() error {
	switch o := s.OpenID; {
	case s.Lifetime < time.Minute:
		return errors.New("a console session must last a minute or more")
	case s.PublicURL != "" && !strings.HasPrefix(s.PublicURL, "http://") && !strings.HasPrefix(s.PublicURL, "https://"):
		return fmt.Errorf("the public URL %q must begin with https:// or http://", s.PublicURL)
	case (o.Issuer != "" || o.ClientID != "" || o.Users != nil) && (o.Issuer == "" || o.ClientID == "" || o.Users == nil || s.PublicURL == ""):
		return errors.New("OpenID Connect needs an issuer, a client id, a list of users and the public URL")
	}
	return nil
}

// discover asks the provider at each sign-in, so that the depository starts and runs while it is away.
func (c *console) discover(ctx context.Context) (*oauth2.Config, *oidc.IDTokenVerifier, error) {
	provider, err := oidc.NewProvider(ctx, c.OpenID.Issuer)
	if err != nil {
		return nil, nil, err
	}
	return &oauth2.Config{
		ClientID: c.OpenID.ClientID, ClientSecret: c.OpenID.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: c.PublicURL + callbackPath, Scopes: []string{oidc.ScopeOpenID, "email"},
	}, provider.VerifierContext(ctx, &oidc.Config{ClientID: c.OpenID.ClientID}), nil
}

// startOpenID sends the browser to the provider. A cookie ties the answer to this browser.
func (v *visit) startOpenID() {
	ctx, cancel := context.WithTimeout(v.r.Context(), providerPatience)
	defer cancel()
	config, _, err := v.discover(ctx)
	if err != nil {
		v.log.Warn("the OpenID provider is away", "error", err)
		v.askToSignIn(http.StatusBadGateway, "The identity provider does not answer.")
		return
	}
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	v.setCookie(openIDCookie, url.Values{"state": {state}, "nonce": {nonce}, "verifier": {verifier}, "next": {v.query("next")}}.Encode(), userPatience)
	v.redirect(config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)))
}

func (v *visit) finishOpenID() {
	attempt, _ := url.ParseQuery(v.cookie(openIDCookie))
	v.setCookie(openIDCookie, "", forget)
	subject, email, err := v.identify(attempt)
	if err != nil {
		v.log.Warn("an OpenID sign-in failed", "error", err)
		v.askToSignIn(http.StatusUnauthorized, "The identity provider did not confirm who you are.")
		return
	}
	var key session.Key
	err = problem.New(problem.Invalid, "sign_in.user_not_listed")
	if i := slices.IndexFunc(v.OpenID.Users, func(u User) bool { return u.is(subject, email) }); i >= 0 {
		u := v.OpenID.Users[i]
		grant := access.Grant{Role: u.Role, Member: u.Member, Label: cmp.Or(email, subject)}
		key, err = session.Vouch(v.r.Context(), v.store, accounts.IssueToken, grant, v.Lifetime)
	}
	switch v.err = err; {
	case err == nil:
		v.enter(key, attempt.Get("next"))
	case problem.TypeOf(err) == problem.Invalid:
		v.log.Warn("an identity has no role", "subject", subject, "email", email, "cause", err)
		v.askToSignIn(http.StatusForbidden, "You have no role at this depository. Ask its operator.")
	default:
		v.fail()
	}
}

// identify checks the provider's answer. It gives an email only if the provider has verified it.
func (v *visit) identify(attempt url.Values) (subject, email string, err error) {
	if state := attempt.Get("state"); state == "" || state != v.query("state") {
		return "", "", errors.New("this browser did not ask for this sign-in")
	}
	if refusal := v.query("error"); refusal != "" {
		return "", "", fmt.Errorf("the provider answered %q", refusal)
	}
	ctx, cancel := context.WithTimeout(v.r.Context(), providerPatience)
	defer cancel()
	config, verifier, err := v.discover(ctx)
	if err != nil {
		return "", "", err
	}
	tokens, err := config.Exchange(ctx, v.query("code"), oauth2.VerifierOption(attempt.Get("verifier")))
	if err != nil {
		return "", "", err
	}
	raw, _ := tokens.Extra("id_token").(string)
	identity, err := verifier.Verify(ctx, raw)
	if err != nil {
		return "", "", err
	}
	if identity.Nonce != attempt.Get("nonce") {
		return "", "", errors.New("the identity was issued for another sign-in")
	}
	var claims struct {
		Email    string `json:"email"`
		Verified bool   `json:"email_verified"`
	}
	if identity.Claims(&claims) == nil && claims.Verified {
		email = claims.Email
	}
	return identity.Subject, email, nil
}
