package api

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const heartbeat = 15 * time.Second

// event is one server-sent event.
type event[T any] struct {
	id, name string
	data     T
}

// stream makes a route that sends server-sent events. For each caller, start gives a function that
// is asked for the next events whenever there is news, until it has none.
func stream[In, Out any](pattern, summary string, who roles,
	start func(in In, lastEventID string) func(context.Context, *store.Tx) ([]event[Out], error),
) route {
	r := custom(pattern, summary, who, func(c *call, in In) error {
		if !c.gate.streams.take(c.actor.Member, 1) {
			return problem.New(problem.TooMany, "server.too_many_streams")
		}
		defer c.gate.streams.release(c.actor.Member, 1)
		next := start(in, c.r.Header.Get("Last-Event-ID"))
		for open := false; ; open = true {
			news := c.store.News()
			var events []event[Out]
			err := c.read(func(tx *store.Tx) (err error) {
				events, err = next(c.r.Context(), tx)
				return err
			})
			if !open && err != nil {
				return err
			}
			if err != nil || send(c.w, events) != nil || c.r.Method == http.MethodHead || !c.await(news, len(events) > 0) {
				return nil // An open stream can only end. Its reader resumes, and is then told why.
			}
		}
	})
	r.produces = []string{"text/event-stream"}
	return r
}

func send[T any](w http.ResponseWriter, events []event[T]) error {
	w.Header().Set("Content-Type", "text/event-stream")
	text := []byte(":\n\n") // A comment, so that even a quiet stream shows that it is alive.
	for _, e := range events {
		data, err := json.Marshal(e.data)
		if err != nil {
			return err
		}
		text = fmt.Appendf(text, "id: %s\nevent: %s\ndata: %s\n\n", e.id, e.name, data)
	}
	if _, err := w.Write(text); err != nil {
		return err
	}
	return http.NewResponseController(w).Flush()
}

// await waits for news unless more may be ready, and reports whether the stream goes on.
// The token is checked again each time, so a revoked one receives nothing more.
func (c *call) await(news <-chan struct{}, more bool) bool {
	if !more {
		select {
		case <-news:
		case <-time.After(heartbeat):
		case <-c.draining.Done():
		case <-c.r.Context().Done():
		}
	}
	_, err := c.authenticate(c.r)
	return err == nil && c.draining.Err() == nil
}

type feedStream struct {
	Member accounts.Code `json:"-" query:"member" doc:"For the operator and the regulator: whose feed, if not their own."`
	After  string        `json:"-" query:"after"  doc:"The last sequence number seen. The Last-Event-ID header overrides it."`
	// An EventSource has no way to listen for every name.
	Unnamed bool `json:"-" query:"unnamed" doc:"Give every event the default name, message, so that one listener gets them all."`
}

func followFeed(in feedStream, lastEventID string) func(context.Context, *store.Tx) ([]event[settlement.Entry], error) {
	q := settlement.FeedQuery{Member: in.Member}
	q.After, q.Limit = in.After, store.MaxLimit
	if lastEventID != "" {
		q.After = lastEventID
	}
	return func(ctx context.Context, tx *store.Tx) ([]event[settlement.Entry], error) {
		page, err := settlement.Feed(ctx, tx, q)
		events := make([]event[settlement.Entry], len(page.Items))
		for i, e := range page.Items {
			q.After = strconv.FormatInt(e.Sequence, 10)
			events[i] = event[settlement.Entry]{q.After, string(e.Type), e}
			if in.Unnamed {
				events[i].name = "message"
			}
		}
		return events, err
	}
}
