// Package postgres connects to the database, migrates it, and tells its errors apart.
package postgres

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// connectTimeout is for each host of the URL in turn.
const connectTimeout = 3 * time.Second

// Pool makes a pool of at most size connections, each opened when it is first needed. Of the URL's
// hosts it uses the primary, unless target_session_attrs asks for a standby. Any setUp is run on each connection.
func Pool(ctx context.Context, url string, size int32, setUp ...func(context.Context, *pgx.Conn) error) (*pgxpool.Pool, error) {
	return pool(ctx, url, size, pgconn.ValidateConnectTargetSessionAttrsReadWrite, setUp...)
}

// ReplicaPool is Pool for a host that need not be the primary.
func ReplicaPool(ctx context.Context, url string, size int32) (*pgxpool.Pool, error) {
	return pool(ctx, url, size, nil)
}

func pool(ctx context.Context, url string, size int32, suits pgconn.ValidateConnectFunc,
	setUp ...func(context.Context, *pgx.Conn) error,
) (*pgxpool.Pool, error) {
	config, err := parse(url)
	if err != nil {
		return nil, err
	}
	config.MaxConns, config.PingTimeout = size, connectTimeout
	configure(config.ConnConfig, suits)
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		for _, step := range setUp {
			if err := step(ctx, conn); err != nil {
				return err
			}
		}
		return requireUTF8(conn)
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// Connect opens one connection, as a Pool would.
func Connect(ctx context.Context, url string) (*pgx.Conn, error) {
	config, err := primary(url)
	if err != nil {
		return nil, err
	}
	return pgx.ConnectConfig(ctx, config)
}

func primary(url string) (*pgx.ConnConfig, error) {
	config, err := parse(url)
	if err != nil {
		return nil, err
	}
	configure(config.ConnConfig, pgconn.ValidateConnectTargetSessionAttrsReadWrite)
	return config.ConnConfig, nil
}

// parse keeps the URL out of its errors, since a password that is not percent-encoded cannot be told from the rest.
func parse(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url) // It knows the parameters that only a pool takes.
	if e, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		e.ConnString = "the database URL"
	}
	if err == nil && !strings.HasPrefix(config.ConnConfig.Host, "/") && strings.Contains(config.ConnConfig.Host, "@") {
		return nil, errors.New("the database URL has a second @: percent-encode the password, or give it in PGPASSWORD")
	}
	return config, err
}

func configure(config *pgx.ConnConfig, suits pgconn.ValidateConnectFunc) {
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.ValidateConnect == nil {
		config.ValidateConnect = suits
	}
	setUpSessions(config)
	dialer := net.Dialer{
		Timeout: config.ConnectTimeout, Control: limitSilence,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 4 * time.Second, Interval: 2 * time.Second, Count: 3},
	}
	config.DialFunc = dialer.DialContext

	// If its wait for the standby is cancelled, PostgreSQL warns, and reports the commit as a success.
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		if notice.Routine == "SyncRepWaitForLSN" {
			conn.CustomData()[unreplicated] = true
		}
	}
}

const unreplicated = "unreplicated"

var (
	// ErrUnreplicated reports a commit that stands on the primary alone.
	ErrUnreplicated = errors.New("the commit has not reached the standby")
	// ErrOtherPrimary reports that two connections lead to different servers, as they can around a failover.
	ErrOtherPrimary = errors.New("the primary has changed")
)

// Commit commits on conn, and fails unless the synchronous standby, if there is one, has it too.
func Commit(ctx context.Context, conn *pgx.Conn, commit func(context.Context) error) error {
	notes := conn.PgConn().CustomData()
	delete(notes, unreplicated)
	if err := commit(ctx); err != nil || notes[unreplicated] == nil {
		return err
	}
	return ErrUnreplicated
}

// Hazards names the server's settings under which a power cut can lose or corrupt what was committed.
func Hazards(ctx context.Context, url string) (names []string, err error) {
	conn, err := Connect(ctx, url)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	const query = "SELECT array_agg(name ORDER BY name) FROM pg_settings WHERE name IN ('fsync', 'full_page_writes') AND setting = 'off'"
	err = conn.QueryRow(ctx, query).Scan(&names)
	return names, err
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

// LockTimedOut reports that a statement gave up waiting for a lock.
func LockTimedOut(err error) bool { return code(err) == pgerrcode.LockNotAvailable }

// DiskFull reports that the database has no room to write.
func DiskFull(err error) bool { return code(err) == pgerrcode.DiskFull }

// BadValue reports that the database cannot hold a value, such as text with a NUL.
func BadValue(err error) bool { return pgerrcode.IsDataException(code(err)) }

// Away reports that the database is down, restarting, out of reach or no longer the primary.
func Away(err error) bool {
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting {
		return true
	}
	if c := code(err); c != "" {
		return pgerrcode.IsConnectionException(c) || pgerrcode.IsOperatorIntervention(c) || pgerrcode.IsInsufficientResources(c) ||
			c == pgerrcode.IOError || c == pgerrcode.ReadOnlySQLTransaction || c == pgerrcode.IdleInTransactionSessionTimeout
	}
	_, network := errors.AsType[net.Error](err)
	return network || pgconn.SafeToRetry(err) || errors.Is(err, ErrUnreplicated) || errors.Is(err, ErrOtherPrimary) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}
