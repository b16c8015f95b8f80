package webhook_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/webhook"
)

// receiver is a member's server, on loopback.
type receiver struct {
	*httptest.Server
	// status is what it answers. At zero it keeps the request until the sender hangs up or the test lets go.
	status atomic.Int32
	letGo  chan struct{}

	mu    sync.Mutex
	calls []call
}

type call struct {
	header http.Header
	body   []byte
	entry  J
}

func newReceiver(t *testing.T, status int32) *receiver {
	r := &receiver{letGo: make(chan struct{})}
	r.status.Store(status)
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		c, status := call{header: request.Header}, r.status.Load()
		c.body, _ = io.ReadAll(request.Body)
		assert.NoError(t, json.Unmarshal(c.body, &c.entry))
		assert.Equal(t, "/", request.URL.Path, "a redirect was followed")
		r.mu.Lock()
		r.calls = append(r.calls, c)
		r.mu.Unlock()
		if status == 0 {
			select {
			case <-r.letGo:
			case <-request.Context().Done():
			}
			return
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(int(status))
	}))
	t.Cleanup(r.Close)
	return r
}

func (r *receiver) received() []call {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.calls)
}

func (r *receiver) entries() (entries []J) {
	for _, c := range r.received() {
		entries = append(entries, c.entry)
	}
	return entries
}

func (r *receiver) last() call {
	calls := r.received()
	return calls[len(calls)-1]
}

// signedBy checks a call with the standard's own library.
func (c call) signedBy(t *testing.T, secret string) bool {
	verifier, err := standard.NewWebhook(secret)
	require.NoError(t, err)
	return verifier.Verify(c.body, c.header) == nil
}

// deliver runs a server's deliveries until it is stopped, or the test ends.
func deliver(t *testing.T, m *Market, s *store.Store, patience time.Duration) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { webhook.DeliverBriskly(ctx, s, m.Log, patience) })
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// hook is a webhook as its owner has it.
type hook struct {
	t            *testing.T
	owner        *Caller
	path, secret string
}

// request asks for the whole of a feed.
func request(t *testing.T, m *Market, owner *Caller, url string) hook {
	w := As[webhook.WithSecret](owner.Post("/v1/webhooks", J{"reference": m.Reference(), "url": url, "after": 0}))
	return hook{t, owner, fmt.Sprint("/v1/webhooks/", w.ID), w.Secret}
}

func approved(t *testing.T, m *Market, owner *Caller, url string) hook {
	h := request(t, m, owner, url)
	m.Operator.Post(h.path+"/approval", nil).Want(http.StatusOK)
	return h
}

func (h hook) state() webhook.Webhook { return As[webhook.Webhook](h.owner.Get(h.path)) }

func (h hook) await(reached func(webhook.Webhook) bool) (w webhook.Webhook) {
	h.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(25 * time.Millisecond) {
		w = h.state()
		if reached(w) {
			return w
		}
		require.True(h.t, time.Now().Before(deadline), "the webhook stays at %+v", w)
	}
}

func caughtUp(w webhook.Webhook) bool { return w.Waiting == 0 }

func paused(w webhook.Webhook) bool { return w.Status == webhook.Paused }

func failed(times int) func(webhook.Webhook) bool {
	return func(w webhook.Webhook) bool { return w.Failures == times }
}
