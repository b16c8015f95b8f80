package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"csd/accounts"
	"csd/api/console/internal/kit"
	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/session"
)

// Provider is an OpenID Connect provider. There is none if Issuer is empty.
type Provider struct {
	Issuer, ClientID, ClientSecret string
	// Grant gives the role of an identity that the provider has confirmed, if it has one.
	Grant func(subject, email string) (access.Grant, bool)
}

const (
	openIDCookie = "csd_openid"
	callbackPath = "/sign-in/openid/callback"
	// providerPatience is for each call to the provider, and userPatience for the user's stay there.
	providerPatience, userPatience = 10 * time.Second, 10 * time.Minute
)

// discover asks the provider at each sign-in, so that the depository starts and runs while it is away.
func (p Provider) discover(ctx context.Context, publicURL string) (*oauth2.Config, *oidc.IDTokenVerifier, error) {
	found, err := oidc.NewProvider(ctx, p.Issuer)
	if err != nil {
		return nil, nil, err
	}
	return &oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, Endpoint: found.Endpoint(),
		RedirectURL: publicURL + callbackPath, Scopes: []string{oidc.ScopeOpenID, "email"},
	}, found.VerifierContext(ctx, &oidc.Config{ClientID: p.ClientID}), nil
}

// startOpenID sends the browser to the provider. A cookie ties the answer to this browser.
func (e Entrance) startOpenID(v *kit.Visit) {
	ctx, cancel := context.WithTimeout(v.Request.Context(), providerPatience)
	defer cancel()
	config, _, err := e.OpenID.discover(ctx, v.PublicURL)
	if err != nil {
		v.Log.Warn("the OpenID provider is away", "error", err)
		e.askToSignIn(v, http.StatusBadGateway, "The identity provider does not answer.")
		return
	}
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	attempt := url.Values{"state": {state}, "nonce": {nonce}, "verifier": {verifier}, "next": {v.Query("next")}}
	v.SetCookie(openIDCookie, attempt.Encode(), userPatience)
	v.Redirect(config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)))
}

func (e Entrance) finishOpenID(v *kit.Visit) {
	attempt, _ := url.ParseQuery(v.Cookie(openIDCookie))
	v.SetCookie(openIDCookie, "", kit.Forget)
	subject, email, err := e.identify(v, attempt)
	if err != nil {
		v.Log.Warn("an OpenID sign-in failed", "error", err)
		e.askToSignIn(v, http.StatusUnauthorized, "The identity provider did not confirm who you are.")
		return
	}
	var key session.Key
	err = problem.New(problem.Invalid, "sign_in.user_not_listed")
	if grant, listed := e.OpenID.Grant(subject, email); listed {
		key, err = session.Vouch(v.Request.Context(), v.Store, accounts.IssueToken, grant, e.Lifetime)
	}
	v.Err = err
	switch {
	case err == nil:
		e.enter(v, key, attempt.Get("next"))
	case problem.TypeOf(err) == problem.Invalid:
		v.Log.Warn("an identity has no role", "subject", subject, "email", email, "cause", err)
		e.askToSignIn(v, http.StatusForbidden, "You have no role at this depository. Ask its operator.")
	default:
		v.Fail()
	}
}

// identify checks the provider's answer. It gives an email only if the provider has verified it.
func (e Entrance) identify(v *kit.Visit, attempt url.Values) (subject, email string, err error) {
	if state := attempt.Get("state"); state == "" || state != v.Query("state") {
		return "", "", errors.New("this browser did not ask for this sign-in")
	}
	if refusal := v.Query("error"); refusal != "" {
		return "", "", fmt.Errorf("the provider answered %q", refusal)
	}
	ctx, cancel := context.WithTimeout(v.Request.Context(), providerPatience)
	defer cancel()
	config, verifier, err := e.OpenID.discover(ctx, v.PublicURL)
	if err != nil {
		return "", "", err
	}
	tokens, err := config.Exchange(ctx, v.Query("code"), oauth2.VerifierOption(attempt.Get("verifier")))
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
