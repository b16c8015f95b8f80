package bench

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

const (
	baselineClients = 8

	baselineSchema = `
		CREATE SCHEMA baseline;
		CREATE TABLE baseline.balances (account integer PRIMARY KEY, amount numeric NOT NULL DEFAULT 0);
		CREATE TABLE baseline.journal (id bigserial PRIMARY KEY, debit integer, credit integer, amount numeric);
		CREATE INDEX ON baseline.journal (debit);
		CREATE INDEX ON baseline.journal (credit);
		INSERT INTO baseline.balances SELECT generate_series(0, %d);
		ANALYZE baseline.balances`
)

// Baseline gives the deliveries against payment that a database books in a second when each is one
// plain SQL transaction, from eight clients with prepared statements. It works in a schema of its
// own, and drops it.
func Baseline(ctx context.Context, url string, duration time.Duration) (perSecond float64, err error) {
	conns := make([]*pgx.Conn, baselineClients)
	steady := context.WithoutCancel(ctx)
	for i := range conns {
		if conns[i], err = pgx.Connect(ctx, url); err != nil {
			return 0, err
		}
		defer conns[i].Close(steady)
	}
	if _, err := conns[0].Exec(ctx, fmt.Sprintf(baselineSchema, members*(securities+1)-1)); err != nil {
		return 0, err
	}
	defer func() {
		_, dropped := conns[0].Exec(steady, "DROP SCHEMA baseline CASCADE")
		err = errors.Join(err, dropped)
	}()

	var booked atomic.Int64
	var clients errgroup.Group
	start := time.Now()
	for _, conn := range conns {
		clients.Go(func() error {
			for ctx.Err() == nil && time.Since(start) < duration {
				// Watching a context for each statement would slow the baseline, and flatter the ratio.
				if err := deliverOne(steady, conn); err != nil {
					_, _ = conn.Exec(steady, "ROLLBACK") // Frees the rows that the other clients wait for.
					return err
				}
				booked.Add(1)
			}
			return ctx.Err()
		})
	}
	err = clients.Wait()
	return float64(booked.Load()) / time.Since(start).Seconds(), err
}

// deliverOne books one delivery against payment. It takes the accounts in one order, so that clients never deadlock.
func deliverOne(ctx context.Context, conn *pgx.Conn) (err error) {
	do := func(sql string, args ...any) {
		if err == nil {
			_, err = conn.Exec(ctx, sql, args...)
		}
	}
	one := rand.IntN(members)
	other := (one + 1 + rand.IntN(members-1)) % members
	buyer, seller := min(one, other), max(one, other)
	positions := members * (1 + rand.IntN(securities))
	do("BEGIN")
	do("UPDATE baseline.balances SET amount = amount - 5000 WHERE account = $1", buyer)
	do("UPDATE baseline.balances SET amount = amount + 5000 WHERE account = $1", seller)
	do("UPDATE baseline.balances SET amount = amount + 10 WHERE account = $1", positions+buyer)
	do("UPDATE baseline.balances SET amount = amount - 10 WHERE account = $1", positions+seller)
	do("INSERT INTO baseline.journal (debit, credit, amount) VALUES ($1, $2, 10), ($2, $1, 5000)", seller, buyer)
	do("COMMIT")
	return err
}
