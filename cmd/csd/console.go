package main

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"time"

	"csd/api/console"
	"csd/internal/store"
)

type consoleFlags struct {
	SessionLifetime  time.Duration `group:"Console" help:"How long a sign-in lasts." default:"10h"`
	PublicURL        string        `group:"Console" help:"The address at which browsers reach this server." placeholder:"URL"`
	OIDCIssuer       string        `group:"Console" name:"oidc-issuer"        help:"An OpenID Connect provider to sign in with." placeholder:"URL"`
	OIDCClientID     string        `group:"Console" name:"oidc-client-id"     help:"The console's name at that provider." placeholder:"ID"`
	OIDCClientSecret string        `group:"Console" name:"oidc-client-secret" help:"Its secret, if it has one." placeholder:"SECRET"`
	OIDCUsers        string        `group:"Console" name:"oidc-users"         help:"Who may sign in that way, and as what." type:"path" placeholder:"FILE"`
}

// withConsole puts the console in front of the REST API.
func (f consoleFlags) withConsole(_ context.Context, rest http.Handler, s *store.Store, log *slog.Logger) (http.Handler, error) {
	settings := console.Settings{
		Lifetime: f.SessionLifetime, PublicURL: f.PublicURL,
		OpenID: console.OpenID{Issuer: f.OIDCIssuer, ClientID: f.OIDCClientID, ClientSecret: f.OIDCClientSecret},
	}
	if f.OIDCUsers != "" {
		source, err := os.ReadFile(f.OIDCUsers)
		if err != nil {
			return nil, err
		}
		if settings.OpenID.Users, err = console.ParseUsers(string(source)); err != nil {
			return nil, fmt.Errorf("%s: %w", f.OIDCUsers, err)
		}
	}
	return console.New(rest, s, log, settings)
}
