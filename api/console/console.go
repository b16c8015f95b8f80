// Package console is the depository's web console. It is a client of the REST API that happens to
// run in the same process: it calls the API's handler with the signed-in user's token, so it has
// that user's rights and no rule of its own.
//
// A screen (screens.go) is a function that adds panels to a visit: tables and facts (panel.go) made
// of cells (cell.go), charts (chart.go) and a form (form.go). Its words are English phrases, which
// the folder french translates.
package console

import (
	"cmp"
	"embed"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"csd/internal/store"
)

//go:embed assets templates french
var files embed.FS

// Settings are the console's options. The zero value is sound.
type Settings struct {
	// Lifetime is how long a sign-in lasts.
	Lifetime time.Duration
	// PublicURL is where browsers reach the console. OpenID Connect needs it.
	PublicURL string
	OpenID    OpenID
}

const (
	defaultLifetime = 10 * time.Hour

	policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)

type console struct {
	Settings
	rest     http.Handler
	store    *store.Store
	log      *slog.Logger
	mux      *http.ServeMux
	sections []section
	screens  map[string]screen // by pattern
	uploads  atomic.Int32      // in progress
}

// New serves the console, and passes every other request to the REST API.
func New(rest http.Handler, s *store.Store, log *slog.Logger, settings Settings) (http.Handler, error) {
	settings.Lifetime, settings.PublicURL = cmp.Or(settings.Lifetime, defaultLifetime), strings.TrimSuffix(settings.PublicURL, "/")
	if err := settings.check(); err != nil {
		return nil, err
	}
	c := &console{Settings: settings, rest: rest, store: s, log: log, mux: http.NewServeMux(), sections: sections(), screens: map[string]screen{}}
	for _, section := range c.sections {
		for _, s := range section.screens {
			c.screens[s.path] = s
			c.handle(s.path, func(v *visit) { v.serve(s) })
		}
	}
	c.handle("GET /sign-in", func(v *visit) { v.askToSignIn(http.StatusOK, "") })
	c.handle("GET "+publicListPath, (*visit).publicList)
	c.handle("POST /sign-in", (*visit).signIn)
	c.handle("POST /sign-out", (*visit).signOut)
	if c.OpenID.Issuer != "" {
		c.handle("GET /sign-in/openid", (*visit).startOpenID)
		c.handle("GET "+callbackPath, (*visit).finishOpenID)
	}
	c.mux.Handle("GET /assets/{name}", http.FileServerFS(files))
	return c, nil
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if _, pattern := c.mux.Handler(r); pattern == "" {
		c.rest.ServeHTTP(w, r)
		return
	}
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	c.mux.ServeHTTP(w, r)
}

func (c *console) handle(pattern string, serve func(*visit)) {
	c.mux.Handle(pattern, http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{console: c, w: w, r: r, status: http.StatusOK}
		v.chooseLanguage()
		v.withRoom(serve)
	})))
}
