package store

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"csd/internal/calendar"
	"csd/internal/fair"
	"csd/internal/postgres"
)

// replica is a standby that spares the primary the reading of closed days.
type replica struct {
	pool  *pgxpool.Pool
	seats *fair.Seats[MemberID]
	// lostAt is when it last failed to answer, in Unix nanoseconds.
	lostAt atomic.Int64
}

// replicaRest keeps a replica that is away from slowing every statement down.
const replicaRest = 10 * time.Second

var errNoReplica = errors.New("no replica has closed that day")

// UseReplica names a standby for ReadClosed. Call it before first use. The standby need not be up.
func (s *Store) UseReplica(ctx context.Context, url string) (err error) {
	s.replica.seats = fair.NewSeats[MemberID](readers)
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
	leave, err := seat(ctx, r.seats, actor)
	if err != nil {
		return err
	}
	defer leave()
	err = s.run(ctx, r.pool, snapshot, &Tx{Actor: actor, onReplica: true}, func(tx *Tx) error {
		if tx.Date <= date {
			return errNoReplica
		}
		if err := s.checkReplica(ctx, tx); err != nil {
			return err
		}
		return fn(tx)
	})
	if err != nil && ctx.Err() == nil && postgres.Away(err) {
		r.lostAt.Store(time.Now().UnixNano())
	}
	return explain(err)
}

// checkReplica fails unless a failover would keep what the replica shows. It may be ahead of the synchronous
// standby, or have followed a primary that was lost: so its last write must be on the primary, and safe there.
func (s *Store) checkReplica(ctx context.Context, tx *Tx) error {
	var id int64
	var at time.Time
	if err := tx.QueryRow(ctx, "SELECT id, at FROM audit ORDER BY id DESC LIMIT 1").Scan(&id, &at); err != nil {
		return err
	}
	var known bool
	err := s.Read(ctx, System, func(primary *Tx) error {
		err := primary.QueryRow(ctx, "SELECT EXISTS (SELECT FROM audit WHERE id = $1 AND at = $2)", id, at).Scan(&known)
		known = known && primary.Date >= tx.Date
		return err
	})
	if err != nil || !known {
		return errNoReplica
	}
	return nil
}
