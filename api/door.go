package api

import (
	"context"
	"net/http"
	"reflect"

	"csd/internal/problem"
	"csd/internal/store"
)

const (
	// maxDoorBody is ample for an address, a password and a code.
	maxDoorBody = 4 << 10
	// doorFailures is how many failures a minute an address may have before its attempts go one at a time.
	doorFailures = 20
)

// door makes a route by which someone with no token proves who they are. It has no dry run, which would be a free guess.
func door[In, Out any](pattern, summary string, op func(context.Context, *store.Store, In) (Out, error)) route {
	r := custom(pattern, summary, roles{}, func(c *call, in In) error {
		var out Out
		var refusal error
		_, err := c.doorGate.signIn(c.w, c.r, func() (store.Actor, error) {
			out, refusal = op(c.r.Context(), c.store, in)
			return store.Actor{}, refusal
		})
		switch {
		case err == nil:
			writeJSON(c.w, http.StatusOK, out)
		case problem.TypeOf(refusal) == problem.Unauthenticated && problem.TypeOf(err) == problem.TooMany:
			return problem.New(problem.TooMany, "sign_in.too_many_failures")
		}
		return err
	})
	r.out, r.isDoor = reflect.TypeFor[Out](), true
	return r
}

func (s *Server) serveDoor(w http.ResponseWriter, r *http.Request, rt route) error {
	visitOf(r).route = rt.pattern()
	if r.ContentLength > maxDoorBody {
		return problem.New(problem.TooLarge, "request.body_too_large", maxDoorBody)
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxDoorBody)
	return rt.serve(&call{Server: s, w: w, r: r})
}
