// Package postgres connects to the database, migrates it, and tells its errors apart.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const connectTimeout = 5 * time.Second

// Connect opens a pool of at most size connections, and checks that the database answers.
func Connect(ctx context.Context, url string, size int32) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("database URL: %w", err)
	}
	config.MaxConns = size
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	settings := config.ConnConfig.RuntimeParams
	settings["application_name"] = "csd"
	// The same statement meets ten rows in one cycle and a million in the next: no one plan suits both.
	settings["plan_cache_mode"] = "force_custom_plan"
	settings["jit"] = "off"

	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, err
	}
	return pool, nil
}

func code(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// LostRace reports an error that another transaction caused, and that a second attempt will get past:
// it will see the other's row, or no longer wait for its lock.
func LostRace(err error) bool {
	c := code(err)
	return c == pgerrcode.UniqueViolation || c == pgerrcode.DeadlockDetected || c == pgerrcode.SerializationFailure
}

// BadValue reports that the database cannot hold a value, such as text with a NUL.
func BadValue(err error) bool { return pgerrcode.IsDataException(code(err)) }

// Away reports that the database is down, restarting, out of reach or no longer the primary.
func Away(err error) bool {
	if c := code(err); c != "" {
		return pgerrcode.IsConnectionException(c) || pgerrcode.IsOperatorIntervention(c) ||
			pgerrcode.IsInsufficientResources(c) || c == pgerrcode.ReadOnlySQLTransaction
	}
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[net.Error](err)
	return connecting || network || pgconn.SafeToRetry(err) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}
