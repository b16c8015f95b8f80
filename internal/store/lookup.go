package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// lookup is a call of Lookup that waits for its row.
type lookup struct {
	query      string
	args, into []any
	deadline   time.Time
	found      bool
	done       chan error
}

// Lookup reads one row outside any transaction, for what comes before one: checking a token.
// It is where a request learns that the database has stopped answering.
//
// Lookups that wait together share a round trip. Nothing is remembered, so each sees all that was committed before it.
func (s *Store) Lookup(ctx context.Context, query string, args []any, into ...any) (found bool, err error) {
	l := &lookup{query: query, args: args, into: into, deadline: time.Now().Add(quickTimeout), done: make(chan error, 1)}
	s.lookupQueue.join(l, s.serveLookups)
	err = <-l.done
	if err == nil && !l.found { // This ends a request, where a row leads on to a transaction.
		ctx, cancel := context.WithDeadline(ctx, l.deadline)
		defer cancel()
		err = s.lookups.AcquireFunc(ctx, func(conn *pgxpool.Conn) error { return s.confirm(ctx, conn.Conn()) })
	}
	return l.found, s.failed(ctx, err)
}

func (s *Store) serveLookups(lot []*lookup) {
	ctx, cancel := context.WithDeadline(context.Background(), lot[0].deadline)
	defer cancel()
	var batch pgx.Batch
	batch.Queue("SELECT set_config('plan_cache_mode', 'auto', true)") // Planning would cost more than the reading.
	for _, l := range lot {
		batch.Queue(l.query, l.args...).QueryRow(func(row pgx.Row) error {
			err := row.Scan(l.into...)
			if errors.Is(err, pgx.ErrNoRows) {
				return nil
			}
			l.found = err == nil
			return err
		})
	}
	err := s.lookups.SendBatch(ctx, &batch).Close()
	for _, l := range lot {
		l.done <- err
	}
}
