// Package store runs the depository's transactions. Every write goes through Write, which commits
// the facts, their feed entries and the audit record together, or none of them.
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
	"csd/internal/proof"
)

const (
	// Each kind of work has its own pool, so that writers queued behind a cycle cannot starve
	// readers, nor long reports the checking of tokens.
	writers, readers, lookups = 16, 8, 4
	maxAttempts               = 8
	// quickTimeout is how long the database may take over what it should do at once.
	quickTimeout = 5 * time.Second
)

// Store is the way to the database. It keeps nothing that another server would need.
type Store struct {
	// Clock is read once for each transaction. Tests replace it before first use.
	Clock func() time.Time
	// ClockOn says that this server keeps the timetable by the clock. Set it before serving.
	ClockOn bool
	// Keys sign the seals that this server makes, and check the others. Set them before serving.
	Keys proof.Keys

	writers, readers, lookups *pgxpool.Pool
	replica                   replica
	market                    atomic.Pointer[market]
	news                      news
	pings                     singleflight.Group
	// stalled counts the commits that are overdue.
	stalled atomic.Int32
}

// Open connects to a migrated database.
func Open(ctx context.Context, url string) (s *Store, err error) {
	s = &Store{Clock: time.Now}
	for pool, size := range map[**pgxpool.Pool]int32{&s.writers: writers, &s.readers: readers, &s.lookups: lookups} {
		if *pool, err = postgres.Pool(ctx, url, size); err != nil {
			return nil, err
		}
	}
	if err := s.readers.Ping(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close waits for running transactions, and disconnects.
func (s *Store) Close() {
	s.news.stop()
	for _, pool := range s.pools() {
		pool.Close()
	}
}

func (s *Store) pools() map[string]*pgxpool.Pool {
	pools := map[string]*pgxpool.Pool{"writers": s.writers, "readers": s.readers, "lookups": s.lookups}
	if s.replica.pool != nil {
		pools["replica"] = s.replica.pool
	}
	return pools
}

// Busy gives the number of connections in use, by pool.
func (s *Store) Busy() map[string]int32 {
	busy := map[string]int32{}
	for name, pool := range s.pools() {
		busy[name] = pool.Stat().AcquiredConns()
	}
	return busy
}

// Ping reports whether the database answers and, if it has a synchronous standby, can commit.
func (s *Store) Ping(ctx context.Context) error {
	_, err, _ := s.pings.Do("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), quickTimeout/2)
		defer cancel()
		return s.lookups.Exec(ctx, barrier+" WHERE current_setting('synchronous_standby_names') <> ''")
	})
	return explain(err)
}

// Founded reports whether the market has been opened. Unlike Found it waits for no writer, so a
// server can join others in the middle of a cycle.
func (s *Store) Founded(ctx context.Context) (bool, error) {
	return s.Lookup(ctx, "SELECT FROM market", nil)
}

// Lookup reads one row outside any transaction, for what comes before one: checking a token.
// It is where a request learns that the database has stopped answering.
func (s *Store) Lookup(ctx context.Context, query string, args []any, into ...any) (found bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, quickTimeout)
	defer cancel()
	err = s.lookups.QueryRow(ctx, query, args...).Scan(into...)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, s.failed(ctx, err)
}

// Read runs fn on one snapshot of the books. It waits for no writer.
func (s *Store) Read(ctx context.Context, actor Actor, fn func(*Tx) error) error {
	return s.failed(ctx, s.run(ctx, s.readers, snapshot, &Tx{Actor: actor}, fn))
}

var snapshot = pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}

// Write runs fn and commits what it did, recording the actor and the action. It runs fn again if
// the transaction loses a race, so fn must have no effect outside the database.
func (s *Store) Write(ctx context.Context, actor Actor, action string, fn func(*Tx) error) error {
	if s.stalled.Load() > 0 {
		return problem.New(problem.Unavailable, "server.commits_stalled")
	}
	var err error
	lock := dayShared
	for range maxAttempts {
		tx := &Tx{Actor: actor, action: action, dayLock: lock}
		err = s.run(ctx, s.writers, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, tx, fn)
		if errors.Is(err, errNotAlone) {
			lock = dayExclusive
		} else if !postgres.LostRace(err) {
			break
		}
	}
	return s.failed(ctx, err)
}

func (s *Store) run(ctx context.Context, pool *pgxpool.Pool, options pgx.TxOptions, tx *Tx, fn func(*Tx) error) error {
	conn, err := pool.Acquire(ctx)
	if err != nil {
		return err
	}
	defer conn.Release()
	if tx.Tx, err = conn.BeginTx(ctx, options); err != nil {
		return err
	}
	// A caller who hangs up must not leave the outcome of a commit or a rollback in doubt.
	uncancellable := context.WithoutCancel(ctx)
	defer tx.Rollback(uncancellable) //nolint:errcheck // After a commit it does nothing; otherwise the cause is already in hand.

	if err := s.begin(ctx, tx); err != nil {
		return err
	}
	switch err := fn(tx); {
	case err != nil || !tx.writes():
		return err
	case tx.Repeat() || tx.discard:
		// What was found done may have been committed by a session that never heard from the standby.
		return s.commit(uncancellable, conn.Conn(), func(ctx context.Context) error {
			if err := tx.Rollback(ctx); err != nil {
				return err
			}
			_, err := conn.Exec(ctx, barrier)
			return err
		})
	case tx.withheld != nil:
		return tx.withheld
	}
	if err := tx.finish(ctx); err != nil {
		return err
	}
	return s.commit(uncancellable, conn.Conn(), tx.Commit)
}

// barrier returns once all that has been committed so far is on the synchronous standby.
const barrier = "SELECT setval('barrier', 1)"

// commit waits as long as it takes, since giving up would show others what the standby lacks.
// While it is overdue, new writes are refused instead of queued.
func (s *Store) commit(ctx context.Context, conn *pgx.Conn, commit func(context.Context) error) error {
	overdue := time.AfterFunc(2*quickTimeout, func() { s.stalled.Add(1) })
	defer func() {
		if !overdue.Stop() {
			s.stalled.Add(-1)
		}
	}()
	return postgres.Commit(ctx, conn, commit)
}

// failed explains an error. One lost connection puts the others in doubt, so they are replaced
// before each has cost a caller its request.
func (s *Store) failed(ctx context.Context, err error) error {
	if err != nil && ctx.Err() == nil && postgres.Away(err) {
		s.writers.Reset()
		s.readers.Reset()
		s.lookups.Reset()
	}
	return explain(err)
}

// explain turns the database errors that a caller can act on into problems.
func explain(err error) error {
	switch {
	case err == nil || problem.TypeOf(err) != "":
		return err
	case postgres.BadValue(err):
		return fmt.Errorf("%w: %w", problem.New(problem.Invalid, "request.unstorable_value"), err)
	case postgres.Away(err):
		return fmt.Errorf("%w: %w", problem.New(problem.Unavailable, "server.database_away"), err)
	}
	return err
}
