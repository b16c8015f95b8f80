package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"csd/internal/embedded"
	"csd/internal/postgres"
	"csd/internal/store"
)

// databaseFlags say where the books are.
type databaseFlags struct {
	Data        string `help:"Folder of the embedded PostgreSQL (default: ${data})." xor:"database" type:"path" placeholder:"DIR"`
	DatabaseURL string `help:"Use this PostgreSQL instead of the embedded one."      xor:"database" placeholder:"URL"`
}

func (f databaseFlags) dir() string { return cmp.Or(f.Data, embedded.DefaultDir()) }

// start gives the database's URL, and starts the embedded one if that is it.
func (f databaseFlags) start(ctx context.Context, term terminal) (url string, stop func() error, err error) {
	db, err := f.open(ctx, term)
	return db.url, db.stop, err
}

// database is one that is running.
type database struct {
	url string
	// embedded is nil for an outside one.
	embedded *embedded.Server
}

// open is start for a command that needs the embedded server itself.
func (f databaseFlags) open(ctx context.Context, term terminal) (database, error) {
	if f.DatabaseURL != "" {
		return database{url: f.DatabaseURL}, nil
	}
	server, err := embedded.Start(ctx, embedded.Options{Dir: f.dir(), Log: term.err})
	if err != nil {
		return database{}, err
	}
	return database{server.URL(), server}, nil
}

func (db database) stop() error {
	if db.embedded == nil {
		return nil
	}
	return db.embedded.Stop()
}

// attach is start for a command that works on books that exist, perhaps beside their server.
func (f databaseFlags) attach(ctx context.Context) (url string, stop func() error, err error) {
	if f.DatabaseURL != "" {
		return f.DatabaseURL, func() error { return nil }, nil
	}
	return embedded.Attach(ctx, f.dir())
}

// throwAway starts an embedded database that stop also deletes.
func throwAway(ctx context.Context, term terminal) (url string, stop func() error, err error) {
	dir, err := embedded.TempDir()
	if err != nil {
		return "", nil, err
	}
	url, halt, err := databaseFlags{Data: dir}.start(ctx, term)
	if err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(dir))
	}
	return url, func() error { return errors.Join(halt(), os.RemoveAll(dir)) }, nil
}

// warnOfHazards names each setting of the database that a session cannot override, and that puts the books at risk.
func warnOfHazards(ctx context.Context, url string, log *slog.Logger) error {
	settings, err := postgres.Hazards(ctx, url)
	for _, setting := range settings {
		log.Warn("THE BOOKS ARE NOT SAFE FROM A POWER CUT: turn this setting of PostgreSQL on", "setting", setting)
	}
	return err
}

// openStore migrates a database, and connects to it.
func openStore(ctx context.Context, url string) (*store.Store, error) {
	s, err := store.Open(ctx, url)
	if err != nil {
		return nil, fmt.Errorf("connecting to the database: %w", err)
	}
	if err := postgres.Migrate(url); err != nil {
		s.Close()
		return nil, fmt.Errorf("migrating the database: %w", err)
	}
	return s, nil
}
