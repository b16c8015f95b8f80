// Package api is the depository's REST interface. It decodes, authorises, calls and encodes: the
// rules and the SQL are in the packages below it.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package api

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/store"
)

// Server answers the REST API.
type Server struct {
	store         *store.Store
	log           *slog.Logger
	router        chi.Router
	gate          *gate
	doorGate      *gate
	publicLimiter publicLimiter
	metrics       metrics
	draining      context.Context
	drain         context.CancelFunc
}

// section is the routes of one subject.
type section struct {
	name   string
	routes []route
}

func sections() []section {
	return []section{
		{"Members", memberRoutes()},
		{"Securities", securityRoutes()},
		{"Accounts", accountRoutes()},
		{"Settlement", settlementRoutes()},
		{"Central bank", centralBankRoutes()},
		{"Matching", matchingRoutes()},
		{"Exchange", exchangeRoutes()},
		{"Issuers", corporateRoutes()},
		{"Allotments", allotmentRoutes()},
		{"Registers", registerRoutes()},
		{"Fails", failRoutes()},
		{"Guarantee fund and default", guaranteeRoutes()},
		{"Fees", feeRoutes()},
		{"Documents", documentRoutes()},
		{"Files and messages", formatRoutes()},
		{"Moving in", movingInRoutes()},
		{"Business day", dayRoutes()},
		{"Access and oversight", oversightRoutes()},
		{"People", peopleRoutes()},
		{"Webhooks", webhookRoutes()},
		{"Assurance", assuranceRoutes()},
	}
}

// Option changes how a Server works.
type Option func(*Server)

// New makes the API of a store.
func New(s *store.Store, log *slog.Logger, options ...Option) *Server {
	srv := &Server{store: s, log: log, router: chi.NewRouter(), gate: newGate(defaultLimits), publicLimiter: newPublicLimiter()}
	srv.doorGate = newGate(Limits{FailedSignIns: doorFailures})
	for _, option := range options {
		option(srv)
	}
	srv.metrics = srv.newMetrics()
	srv.draining, srv.drain = context.WithCancel(context.Background())
	srv.router.Use(middleware.GetHead)
	for _, section := range sections() {
		for _, r := range section.routes {
			srv.router.Method(r.method, r.path, srv.guard(r))
		}
	}
	srv.router.Get("/healthz", func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, http.StatusOK, health{"ok"}) })
	srv.router.Get("/readyz", srv.ready)
	srv.router.Get("/metrics", srv.metrics.ServeHTTP)
	mountDocs(srv.router)
	srv.router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		srv.refuse(w, r, problem.New(problem.NotFound, "route.not_found"))
	})
	srv.router.MethodNotAllowed(srv.wrongMethod)
	return srv
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v, r := newVisit(w, r)
	defer s.record(v, r)
	defer func() {
		if cause := recover(); cause != nil {
			if err, ok := cause.(error); ok && errors.Is(err, http.ErrAbortHandler) {
				panic(cause)
			}
			s.refuse(v, r, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
		}
	}()
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	s.router.ServeHTTP(v, r)
}

// Drain ends the open streams, which would otherwise hold up a shutdown for ever.
func (s *Server) Drain() { s.drain() }

type health struct {
	Status string `json:"status"`
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	if err := s.store.Ping(r.Context()); err != nil {
		s.refuse(w, r, err)
		return
	}
	writeJSON(w, http.StatusOK, health{"ready"})
}

func (s *Server) wrongMethod(w http.ResponseWriter, r *http.Request) {
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodPut, http.MethodDelete} {
		if s.router.Match(chi.NewRouteContext(), method, r.URL.Path) {
			w.Header().Add("Allow", method)
		}
	}
	s.refuse(w, r, problem.New(problem.WrongMethod, "route.wrong_method", strings.Join(w.Header().Values("Allow"), " or ")))
}

// guard lets through only a valid token of one of the route's roles, with its duty, within its limits.
func (s *Server) guard(rt route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Body == nil {
			r.Body = http.NoBody
		}
		if (rt.isPublic != nil || rt.isDoor) && r.Header.Get("Authorization") == "" {
			serve := s.servePublic
			if rt.isDoor {
				serve = s.serveDoor
			}
			if err := serve(w, r, rt); err != nil {
				s.refuse(w, r, err)
			}
			return
		}
		actor, err := s.identify(w, r, rt)
		if err == nil {
			err = rt.permit(actor)
		}
		if err == nil {
			err = rt.serveWithinLimits(&call{Server: s, w: w, r: r, actor: actor, safeguards: rt.safeguards, lane: rt.lane})
		}
		if err != nil {
			s.refuse(w, r, err)
		}
	}
}

// identify tells in whose name a request is made.
func (s *Server) identify(w http.ResponseWriter, r *http.Request, rt route) (actor store.Actor, err error) {
	if approval, given := access.ApprovalIn(r.Context()); given {
		return approval.Proposer, nil
	}
	v := visitOf(r)
	v.route = rt.pattern()
	if r.Header.Get("Authorization") == "" {
		return s.authenticate(r) // Nothing was tried, so nothing is counted.
	}
	v.actor, err = s.gate.signIn(w, r, func() (store.Actor, error) { return s.authenticate(r) })
	return v.actor, err
}

func errNoToken() error {
	return problem.New(problem.Unauthenticated, "token.missing")
}

func (s *Server) authenticate(r *http.Request) (store.Actor, error) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return store.Actor{}, errNoToken()
	}
	return access.Authenticate(r.Context(), s.store, access.Secret(strings.TrimSpace(secret)))
}
