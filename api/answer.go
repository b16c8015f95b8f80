package api

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/message"
	"csd/internal/problem"
)

var statuses = map[problem.Type]int{
	problem.Malformed:       http.StatusBadRequest,
	problem.Unauthenticated: http.StatusUnauthorized,
	problem.Forbidden:       http.StatusForbidden,
	problem.NotFound:        http.StatusNotFound,
	problem.WrongMethod:     http.StatusMethodNotAllowed,
	problem.ReferenceReused: http.StatusConflict,
	problem.Conflict:        http.StatusConflict,
	problem.TooLarge:        http.StatusRequestEntityTooLarge,
	problem.Invalid:         http.StatusUnprocessableEntity,
	problem.Insufficient:    http.StatusUnprocessableEntity,
	problem.TooMany:         http.StatusTooManyRequests,
	problem.Unavailable:     http.StatusServiceUnavailable,
}

// refuse answers with an RFC 9457 problem. What went wrong inside the server goes to the log, not to the caller.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	p, known := errors.AsType[*problem.Problem](err)
	status := http.StatusInternalServerError
	if known {
		status = statuses[p.Type]
	} else {
		p = problem.Of(serverFault, message.New("server.failed", visitOf(r).id))
	}
	if status >= http.StatusInternalServerError {
		visitOf(r).fault = err
	}
	switch p.Type {
	case problem.Unauthenticated:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case problem.Unavailable, problem.TooMany:
		w.Header().Set("Retry-After", cmp.Or(w.Header().Get("Retry-After"), "1"))
	default:
	}
	language := message.Choose(r.Header.Get("Accept-Language"))
	p = p.In(language)
	w.Header().Set("Content-Language", string(language))
	w.Header().Add("Vary", "Accept-Language")
	w.Header().Set("Content-Type", "application/problem+json")
	encode(w, status, problem.Document{
		Type: problem.Prefix + string(p.Type), Title: http.StatusText(status), Status: status,
		Detail: p.Detail, Key: p.Message.Key, Arguments: p.Message.Arguments, Errors: p.Fields,
	})
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	encode(w, status, body)
}

func encode(w http.ResponseWriter, status int, body any) {
	text, err := json.Marshal(body, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		panic(err) // The type of an answer is wrong, whatever the request was.
	}
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // A caller who has gone cannot be told.
}
