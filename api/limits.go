package api

import (
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/go-chi/httprate"

	"csd/internal/fair"
	"csd/internal/problem"
	"csd/internal/store"
)

// Limits are what one server grants. A limit left at zero has its default.
type Limits struct {
	// Rate is the most requests a second for each token.
	Rate int
	// FailedSignIns is the most bad tokens a minute from each address.
	FailedSignIns int
	// Streams is the most open at once, and Memory the most bytes of requests in progress.
	// One member, with all its tokens, may take half of either.
	Streams, Memory int64
}

// defaultLimits stop a client that has run wild, and stay out of the way of a busy one.
var defaultLimits = Limits{Rate: 20_000, FailedSignIns: 1000, Streams: 2000, Memory: 256 << 20}

const (
	// requestCost is the memory that a request is taken to hold besides its body.
	requestCost = 32 << 10
	// maxTables is how many CSV files and workbooks are read at once.
	maxTables = 4
)

// WithLimits replaces the default limits.
func WithLimits(l Limits) Option { return func(s *Server) { s.gate = newGate(l) } }

// gate enforces the limits.
type gate struct {
	limits          Limits
	rate, failures  *httprate.RateLimiter
	streams, memory *quota
	// suspects is the turn to have a token checked, for addresses with too many failures.
	suspects turns
	// tables is the turn to have a file read, since a small workbook may unzip to far more than it is charged.
	tables *fair.Seats[store.MemberID]
}

func newGate(l Limits) *gate {
	d := defaultLimits
	l = Limits{cmp.Or(l.Rate, d.Rate), cmp.Or(l.FailedSignIns, d.FailedSignIns), cmp.Or(l.Streams, d.Streams), cmp.Or(l.Memory, d.Memory)}
	headers := httprate.WithResponseHeaders(httprate.ResponseHeaders{RetryAfter: "Retry-After"})
	return &gate{
		limits:   l,
		rate:     httprate.NewRateLimiter(l.Rate, time.Second, headers),
		failures: httprate.NewRateLimiter(l.FailedSignIns, time.Minute, headers),
		streams:  &quota{limit: l.Streams, held: map[store.MemberID]int64{}},
		memory:   &quota{limit: l.Memory, held: map[store.MemberID]int64{}},
		suspects: make(turns, 1),
		tables:   fair.NewSeats[store.MemberID](maxTables),
	}
}

// signIn checks a token, and counts the failure if it is bad. A good token passes from any address,
// since many members may share one. But addresses over the limit take turns, and so cannot crowd the database.
func (g *gate) signIn(w http.ResponseWriter, r *http.Request, check func() (store.Actor, error)) (store.Actor, error) {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	address := httprate.CanonicalizeIP(host)
	if _, failed, _ := g.failures.Status(address); failed+1 > float64(g.limits.FailedSignIns) {
		if err := g.suspects.take(r.Context()); err != nil {
			return store.Actor{}, err
		}
		defer g.suspects.release()
	}
	actor, err := check()
	if problem.TypeOf(err) == problem.Unauthenticated && g.failures.OnLimit(w, r, address) {
		err = problem.New(problem.TooMany, "token.too_many_failures", g.limits.FailedSignIns)
	}
	return actor, err
}

// urgently marks a route that shuts someone out. It waits for no other write, and meets none of the limits,
// which a stolen token could have used up.
func (r route) urgently() route {
	r.urgent = true
	return r
}

// serveWithinLimits serves a route to a caller who may use it.
func (r route) serveWithinLimits(c *call) error {
	if r.urgent {
		c.r = c.r.WithContext(store.Urgently(c.r.Context()))
		return r.serveOrPropose(c)
	}
	return c.gate.admit(c, r.serveOrPropose)
}

// admit runs serve if the token is within its rate, and there is memory for the request.
func (g *gate) admit(c *call, serve func(*call) error) error {
	if g.rate.OnLimit(c.w, c.r, string(c.actor.Token[:])) {
		return problem.New(problem.TooMany, "token.rate_exceeded", g.limits.Rate)
	}
	body := &meteredBody{ReadCloser: c.r.Body, memory: g.memory, member: c.actor.Member}
	defer func() { g.memory.release(body.member, body.charged) }()
	// A body that declares more than a route takes is refused unread.
	body.charge(min(max(c.r.ContentLength, 0), maxBulkBody))
	if body.refusal != nil {
		return body.refusal
	}
	c.r.Body = body
	if err := serve(c); body.refusal == nil || err == nil {
		return err
	}
	return body.refusal
}

// meteredBody charges for a body as it arrives, where that is more than it declared.
type meteredBody struct {
	io.ReadCloser
	memory        *quota
	member        store.MemberID
	read, charged int64
	refusal       error
}

func (b *meteredBody) charge(size int64) {
	switch more := requestCost + size - b.charged; {
	case more <= 0:
	case b.memory.take(b.member, more):
		b.charged += more
	default:
		b.refusal = problem.New(problem.TooMany, "server.busy")
	}
}

func (b *meteredBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read += int64(n)
	b.charge(b.read)
	return n, cmp.Or(b.refusal, err)
}

// turns lets a few through at a time, and keeps the rest waiting.
type turns chan struct{}

func (t turns) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turns) release() { <-t }

// quota shares out something scarce. No member gets more than half, so that one cannot shut out the rest.
type quota struct {
	mu           sync.Mutex
	limit, total int64
	held         map[store.MemberID]int64
}

func (q *quota) take(member store.MemberID, n int64) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total+n > q.limit || q.held[member]+n > (q.limit+1)/2 {
		return false
	}
	q.total += n
	q.held[member] += n
	return true
}

func (q *quota) release(member store.MemberID, n int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.total -= n
	q.held[member] -= n
	if q.held[member] == 0 {
		delete(q.held, member)
	}
}

func (q *quota) inUse() float64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return float64(q.total)
}
