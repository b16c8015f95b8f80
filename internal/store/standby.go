package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/singleflight"

	"csd/internal/postgres"
	"csd/internal/problem"
)

// standby keeps back whatever a failover could undo.
//
// PostgreSQL hides a commit until the synchronous standby has it, unless that wait is cancelled or the primary restarts.
// So no read, refusal or repeat is answered until a barrier has covered what it saw. A barrier is a commit that changes
// nothing: once the standby has it, it has all before it.
type standby struct {
	pool   *pgxpool.Pool
	flight singleflight.Group
	// safe is what the standby is known to have.
	safe atomic.Pointer[sight]
}

// sight is what a session can see. It is zero where there is no standby to wait for.
type sight struct {
	// primary tells one server from another, by when it started.
	primary  time.Time
	snapshot postgres.Snapshot
}

const (
	// look gives a sight, or no row. An auditor's session, on a standby or with no right to write, can raise no barrier.
	look = `
		SELECT pg_postmaster_start_time(), pg_current_snapshot()::text
		WHERE current_setting('synchronous_standby_names') <> ''
		  AND NOT pg_is_in_recovery() AND has_sequence_privilege('barrier', 'UPDATE')`
	barrier = "SELECT pg_postmaster_start_time(), pg_current_snapshot()::text, pg_current_xact_id()::text::bigint, setval('barrier', 1)"
)

var errNoStandby = problem.New(problem.Unavailable, "server.standby_away")

// scan reads the result of look.
func (seen *sight) scan(row pgx.Row) error {
	if err := row.Scan(&seen.primary, &seen.snapshot); !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	return nil
}

func (seen *sight) covers(other sight) bool {
	return seen != nil && seen.primary.Equal(other.primary) && seen.snapshot.Covers(other.snapshot)
}

// confirm returns once the standby has all that a connection has seen. The connection must be in no transaction.
func (s *Store) confirm(ctx context.Context, conn *pgx.Conn) error {
	var seen sight
	if err := seen.scan(conn.QueryRow(ctx, look)); err != nil {
		return err
	}
	return s.awaitStandby(ctx, seen)
}

// awaitStandby returns once the standby has all that was seen.
func (s *Store) awaitStandby(ctx context.Context, seen sight) error {
	if seen.primary.IsZero() {
		return nil
	}
	// A barrier that is under way may have begun too early. The next one cannot have.
	for range 2 {
		if s.standby.safe.Load().covers(seen) {
			return nil
		}
		if err := s.joinBarrier(ctx); err != nil {
			return err
		}
	}
	if !s.standby.safe.Load().covers(seen) {
		return postgres.ErrOtherPrimary
	}
	return nil
}

// joinBarrier waits for the barrier that is under way, or starts one.
func (s *Store) joinBarrier(ctx context.Context) error {
	return s.share(ctx, &s.standby.flight, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, quickTimeout)
		defer cancel()
		conn, err := s.standby.pool.Acquire(ctx)
		if err != nil {
			return err
		}
		defer conn.Release()
		var seen sight
		var own uint64
		err = postgres.Commit(ctx, conn.Conn(), func(ctx context.Context) error {
			return conn.QueryRow(ctx, barrier).Scan(&seen.primary, &seen.snapshot, &own, nil)
		})
		switch {
		case err == nil:
			seen.snapshot.Add(own)
			s.standby.safe.Store(&seen)
		case ctx.Err() != nil || errors.Is(err, postgres.ErrUnreplicated):
			return fmt.Errorf("%w: %s", errNoStandby, err.Error()) // Not wrapped, since no other connection is in doubt.
		}
		return err
	})
}

// share does work once for all who ask while it runs. It goes on if a caller leaves.
func (s *Store) share(ctx context.Context, flight *singleflight.Group, work func(context.Context) error) error {
	select {
	case result := <-flight.DoChan("", func() (any, error) { return nil, work(s.life) }):
		return result.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// isAnswer reports whether the failure of a write will tell its caller something of the books.
func isAnswer(err error) bool {
	return problem.TypeOf(err) != "" || postgres.BadValue(err)
}
