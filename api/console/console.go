// Package console is the depository's web console. It is a client of the REST API that happens to
// run in the same process: it calls the API's handler with the signed-in user's token, so it has
// that user's rights and no rule of its own.
//
// Its parts are under internal:
//   - language has the phrases, their French, and how figures and dates are written;
//   - kit draws pages, tables, cells, forms and charts;
//   - signin opens and closes sessions;
//   - pages has a package for each section of the menu.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package console

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"csd/api/console/internal/kit"
	accountpages "csd/api/console/internal/pages/accounts"
	depositorypages "csd/api/console/internal/pages/depository"
	failpages "csd/api/console/internal/pages/fails"
	guaranteepages "csd/api/console/internal/pages/guarantee"
	issuerpages "csd/api/console/internal/pages/issuers"
	marketpages "csd/api/console/internal/pages/market"
	matchingpages "csd/api/console/internal/pages/matching"
	oversightpages "csd/api/console/internal/pages/oversight"
	peoplepages "csd/api/console/internal/pages/people"
	searchpages "csd/api/console/internal/pages/search"
	settlementpages "csd/api/console/internal/pages/settlement"
	todaypages "csd/api/console/internal/pages/today"
	"csd/api/console/internal/signin"
	"csd/internal/access"
	"csd/internal/session"
	"csd/internal/store"
)

// New serves the console, and passes every other request to the REST API.
func New(rest http.Handler, s *store.Store, log *slog.Logger, settings Settings) (http.Handler, error) {
	settings.Lifetime = cmp.Or(settings.Lifetime, defaultLifetime)
	settings.PublicURL = strings.TrimSuffix(settings.PublicURL, "/")
	if err := settings.check(); err != nil {
		return nil, err
	}
	site := kit.NewSite(rest, s, log, settings.PublicURL, menuSections())
	site.Tally = todaypages.Tally
	site.Handle("GET "+marketpages.PublicListPath, marketpages.PublicList)
	signin.Entrance{Lifetime: settings.Lifetime, OpenID: settings.OpenID.provider()}.Mount(site)
	return site, nil
}

func menuSections() []kit.Section {
	return []kit.Section{
		todaypages.Menu(),
		todaypages.PersonalMenu(),
		accountpages.Menu(),
		matchingpages.Menu(),
		settlementpages.Menu(),
		failpages.Menu(),
		guaranteepages.Menu(),
		marketpages.Menu(),
		issuerpages.Menu(),
		depositorypages.Menu(),
		oversightpages.Menu(),
		peoplepages.Menu(),
		peoplepages.PersonalMenu(),
		searchpages.Menu(),
	}
}

// Link gives an address that signs a browser in with a token, for as long as the lifetime. The
// address does not hold the token, and its key is in the fragment, which browsers put in no request:
// it reaches neither a log nor a Referer.
func Link(ctx context.Context, s *store.Store, baseURL, token string, lifetime time.Duration) (string, error) {
	key, err := session.Invite(ctx, s, access.Secret(token), lifetime)
	return baseURL + "/sign-in#" + string(key), err
}
