package store

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"csd/internal/calendar"
	"csd/internal/postgres"
)

// replica is a standby that spares the primary the reading of closed days.
type replica struct {
	pool *pgxpool.Pool
	// lostAt is when it last failed to answer, in Unix nanoseconds.
	lostAt atomic.Int64
}

// replicaRest keeps a replica that is away from slowing every statement down.
const replicaRest = 10 * time.Second

var errNoReplica = errors.New("no replica has closed that day")

// UseReplica names a standby for ReadClosed. Call it before first use. The standby need not be up.
func (s *Store) UseReplica(ctx context.Context, url string) (err error) {
	s.replica.pool, err = postgres.ReplicaPool(ctx, url, readers)
	return err
}

// ReadClosed is Read on the replica, for what concerns one day. It fails unless the replica has
// that day's close, and so all that the day will ever hold. After any error, ask Read.
func (s *Store) ReadClosed(ctx context.Context, actor Actor, date calendar.Date, fn func(*Tx) error) error {
	r := &s.replica
	if r.pool == nil || time.Since(time.Unix(0, r.lostAt.Load())) < replicaRest {
		return errNoReplica
	}
	err := s.run(ctx, r.pool, snapshot, &Tx{Actor: actor, onReplica: true}, func(tx *Tx) error {
		if tx.Date <= date {
			return errNoReplica
		}
		return fn(tx)
	})
	if err != nil && ctx.Err() == nil && postgres.Away(err) {
		r.lostAt.Store(time.Now().UnixNano())
	}
	return explain(err)
}
