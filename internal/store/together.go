package store

import (
	"context"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

// Reading is work that only reads.
type Reading func(context.Context, *Tx) error

// Together runs long readings side by side, all on the transaction's snapshot. Some run on connections of their own,
// at most so many, which take nothing from the pools. start runs first on each.
// A write runs them all itself, since only it sees what it has done.
func (tx *Tx) Together(ctx context.Context, connections int, start Reading, readings []Reading) error {
	waiting := make(chan Reading, len(readings))
	for _, reading := range readings {
		waiting <- reading
	}
	close(waiting)
	group, ctx := errgroup.WithContext(ctx)
	drain := func(tx *Tx) error {
		if err := start(ctx, tx); err != nil {
			return err
		}
		for reading := range waiting {
			if err := reading(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	}
	if connections > 0 && !tx.writes() {
		name, _, err := One[string](ctx, tx, "SELECT pg_export_snapshot()")
		if err != nil {
			return err
		}
		for range connections {
			twin, config := *tx, tx.Conn().Config()
			group.Go(func() error { return twin.join(ctx, config, name, drain) })
		}
	}
	group.Go(func() error { return drain(tx) })
	return group.Wait()
}

// join does work on a new connection that shares a snapshot. If there is none to be had, the others do the work.
func (tx *Tx) join(ctx context.Context, config *pgx.ConnConfig, snapshotName string, work func(*Tx) error) error {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil
	}
	defer conn.Close(context.WithoutCancel(ctx))
	tx.Tx, err = conn.BeginTx(ctx, snapshot)
	if err != nil {
		return err
	}
	if err := tx.Do(ctx, "SET TRANSACTION SNAPSHOT '"+snapshotName+"'"); err != nil {
		return err
	}
	return work(tx)
}
