package store

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"csd/internal/problem"
)

// health is what this server has learnt that keeps writes from going through.
type health struct {
	pings singleflight.Group
	// diskFullAt is when a statement last failed for want of room, until there is room again.
	diskFullAt atomic.Pointer[time.Time]
	// heldUp says that writes wait for a server that has fallen silent.
	heldUp atomic.Bool
}

var (
	errDiskFull = problem.New(problem.Unavailable, "server.disk_full")
	errStalled  = problem.New(problem.Unavailable, "server.commits_stalled")
	errHeldUp   = problem.New(problem.Unavailable, "server.held_up")
)

// Ping reports whether a write could commit now, and if not, why.
func (s *Store) Ping(ctx context.Context) error {
	return explain(s.share(ctx, &s.health.pings, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, quickTimeout/2)
		defer cancel()
		if !s.hasRoom(ctx) {
			return errDiskFull
		}
		if err := s.pingDatabase(ctx); err != nil {
			return err
		}
		switch {
		case s.stalled.Load() > 0:
			return errStalled
		case s.health.heldUp.Load():
			return errHeldUp
		}
		return nil
	}))
}

func (s *Store) pingDatabase(ctx context.Context) error {
	var seen sight
	if err := seen.scan(s.lookups.QueryRow(ctx, look)); err != nil || seen.primary.IsZero() {
		return err
	}
	err := s.joinBarrier(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return errNoStandby
	}
	return err
}

// hasRoom takes the disk for full from a failure until a probe succeeds. A small write proves nothing,
// since it may fit in a page that is already there.
func (s *Store) hasRoom(ctx context.Context) bool {
	failed := s.health.diskFullAt.Load()
	if failed == nil {
		return true
	}
	return time.Since(*failed) > quickTimeout && s.probeDisk(ctx) == nil && s.health.diskFullAt.CompareAndSwap(failed, nil)
}

// probeDisk takes some megabytes, and gives them back.
func (s *Store) probeDisk(ctx context.Context) error {
	tx, err := s.lookups.Begin(ctx)
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, "CREATE UNLOGGED TABLE disk_probe AS SELECT repeat(' ', 1000) FROM generate_series(1, 4000)")
	return errors.Join(err, tx.Rollback(ctx))
}
