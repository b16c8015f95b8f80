package store

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	newsChannel  Signal = "feed"
	relistenWait        = time.Second
)

// Signal is something that a transaction can tell every server, as it commits.
type Signal string

// news wakes those who wait for one signal.
type news struct {
	mu    sync.Mutex
	fresh chan struct{}
}

// News gives a channel that closes when a feed may have grown. Take it before reading the feed,
// and nothing is missed.
func (s *Store) News() <-chan struct{} { return s.Signalled(newsChannel) }

// Signalled gives a channel that closes when a signal may have been given. The first call for each opens a connection.
func (s *Store) Signalled(signal Signal) <-chan struct{} {
	listening, known := s.news.Load(signal)
	if !known {
		listening, known = s.news.LoadOrStore(signal, &news{fresh: make(chan struct{})})
	}
	n := listening.(*news)
	if !known {
		go n.listen(s.life, s.writers.Config().ConnConfig, signal)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.fresh
}

// Signal gives a signal once the transaction commits.
func (tx *Tx) Signal(ctx context.Context, signal Signal) error {
	_, err := signalStep.Do(ctx, tx, signal)
	return err
}

var signalStep = WriteStep(func(ctx context.Context, tx *Tx, signals []Signal) error {
	return tx.Do(ctx, "SELECT pg_notify(signal, '') FROM unnest($1::text[]) signal", Texts(slices.Compact(signals)))
})

// Wake makes every server's streams look again once the transaction commits. Publishing does it too.
func (tx *Tx) Wake(ctx context.Context) error { return tx.Signal(ctx, newsChannel) }

func (n *news) listen(ctx context.Context, config *pgx.ConnConfig, signal Signal) {
	for {
		if conn, err := pgx.ConnectConfig(ctx, config); err == nil {
			// The first wake covers whatever was committed while nobody listened.
			for _, err = conn.Exec(ctx, "LISTEN "+string(signal)); err == nil; _, err = conn.WaitForNotification(ctx) {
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
