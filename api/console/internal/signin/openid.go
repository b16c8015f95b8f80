package signin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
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
	// Profile is whether to ask for the scope without which Entra ID gives no object id.
	Profile bool
	// Grant gives the role of an identity that the list of users has.
	Grant func(Identity) (access.Grant, bool)
}

// Identity is someone whom the provider has confirmed.
type Identity struct {
	Subject string
	// ObjectID is Entra ID's name for a user. Its subjects differ for each application, and no one can look them up.
	ObjectID string
	// Email is given only if the provider vouches for it.
	Email string
}

const (
	openIDCookie = "csd_openid"
	openIDPath   = "/sign-in/openid"
	callbackPath = openIDPath + "/callback"
	// providerPatience is for each call to the provider, and userPatience for the user's stay there.
	providerPatience, userPatience = 10 * time.Second, 10 * time.Minute
)

// discover asks the provider at each sign-in, so that the depository starts and runs while it is away.
func (p Provider) discover(ctx context.Context, publicURL string) (*oauth2.Config, *oidc.IDTokenVerifier, error) {
	found, err := oidc.NewProvider(ctx, p.Issuer)
	if err != nil {
		return nil, nil, err
	}
	scopes := []string{oidc.ScopeOpenID, "email"}
	if p.Profile {
		scopes = append(scopes, "profile")
	}
	return &oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, Endpoint: found.Endpoint(),
		RedirectURL: publicURL + callbackPath, Scopes: scopes,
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
	attempt := url.Values{"state": {state}, "nonce": {nonce}, "verifier": {verifier}, "next": {v.Query("next")}, "join": {v.Query("join")}}
	v.SetCookie(openIDCookie, attempt.Encode(), userPatience)
	v.Redirect(config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)))
}

func (e Entrance) finishOpenID(v *kit.Visit) {
	attempt, _ := url.ParseQuery(v.Cookie(openIDCookie))
	v.SetCookie(openIDCookie, "", kit.Forget)
	id, err := e.identify(v, attempt)
	if err != nil {
		v.Log.Warn("an OpenID sign-in failed", "error", err)
		e.askToSignIn(v, http.StatusUnauthorized, "The identity provider did not confirm who you are.")
		return
	}
	if attempt.Get("join") != "" {
		e.joinByOpenID(v, id)
		return
	}
	v.Err = e.admit(v, id)
	switch {
	case v.Err == nil:
		v.Redirect(local(attempt.Get("next")))
	case problem.TypeOf(v.Err) == problem.Invalid:
		v.Log.Warn("an identity has no role", "subject", id.Subject, "object_id", id.ObjectID, "email", id.Email, "cause", v.Err)
		e.askToSignIn(v, http.StatusForbidden, "You have no role at this depository. Ask its operator.")
	default:
		v.Fail()
	}
}

// subjectOf names an identity among those of every provider.
func (p Provider) subjectOf(id Identity) string { return p.Issuer + " " + id.Subject }

// admit opens a session for the person who accepted a link with this identity, or else for a listed user.
func (e Entrance) admit(v *kit.Visit, id Identity) error {
	ctx := v.Request.Context()
	issued, found, err := access.SignInByOpenID(ctx, v.Store, e.OpenID.subjectOf(id), e.term(v))
	if err != nil {
		return err
	}
	if found {
		e.open(v, issued.Secret)
		return v.Err
	}
	grant, listed := e.OpenID.Grant(id)
	if !listed {
		return problem.New(problem.Invalid, "sign_in.user_not_listed")
	}
	key, err := session.Vouch(ctx, v.Store, accounts.IssueToken, grant, e.Lifetime)
	if err == nil {
		e.keep(v, key)
	}
	return err
}

func (e Entrance) joinByOpenID(v *kit.Visit, id Identity) {
	if id.Subject == "" {
		e.askToSignIn(v, http.StatusUnauthorized, "The identity provider did not confirm who you are.")
		return
	}
	var issued access.Issued
	issued, v.Err = access.EnrolByOpenID(v.Request.Context(), v.Store, keptLink(v), e.OpenID.subjectOf(id), e.term(v))
	if !e.open(v, issued.Secret) {
		askForLink(v)
		return
	}
	v.SetCookie(linkCookie, "", kit.Forget)
	v.Redirect("/")
}

// identify checks the provider's answer.
func (e Entrance) identify(v *kit.Visit, attempt url.Values) (Identity, error) {
	if state := attempt.Get("state"); state == "" || state != v.Query("state") {
		return Identity{}, errors.New("this browser did not ask for this sign-in")
	}
	if refusal := v.Query("error"); refusal != "" {
		return Identity{}, fmt.Errorf("the provider answered %q", refusal)
	}
	ctx, cancel := context.WithTimeout(v.Request.Context(), providerPatience)
	defer cancel()
	config, verifier, err := e.OpenID.discover(ctx, v.PublicURL)
	if err != nil {
		return Identity{}, err
	}
	tokens, err := config.Exchange(ctx, v.Query("code"), oauth2.VerifierOption(attempt.Get("verifier")))
	if err != nil {
		return Identity{}, err
	}
	raw, _ := tokens.Extra("id_token").(string)
	identity, err := verifier.Verify(ctx, raw)
	if err != nil {
		return Identity{}, err
	}
	if identity.Nonce != attempt.Get("nonce") {
		return Identity{}, errors.New("the identity was issued for another sign-in")
	}
	var claims struct {
		ObjectID string      `json:"oid"`
		Email    string      `json:"email"`
		Verified affirmation `json:"email_verified"`
		// DomainVerified is Entra ID's word that the address is in a domain that the user's organisation has proved its own.
		DomainVerified affirmation `json:"xms_edov"`
	}
	id := Identity{Subject: identity.Subject}
	if identity.Claims(&claims) == nil {
		id.ObjectID = claims.ObjectID
		if claims.Verified || claims.DomainVerified {
			id.Email = claims.Email
		}
	}
	return id, nil
}

// affirmation is a claim that is true or false. Some providers write it as text.
type affirmation bool

func (a *affirmation) UnmarshalJSON(value []byte) error {
	*a = affirmation(slices.Contains([]string{`true`, `"true"`, `"1"`}, string(value)))
	return nil
}
