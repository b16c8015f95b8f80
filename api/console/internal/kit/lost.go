package kit

import (
	"net/http"
	"strings"

	"csd/internal/problem"
)

// passOn gives a request to the REST API, and reports whether that has answered it.
// A browser at an address that leads nowhere is left for a page to answer.
func (s *Site) passOn(w http.ResponseWriter, r *http.Request) bool {
	if r.Method != http.MethodGet || strings.HasPrefix(r.URL.Path, "/v1/") || !strings.HasPrefix(r.Header.Get("Accept"), "text/html") {
		s.rest.ServeHTTP(w, r)
		return true
	}
	answer := &unlessMissing{ResponseWriter: w}
	s.rest.ServeHTTP(answer, r)
	if answer.missing {
		clear(w.Header())
	}
	return !answer.missing
}

// unlessMissing writes any answer but a 404.
type unlessMissing struct {
	http.ResponseWriter
	missing bool
}

func (w *unlessMissing) WriteHeader(status int) {
	w.missing = status == http.StatusNotFound
	if !w.missing {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *unlessMissing) Write(body []byte) (int, error) {
	if w.missing {
		return len(body), nil
	}
	return w.ResponseWriter.Write(body)
}

func (w *unlessMissing) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func lost(v *Visit) {
	v.Err = &problem.Document{Status: http.StatusNotFound, Detail: v.Say("This address is incomplete or mistyped.")}
}
