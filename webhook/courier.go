package webhook

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/go-json-experiment/json"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
	"csd/settlement"
)

const (
	// patience is how long a receiver has to answer.
	patience = 15 * time.Second
	// lookEvery is how often a server looks for entries that are due, and restAfterError how long it waits if it cannot.
	lookEvery, restAfterError = 500 * time.Millisecond, 5 * time.Second
	// connections is the most that deliveries take at once, so that requests never wait for them.
	connections = 2
)

const gaveUp alert.Kind = "webhook_paused"

// courier delivers for one server.
type courier struct {
	store    *store.Store
	log      *slog.Logger
	client   *http.Client
	database turnstile
}

// turnstile lets a few through at once.
type turnstile chan struct{}

func (t turnstile) enter() (leave func()) {
	t <- struct{}{}
	return func() { <-t }
}

// Deliver sends feeds to their webhooks until ctx ends, and then finishes the attempts under way.
// Any number of servers can run it on one database.
func Deliver(ctx context.Context, s *store.Store, log *slog.Logger) {
	newCourier(s, log, patience).run(ctx, lookEvery)
}

func newCourier(s *store.Store, log *slog.Logger, patience time.Duration) *courier {
	return &courier{store: s, log: log, client: newClient(patience), database: make(turnstile, connections)}
}

// run gives each webhook that has work a goroutine of its own, so that none waits for another's receiver.
func (c *courier) run(ctx context.Context, lookEvery time.Duration) {
	var rounds sync.WaitGroup
	defer c.client.CloseIdleConnections()
	defer rounds.Wait()
	for ctx.Err() == nil {
		// A lease that is taken must be known, to be given back.
		l, found, err := c.claim(context.WithoutCancel(ctx))
		switch {
		case err != nil:
			c.log.Warn("webhooks wait for the database", "error", err)
			rest(ctx, restAfterError)
		case found:
			rounds.Go(func() { c.round(ctx, l) })
		default:
			rest(ctx, lookEvery)
		}
	}
}

func rest(ctx context.Context, wait time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(wait):
	}
}

// round sends what it can under one lease, and gives the lease back.
func (c *courier) round(serving context.Context, l lease) {
	ctx := context.WithoutCancel(serving)
	if err := c.sendPage(ctx, serving.Done(), l); err != nil {
		c.log.Warn("a webhook's delivery was cut short, and will be tried again", "webhook", l.webhook, "error", err)
		rest(serving, restAfterError)
	}
	if err := c.release(ctx, l); err != nil {
		c.log.Warn("a webhook waits for its lease to end", "webhook", l.webhook, "error", err)
	}
}

// sendPage sends a page of the feed, each entry only once the one before is recorded as taken.
func (c *courier) sendPage(ctx context.Context, stop <-chan struct{}, l lease) error {
	entries, err := c.read(ctx, l)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		// An attempt must end within the lease, or another server's could overtake it.
		if isClosed(stop) || l.status != Active || time.Until(l.until) < c.client.Timeout {
			return nil
		}
		body, err := json.Marshal(entry)
		if err != nil {
			return err
		}
		if failed := attempt(ctx, c.client, l, entry.Sequence, body); failed != nil {
			return c.fail(ctx, l, *failed)
		}
		renewed, held, err := c.advance(ctx, l, entry.Sequence)
		if err != nil || !held {
			return err
		}
		l = renewed
	}
	return nil
}

func isClosed(stop <-chan struct{}) bool {
	select {
	case <-stop:
		return true
	default:
		return false
	}
}

// read gives the entries after those delivered, as the webhook's owner would read them.
func (c *courier) read(ctx context.Context, l lease) (entries []settlement.Entry, err error) {
	defer c.database.enter()()
	ctx, cancel := context.WithDeadline(ctx, l.until)
	defer cancel()
	var q settlement.FeedQuery
	q.After, q.Limit = strconv.FormatInt(l.delivered, 10), store.MaxLimit
	err = c.store.Read(ctx, store.Actor{Role: store.Member, Member: l.member}, func(tx *store.Tx) error {
		page, err := settlement.Feed(ctx, tx, q)
		entries = page.Items
		return err
	})
	return entries, err
}

// fail backs off, and pauses a webhook that has failed for too long or whose receiver wants no more.
func (c *courier) fail(ctx context.Context, l lease, f failure) error {
	recorded, err := c.postpone(ctx, l, f)
	hopeless := f.final || l.failingSince != nil && c.store.Clock().Sub(*l.failingSince) >= giveUpAfter
	if err != nil || !recorded || !hopeless {
		return err
	}
	// This write can wait behind the close of the day, so it keeps no place in the turnstile.
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return c.store.Write(ctx, store.System, "pause a webhook", func(tx *store.Tx) error { return giveUp(ctx, tx, l, f) })
}

func giveUp(ctx context.Context, tx *store.Tx, l lease, f failure) error {
	w, err := lock(ctx, tx, l.webhook)
	if err != nil || w.Status != Active || w.Failures == 0 {
		tx.Discard() // Its owner has acted meanwhile.
		return err
	}
	if _, err := pause(ctx, tx, w.ID, message.New("webhook.gave_up", f.why)); err != nil {
		return err
	}
	subject := fmt.Sprint(w.ID, " ", tx.Date)
	return alert.Raise(ctx, tx, store.DepositoryID, gaveUp, subject, message.New("webhook.paused", w.Member, w.URL, f.why))
}
