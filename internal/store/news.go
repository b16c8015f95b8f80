package store

import (
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	newsChannel  = "feed"
	relistenWait = time.Second
)

// news wakes the readers of feeds when any server has committed an entry.
type news struct {
	mu     sync.Mutex
	fresh  chan struct{}
	cancel context.CancelFunc
}

// News gives a channel that closes when a feed may have grown. Take it before reading the feed,
// and nothing is missed.
func (s *Store) News() <-chan struct{} {
	n := &s.news
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.cancel == nil {
		var ctx context.Context
		ctx, n.cancel = context.WithCancel(context.Background())
		n.fresh = make(chan struct{})
		go n.listen(ctx, s.writers.Config().ConnConfig)
	}
	return n.fresh
}

// Wake makes every server's streams look again once the transaction commits. Publishing does it too.
func (tx *Tx) Wake(ctx context.Context) error { return tx.Do(ctx, "NOTIFY "+newsChannel) }

func (n *news) listen(ctx context.Context, config *pgx.ConnConfig) {
	for {
		if conn, err := pgx.ConnectConfig(ctx, config); err == nil {
			// The first wake covers whatever was committed while nobody listened.
			for _, err = conn.Exec(ctx, "LISTEN "+newsChannel); err == nil; _, err = conn.WaitForNotification(ctx) {
				n.wake()
			}
			_ = conn.Close(ctx)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(relistenWait):
		}
	}
}

func (n *news) wake() {
	n.mu.Lock()
	defer n.mu.Unlock()
	close(n.fresh)
	n.fresh = make(chan struct{})
}

func (n *news) stop() {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.cancel != nil {
		n.cancel()
	}
}
