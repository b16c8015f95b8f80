package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"csd/internal/fair"
)

// seat waits for an actor's turn at a pool. All the tokens of a member have one share.
// The depository's own work needs none: the timetable must not queue behind the operator's requests.
func seat(ctx context.Context, seats *fair.Seats[MemberID], actor Actor) (leave func(), err error) {
	if actor == System {
		return func() {}, nil
	}
	return seats.Take(ctx, actor.Member)
}

// attempt runs a write once, within its member's share of the connections.
func (s *Store) attempt(ctx context.Context, tx *Tx, fn func(*Tx) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.ReadCommitted}
	if isUrgent(ctx) {
		return s.run(ctx, s.urgent, options, tx, fn)
	}
	leave, err := seat(ctx, s.writerSeats, tx.Actor)
	if err != nil {
		return err
	}
	defer leave()
	return s.run(ctx, s.writers, options, tx, fn)
}

// A cycle can hold the books for long, and the order book with them. A member's write that finds them so gives way:
// it rolls back, and waits with no connection and no lock that others might need. After maxGivingWay attempts it keeps
// its place, and so cannot be starved.
const (
	maxGivingWay = 4
	briefly      = "SELECT set_config('lock_timeout', '200ms', true), "
	thenAsBefore = ", set_config('lock_timeout', NULL, true)"
)

var lockOrGiveUp = map[lockMode]string{
	shared:    briefly + "pg_advisory_xact_lock_shared(hashtextextended($1, 0))" + thenAsBefore,
	exclusive: briefly + "pg_advisory_xact_lock(hashtextextended($1, 0))" + thenAsBefore,
}

// awaitBooks returns once those who now hold the books, or wait for them, are done. One connection waits for all.
func (s *Store) awaitBooks(ctx context.Context) error {
	return s.share(ctx, &s.booksWatch, func(ctx context.Context) error {
		_, err := s.writers.Exec(ctx, lockShared, BooksLock.name)
		return err
	})
}

type urgentKey struct{}

// Urgently makes the writes of a context wait for nothing: they have connections of their own, and pass the day's lock.
// It is for shutting someone out, which reads and changes nothing of the books.
func Urgently(ctx context.Context) context.Context { return context.WithValue(ctx, urgentKey{}, true) }

func isUrgent(ctx context.Context) bool { return ctx.Value(urgentKey{}) != nil }

// dayIfFree is the day's lock of an urgent write, which may have to run beside a close.
const dayIfFree = besideClose + ", pg_try_advisory_xact_lock_shared(hashtext('csd'), 0)"

// dateUrgent records an urgent write that could not have the day's lock under the next business day,
// since today may be being sealed.
func (tx *Tx) dateUrgent(ctx context.Context) error {
	if tx.dayLock != dayIfFree {
		return nil
	}
	// The date is read after the lock is tried, so it stands if the lock is had.
	var locked bool
	if err := tx.QueryRow(ctx, dayIfFree).Scan(nil, &locked); err != nil {
		return err
	}
	if !locked {
		tx.openedOn = tx.Calendar.Add(tx.Date, 1)
		return nil
	}
	return tx.QueryRow(ctx, "SELECT business_date FROM market").Scan(&tx.openedOn)
}
