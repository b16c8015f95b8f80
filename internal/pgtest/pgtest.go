// Package pgtest gives each test a database of its own, on one disposable PostgreSQL for each test binary.
package pgtest

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

var (
	started   atomic.Pointer[cluster]
	shared    = sync.OnceValues(startShared)
	templates sync.Map // A prepare function's address → func() (name string, err error).
	databases atomic.Int64
)

// Main runs a package's tests, then removes the cluster if one of them started it:
//
//	func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }
//
// Without it, or after a panic, the cluster goes a moment after the test binary.
func Main(m *testing.M) int {
	code := m.Run()
	if c := started.Load(); c != nil {
		if err := c.stop(); err != nil {
			fmt.Fprintln(os.Stderr, "pgtest:", err)
			return 1
		}
	}
	return code
}

// URL gives a new database, which is dropped when the test ends. It is a copy of a template on which prepare ran once,
// or is empty if prepare is nil. Each function has one template, whatever variables it captures.
func URL(t testing.TB, prepare func(url string) error) string {
	t.Helper()
	c, err := shared()
	require.NoError(t, err)
	template, err := c.template(prepare)
	require.NoError(t, err, "prepare the template")
	name, err := c.create(template)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, c.exec("DROP DATABASE "+name+" WITH (FORCE)")) })
	return c.url(name)
}

func startShared() (*cluster, error) {
	c, err := start()
	started.Store(c)
	return c, err
}

func (c *cluster) template(prepare func(url string) error) (string, error) {
	const empty = "template0"
	if prepare == nil {
		return empty, nil
	}
	once, _ := templates.LoadOrStore(reflect.ValueOf(prepare).Pointer(), sync.OnceValues(func() (string, error) {
		name, err := c.create(empty)
		if err != nil {
			return "", err
		}
		if err := prepare(c.url(name)); err != nil {
			return "", err
		}
		// A session that prepare left open would keep the template from being copied.
		return name, c.exec("ALTER DATABASE "+name+" ALLOW_CONNECTIONS false",
			"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '"+name+"'")
	}))
	return once.(func() (string, error))()
}

func (c *cluster) create(template string) (string, error) {
	name := fmt.Sprintf("test_%d", databases.Add(1))
	return name, c.exec("CREATE DATABASE " + name + " TEMPLATE " + template + " STRATEGY FILE_COPY")
}

func (c *cluster) url(database string) string {
	address, _ := url.Parse(c.server.AdminURL()) // The server's URL is well formed.
	address.Path = "/" + database
	return address.String()
}

// exec takes no context from the test, whose own has ended by the time of its clean-up.
func (c *cluster) exec(statements ...string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, c.server.AdminURL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
