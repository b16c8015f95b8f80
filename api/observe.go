package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"csd/internal/store"
)

const requestIDHeader = "X-Request-Id"

var plainID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// visit is what is noted of a request. It holds no header, path, query or body, which is where
// secrets and members' affairs are.
type visit struct {
	http.ResponseWriter
	id     string
	start  time.Time
	route  string
	actor  store.Actor
	status int
	// fault is the cause of a failure that is the server's own.
	fault error
}

type visitKey struct{}

func newVisit(w http.ResponseWriter, r *http.Request) (*visit, *http.Request) {
	v := &visit{ResponseWriter: w, id: r.Header.Get(requestIDHeader), start: time.Now(), route: "other"}
	if !plainID.MatchString(v.id) {
		v.id = rand.Text()
	}
	w.Header().Set(requestIDHeader, v.id)
	return v, r.WithContext(context.WithValue(r.Context(), visitKey{}, v))
}

func visitOf(r *http.Request) *visit { return r.Context().Value(visitKey{}).(*visit) }

func (v *visit) WriteHeader(status int) {
	v.status = cmp.Or(v.status, status)
	v.ResponseWriter.WriteHeader(status)
}

func (v *visit) Write(p []byte) (int, error) {
	v.status = cmp.Or(v.status, http.StatusOK)
	return v.ResponseWriter.Write(p)
}

func (v *visit) Unwrap() http.ResponseWriter { return v.ResponseWriter }

// statusHungUp is what proxies customarily record for a caller who left before the answer.
const statusHungUp = 499

// record counts a request, and logs it.
func (s *Server) record(v *visit, r *http.Request) {
	took, status, level := time.Since(v.start), cmp.Or(v.status, http.StatusOK), slog.LevelInfo
	switch {
	case v.fault != nil && r.Context().Err() != nil:
		status = statusHungUp
	case v.fault != nil:
		level = slog.LevelError
	case (r.Method == http.MethodGet || r.Method == http.MethodHead) && status < http.StatusBadRequest:
		level = slog.LevelDebug
	}
	s.metrics.requests.WithLabelValues(v.route, strconv.Itoa(status)).Inc()
	s.metrics.seconds.WithLabelValues(v.route).Observe(took.Seconds())
	if !s.log.Enabled(r.Context(), level) {
		return
	}
	line := []slog.Attr{
		slog.String("request_id", v.id), slog.String("route", v.route), slog.Int("status", status),
		slog.Int64("ms", took.Milliseconds()), slog.String("from", r.RemoteAddr),
	}
	if v.actor.Role != "" {
		line = append(line, slog.String("role", string(v.actor.Role)), slog.String("token_id", v.actor.Token.String()))
	}
	if r.TLS != nil && len(r.TLS.PeerCertificates) > 0 {
		line = append(line, slog.String("certificate", r.TLS.PeerCertificates[0].Subject.String()))
	}
	if v.fault != nil {
		line = append(line, slog.Any("error", v.fault))
	}
	s.log.LogAttrs(r.Context(), level, "request", line...)
}

// metrics say nothing of any member, so they need no token. The server's own are there while the database is not.
type metrics struct {
	http.Handler
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
}

func (s *Server) newMetrics() metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(&vitals{store: s.store, log: s.log})
	with := promauto.With(registry)
	gauge := func(name, help string, labels prometheus.Labels, read func() float64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, read)
	}
	gauge("csd_streams_open", "Open event streams.", nil, s.gate.streams.inUse)
	gauge("csd_request_memory_bytes", "What the requests in progress count against the memory limit.", nil, s.gate.memory.inUse)
	gauge("csd_database_up", "1 if the database answers and can commit.", nil, func() float64 {
		return oneIf(s.store.Ping(context.Background()) == nil)
	})
	for pool := range s.store.Busy() {
		gauge("csd_database_connections_busy", "Connections in use.", prometheus.Labels{"pool": pool},
			func() float64 { return float64(s.store.Busy()[pool]) })
	}
	return metrics{
		Handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}),
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "csd_requests_total", Help: "Requests answered."},
			[]string{"route", "status"}),
		seconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "csd_request_seconds", Help: "Time to answer a request.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 10),
		}, []string{"route"}),
	}
}
