package api

import (
	"context"
	"net"
	"net/http"
	"time"

	"github.com/go-chi/httprate"

	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// What readers with no token may cost one server. Those with a token are not counted with them.
const (
	publicRateForEach = 20  // requests a second from each address
	publicRateForAll  = 200 // and from all of them
	publicReaders     = 2   // at once, of the database's connections
	publicWait        = 5 * time.Second
)

// public opens a route that reads to those with no token, while the rulebook in force allows it.
func (r route) public(allowed func(*rulebook.Rulebook) bool) route {
	r.isPublic = allowed
	return r
}

// publicLimiter enforces the limits on readers with no token.
type publicLimiter struct {
	each, all *httprate.RateLimiter
	seats     turns
}

func newPublicLimiter() publicLimiter {
	headers := httprate.WithResponseHeaders(httprate.ResponseHeaders{RetryAfter: "Retry-After"})
	return publicLimiter{
		each:  httprate.NewRateLimiter(publicRateForEach, time.Second, headers),
		all:   httprate.NewRateLimiter(publicRateForAll, time.Second, headers),
		seats: make(turns, publicReaders),
	}
}

// enter takes a seat, which the caller gives back.
func (g publicLimiter) enter(w http.ResponseWriter, r *http.Request) error {
	full := problem.New(problem.TooMany, "server.too_many_anonymous")
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	if g.each.OnLimit(w, r, httprate.CanonicalizeIP(host)) || g.all.OnLimit(w, r, "") {
		return full
	}
	waiting, stop := context.WithTimeout(r.Context(), publicWait)
	defer stop()
	if g.seats.take(waiting) != nil {
		return full
	}
	return nil
}

// servePublic answers a request with no token, as one page of JSON.
func (s *Server) servePublic(w http.ResponseWriter, r *http.Request, rt route) error {
	visitOf(r).route = rt.pattern()
	if err := s.publicLimiter.enter(w, r); err != nil {
		return err
	}
	defer s.publicLimiter.seats.release()
	var allowed bool
	err := s.store.Read(r.Context(), store.Actor{}, func(tx *store.Tx) error {
		allowed = rt.isPublic(tx.Rules)
		return nil
	})
	if err != nil {
		return err
	}
	if !allowed {
		return errNoToken()
	}
	if format := r.URL.Query().Get("format"); format != "" && format != string(asJSON) {
		return problem.New(problem.Unauthenticated, "report.needs_token")
	}
	r = r.Clone(r.Context())
	r.Header.Del("Accept")
	r.Body = http.NoBody
	return rt.serve(&call{Server: s, w: w, r: r})
}
