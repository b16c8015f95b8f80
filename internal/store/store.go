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

	"csd/internal/postgres"
	"csd/internal/problem"
)

const (
	// Readers have their own pool, so that writers queued behind a cycle cannot starve them.
	writers, readers = 16, 8
	maxAttempts      = 8
)

// Store is the way to the database. It keeps nothing that another server would need.
type Store struct {
	// Clock is read once for each transaction. Tests replace it before first use.
	Clock func() time.Time

	writers, readers *pgxpool.Pool
	market           atomic.Pointer[market]
	news             news
}

// Open connects to a migrated database.
func Open(ctx context.Context, url string) (*Store, error) {
	w, err := postgres.Connect(ctx, url, writers)
	if err != nil {
		return nil, err
	}
	r, err := postgres.Connect(ctx, url, readers)
	if err != nil {
		w.Close()
		return nil, err
	}
	return &Store{Clock: time.Now, writers: w, readers: r}, nil
}

// Close waits for running transactions, and disconnects.
func (s *Store) Close() {
	s.news.stop()
	s.writers.Close()
	s.readers.Close()
}

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error { return explain(s.readers.Ping(ctx)) }

// Lookup reads one row outside any transaction, for what comes before one: checking a token.
func (s *Store) Lookup(ctx context.Context, query string, args []any, into ...any) (found bool, err error) {
	err = s.readers.QueryRow(ctx, query, args...).Scan(into...)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, explain(err)
}

// Read runs fn on one snapshot of the books. It waits for no writer.
func (s *Store) Read(ctx context.Context, actor Actor, fn func(*Tx) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return explain(s.run(ctx, s.readers, options, &Tx{Actor: actor}, fn))
}

// Write runs fn and commits what it did, recording the actor and the action. It runs fn again if
// the transaction loses a race, so fn must have no effect outside the database.
func (s *Store) Write(ctx context.Context, actor Actor, action string, fn func(*Tx) error) error {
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
	return explain(err)
}

func (s *Store) run(ctx context.Context, pool *pgxpool.Pool, options pgx.TxOptions, tx *Tx, fn func(*Tx) error) (err error) {
	if tx.Tx, err = pool.BeginTx(ctx, options); err != nil {
		return err
	}
	// A caller who hangs up must not leave the outcome of a commit or a rollback in doubt.
	steady := context.WithoutCancel(ctx)
	defer tx.Rollback(steady) //nolint:errcheck // After a commit it does nothing; otherwise the cause is already in hand.

	if err := s.begin(ctx, tx); err != nil {
		return err
	}
	if err := fn(tx); err != nil || !tx.writes() || tx.Repeat() || tx.discard {
		return err
	}
	if err := tx.finish(ctx); err != nil {
		return err
	}
	return tx.Commit(steady)
}

// explain turns the database errors that a caller can act on into problems.
func explain(err error) error {
	switch {
	case err == nil || problem.TypeOf(err) != "":
		return err
	case postgres.BadValue(err):
		return fmt.Errorf("%w: %w", problem.New(problem.Invalid, "a value is out of range, or is text that cannot be stored"), err)
	case postgres.Away(err):
		return fmt.Errorf("%w: %w", problem.New(problem.Unavailable, "the database is away: send the same request again shortly"), err)
	}
	return err
}
