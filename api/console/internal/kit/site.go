// Package kit is the vocabulary of the console's pages, which import it with a dot.
//
// A Screen is a function that adds panels to a Visit: tables and facts (panel.go) made of cells
// (cell.go), charts (chart.go), a form (form.go) or a file to send (files.go).
package kit

import (
	"embed"
	"log/slog"
	"net/http"
	"net/url"

	"csd/day"
	"csd/internal/fair"
	"csd/internal/store"
)

//go:embed assets templates
var files embed.FS

const policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

// Site serves the screens, and passes every other request to the REST API.
type Site struct {
	Store     *store.Store
	Log       *slog.Logger
	PublicURL string
	// WithoutSession answers a visitor who has not signed in, or whose session has ended.
	WithoutSession func(*Visit)
	// Tally shares a user's tasks out among the menu's screens, by their paths.
	Tally func(day.Workload) map[string]int

	workloads workloads
	rest      http.Handler
	mux       *http.ServeMux
	sections  []Section
	screens   map[string]Screen           // by pattern
	uploads   *fair.Seats[store.MemberID] // in progress
	// wholeLists shares out the reading of whole lists, by members' codes.
	wholeLists *fair.Seats[string]
}

func NewSite(rest http.Handler, books *store.Store, log *slog.Logger, publicURL string, sections []Section) *Site {
	s := &Site{
		Store: books, Log: log, PublicURL: publicURL,
		rest: rest, mux: http.NewServeMux(), sections: sections, screens: map[string]Screen{},
		wholeLists: fair.NewSeats[string](maxWholeLists),
		uploads:    fair.NewSeats[store.MemberID](maxUploads),
	}
	for _, section := range sections {
		for _, screen := range section.Screens {
			s.screens[screen.Path] = screen
			s.Handle(screen.Path, func(v *Visit) { v.serve(screen) })
		}
	}
	s.mux.Handle("GET /assets/{name}", http.FileServerFS(files))
	return s
}

// ScreenAt gives the screen that an address leads to, or the zero screen.
func (s *Site) ScreenAt(address *url.URL) Screen {
	_, pattern := s.mux.Handler(&http.Request{Method: http.MethodGet, URL: address})
	return s.screens[pattern]
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var pages http.Handler = s.mux
	if _, pattern := s.mux.Handler(r); pattern == "" {
		if s.passOn(w, r) {
			return
		}
		pages = s.visit(func(v *Visit) { v.serve(Screen{Show: lost, Audience: Everyone}) })
	}
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	pages.ServeHTTP(w, r)
	if r.Method == http.MethodPost {
		s.workloads.forget() // The next page counts what the form has changed.
	}
}

// Handle serves an address that needs no session.
func (s *Site) Handle(pattern string, serve func(*Visit)) { s.mux.Handle(pattern, s.visit(serve)) }

func (s *Site) visit(serve func(*Visit)) http.Handler {
	return http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &Visit{Site: s, writer: w, Request: r, Status: http.StatusOK}
		v.chooseLanguage()
		v.withRoom(serve)
	}))
}
