package api

import (
	"context"
	"net/http"
	"net/url"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"csd/internal/calendar"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// route is one operation: who may call it, and what it takes and gives. The router and the OpenAPI
// document both come from this one description.
type route struct {
	method, path string
	summary      string
	roles        roles
	safeguards
	// lane, if given, is where the route's small requests share their transactions.
	lane store.Lane
	// isPublic, if given, says whether a rulebook opens the route to those with no token.
	isPublic func(*rulebook.Rulebook) bool
	// isDoor is whether the route is one by which someone with no token signs in.
	isDoor  bool
	in, out reflect.Type
	// status is that of a success that is not a repeat.
	status int
	// consumes and produces are the media types of a route that does not speak JSON.
	consumes, produces []string
	// urgent is whether the route passes the limits, and the day's lock.
	urgent bool
	// printable is whether the route also answers as a file.
	printable bool
	// hasDryRun is whether the route can be tried without being stored.
	hasDryRun bool
	// amend, if given, adds to the route's description what the fields above cannot say.
	amend func(huma.Registry, *huma.Operation)
	serve func(*call) error
}

func (r route) pattern() string { return r.method + " " + r.path }

// sharing has the small requests of a route that arrive together share a transaction: see store.WriteShared.
func (r route) sharing(lane store.Lane) route {
	r.lane = lane
	return r
}

type roles []store.Role

func (r roles) String() string {
	names := make([]string, len(r))
	for i, role := range r {
		names[i] = string(role)
	}
	return strings.Join(names, ", ")
}

func (r roles) and(more ...store.Role) roles { return append(r[:len(r):len(r)], more...) }

var (
	forOperator    = roles{store.Operator}
	forMembers     = roles{store.Member}
	forExchange    = roles{store.Exchange}
	forCentralBank = roles{store.CentralBank}
	forOverseers   = roles{store.Operator, store.Regulator}
	// forOwner routes show a member its own affairs, and an overseer anyone's.
	forOwner = forOverseers.and(store.Member)
	forAll   = forOwner.and(store.Exchange, store.CentralBank)
)

// operation is the shape of every function that a route calls. Fields of In that are tagged path or
// query come from the URL, and the others from the body.
type operation[In, Out any] = func(context.Context, *store.Tx, In) (Out, error)

// read makes a route that answers from one snapshot.
func read[In, Out any](pattern, summary string, who roles, op operation[In, Out]) route {
	return jsonRoute(pattern, summary, who, http.StatusOK, op, (*call).read)
}

// change makes a route that answers once its transaction has committed.
func change[In, Out any](pattern, summary string, who roles, op operation[In, Out]) route {
	return jsonRoute(pattern, summary, who, http.StatusOK, audited(op), (*call).write).withDryRun()
}

// create is change for a route that makes something: it answers 201, or 200 to a repeat.
func create[In, Out any](pattern, summary string, who roles, op operation[In, Out]) route {
	return jsonRoute(pattern, summary, who, http.StatusCreated, audited(op), (*call).write).withDryRun()
}

func jsonRoute[In, Out any](pattern, summary string, who roles, status int, op operation[In, Out],
	transact func(*call, func(*store.Tx) error) error,
) route {
	r := custom(pattern, summary, who, func(c *call, in In) error {
		var out Out
		var repeat bool
		err := transact(c, func(tx *store.Tx) (err error) {
			out, err = op(c.r.Context(), tx, in)
			repeat = tx.Repeat()
			return err
		})
		if err != nil {
			return err
		}
		answer := status
		if repeat || c.dryRun {
			answer = http.StatusOK
		}
		if repeat && c.dryRun {
			c.w.Header().Set(RepeatHeader, "true")
		}
		if c.dryRun {
			out = withoutSecrets(out)
		}
		writeOutcome(c, answer, out)
		return nil
	})
	r.out, r.status = reflect.TypeFor[Out](), status
	return r
}

// custom makes a route that writes its own answer.
func custom[In any](pattern, summary string, who roles, serve func(*call, In) error) route {
	method, path, _ := strings.Cut(pattern, " ")
	shape := shapeOf(reflect.TypeFor[In]())
	return route{
		method: method, path: path, summary: summary, roles: who, in: reflect.TypeFor[In](), status: http.StatusOK,
		serve: func(c *call) error {
			var in In
			if err := shape.bind(c, reflect.ValueOf(&in).Elem()); err != nil {
				return err
			}
			return serve(c, in)
		},
	}
}

// call is one authenticated request.
type call struct {
	*Server
	w     http.ResponseWriter
	r     *http.Request
	actor store.Actor
	// safeguards and lane are those of the route.
	safeguards safeguards
	lane       store.Lane
	// query is what is left of the URL's query to read.
	query url.Values
	// bodySize is that of the body, once it is read.
	bodySize int
	upload
}

// read takes a statement from the replica if that has closed its day, and all else from the primary.
func (c *call) read(fn func(*store.Tx) error) error {
	if v := visitOf(c.r); strings.Contains(v.route, "statements/{date}") {
		if date, err := calendar.Parse(pathValue(c, "date")); err == nil {
			// Once part of an answer has gone, it is too late to start again.
			if err := c.store.ReadClosed(c.r.Context(), c.actor, date, fn); err == nil || v.status != 0 {
				return err
			}
		}
	}
	return c.store.Read(c.r.Context(), c.actor, fn)
}

func (c *call) write(fn func(*store.Tx) error) error {
	ctx, action := c.r.Context(), c.r.Method+" "+c.r.URL.EscapedPath()
	work := func(tx *store.Tx) error {
		if c.dryRun {
			return c.try(ctx, tx, fn)
		}
		return c.safeguards.run(ctx, tx, fn)
	}
	if c.shares() {
		return c.explain(c.store.WriteShared(ctx, c.lane, c.actor, action, work))
	}
	return c.explain(c.store.Write(ctx, c.actor, action, work))
}

// maxSharedBody holds one message, or some fifty trades.
const maxSharedBody = 8 << 10

// shares leaves out of the lanes what would hold them up, and what is likely to be rolled back.
func (c *call) shares() bool {
	return c.lane != 0 && c.bodySize <= maxSharedBody && c.file == nil && !c.dryRun && !c.actor.HasThreshold
}
