package api

import (
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// Patience is how long a client may keep the server waiting.
	Patience = 20 * time.Second
	// piece is how much of a body, either way, a client must move within that time.
	piece = 256 << 10

	maxHeader      = 32 << 10
	maxConnections = 10_000
)

// HTTPServer serves a handler with limits on connections and on slow clients. The server's own work
// is never timed, so a long cycle or a stream takes as long as it needs.
func HTTPServer(handler http.Handler, patience time.Duration, log *slog.Logger) *http.Server {
	var open atomic.Int64
	return &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			patient := deadlineWriter{w, http.NewResponseController(w), patience}
			if r.ContentLength != 0 {
				// The deadline lapses by itself once the body has been read to its end.
				size := min(max(r.ContentLength, 0), maxBulkBody)
				if r.ContentLength < 0 {
					size = 4 * piece
				}
				_ = patient.control.SetReadDeadline(time.Now().Add(patience * time.Duration(1+size/piece)))
			}
			defer patient.setDeadline() // For what is still in the buffer.
			handler.ServeHTTP(patient, r)
		}),
		ReadHeaderTimeout: patience / 2,
		IdleTimeout:       6 * patience,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ConnState: func(conn net.Conn, state http.ConnState) {
			if state == http.StateClosed || state == http.StateHijacked {
				open.Add(-1)
			} else if state == http.StateNew && open.Add(1) > maxConnections {
				_ = conn.Close()
			}
		},
	}
}

// deadlineWriter gives the client a time to take each piece of the answer.
type deadlineWriter struct {
	http.ResponseWriter
	control  *http.ResponseController
	patience time.Duration
}

// Setting a deadline fails only on a closed connection, which the next write reports.
func (w deadlineWriter) setDeadline()   { _ = w.control.SetWriteDeadline(time.Now().Add(w.patience)) }
func (w deadlineWriter) clearDeadline() { _ = w.control.SetWriteDeadline(time.Time{}) }

func (w deadlineWriter) Write(p []byte) (written int, err error) {
	defer w.clearDeadline()
	for part := range slices.Chunk(p, piece) {
		w.setDeadline()
		n, err := w.ResponseWriter.Write(part)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w deadlineWriter) FlushError() error {
	w.setDeadline()
	defer w.clearDeadline()
	return w.control.Flush()
}

func (w deadlineWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
