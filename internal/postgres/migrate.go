package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	driver "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"csd/migrations"
)

// Migrate brings the schema up to date. Servers that start together take turns.
func Migrate(url string) (err error) {
	config, err := primary(url)
	if err != nil {
		return err
	}
	db := stdlib.OpenDB(*config)
	defer func() { err = errors.Join(err, db.Close()) }()

	target, err := driver.WithInstance(db, &driver.Config{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.Close()) }()
	files, err := iofs.New(migrations.Files, ".")
	if err != nil {
		return err
	}
	m, err := migrate.NewWithInstance("embedded", files, "postgres", &whole{Driver: target})
	if err != nil {
		return err
	}
	m.LockTimeout = time.Hour
	switch err := m.Up(); {
	case errors.Is(err, migrate.ErrNoChange):
		return nil
	case errors.Is(err, fs.ErrNotExist):
		version, _, _ := m.Version()
		return tooNew(version)
	default:
		return err
	}
}

// whole commits each migration and its version number together. Left alone, golang-migrate marks
// the database dirty first, and after a crash refuses it until a person has looked.
type whole struct {
	database.Driver
	version int
}

func (w *whole) SetVersion(version int, _ bool) error {
	w.version = version
	return nil
}

// Run sends one string of statements, which PostgreSQL runs as one transaction.
func (w *whole) Run(migration io.Reader) error {
	record := fmt.Sprintf("\n; DELETE FROM schema_migrations; INSERT INTO schema_migrations VALUES (%d, false)", w.version)
	return w.Driver.Run(io.MultiReader(migration, strings.NewReader(record)))
}

func tooNew(version uint) error {
	return fmt.Errorf("the books are at schema version %d, from a newer csd: upgrade this one", version)
}

// steps gives the migrations in order.
func steps() []*source.Migration {
	names, _ := fs.Glob(migrations.Files, "*.up.sql") // The pattern is well formed,
	all := make([]*source.Migration, len(names))
	for i, name := range names {
		all[i], _ = source.Parse(name) // and so are the names.
	}
	return all
}

func latestVersion() uint {
	all := steps()
	return all[len(all)-1].Version
}

// schemaVersion refuses a database with no books, or with those of a newer csd.
func schemaVersion(ctx context.Context, conn *pgx.Conn) (version uint, err error) {
	switch err := conn.QueryRow(ctx, "SELECT version FROM schema_migrations, market").Scan(&version); {
	case errors.Is(err, pgx.ErrNoRows) || code(err) == pgerrcode.UndefinedTable:
		return 0, errors.New("this database holds no books: csd serve opens them")
	case err == nil && version > latestVersion():
		return 0, tooNew(version)
	default:
		return version, err
	}
}

// CheckSchema fails unless the database has the schema that this program was written for.
func CheckSchema(ctx context.Context, url string) error {
	conn, err := Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	version, err := schemaVersion(ctx, conn)
	if err == nil && version < latestVersion() {
		return fmt.Errorf("the books are at schema version %d, from an older csd: csd serve brings them up to date", version)
	}
	return err
}
