package postgres

import (
	"archive/zip"
	"compress/flate"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"csd/migrations"
)

// A backup is a zip archive of one CSV file for each table, and this manifest. It holds no SQL:
// the schema is rebuilt from the migrations. So it needs no pg_dump, and suits any later PostgreSQL.
type manifest struct {
	SchemaVersion uint             `json:"schema_version"`
	Sequences     map[string]int64 `json:"sequences"`
}

const (
	manifestName = "csd.json"
	// portable keeps the text of a value from depending on the settings of either server.
	portable = "SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = iso_8601; SET LOCAL statement_timeout = 0"
	inSchema = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
	// listTables gives names that are quoted where they need it.
	listTables = "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = " + inSchema + " AND relkind = 'r' ORDER BY 1"
)

// Backup writes one snapshot of the books. It holds up no other work.
func Backup(ctx context.Context, url string, to io.Writer) error {
	conn, err := Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	archive := zip.NewWriter(to)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		return save(ctx, tx, archive)
	})
	if err != nil {
		return err
	}
	return archive.Close()
}

func save(ctx context.Context, tx pgx.Tx, archive *zip.Writer) error {
	add := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
	}
	if _, err := tx.Exec(ctx, portable); err != nil {
		return err
	}
	m, err := describe(ctx, tx)
	if err != nil {
		return err
	}
	tables, err := column(ctx, tx, listTables)
	if err != nil {
		return err
	}
	for _, table := range tables {
		file, err := add(table + ".csv")
		if err == nil {
			_, err = tx.Conn().PgConn().CopyTo(ctx, file, "COPY "+table+" TO STDOUT (FORMAT csv, HEADER)")
		}
		if err != nil {
			return fmt.Errorf("saving %s: %w", table, err)
		}
	}
	file, err := add(manifestName)
	if err != nil {
		return err
	}
	return json.MarshalWrite(file, m, json.Deterministic(true))
}

// describe reads the sequences after the snapshot is taken, so none is behind its table.
func describe(ctx context.Context, tx pgx.Tx) (m manifest, err error) {
	m.SchemaVersion, err = schemaVersion(ctx, tx.Conn())
	if err != nil {
		return m, err
	}
	err = tx.QueryRow(ctx, `
		SELECT json_object_agg(quote_ident(sequencename), last_value) FROM pg_sequences
		WHERE schemaname = current_schema() AND last_value IS NOT NULL`).Scan(&m.Sequences)
	return m, err
}

func column(ctx context.Context, tx pgx.Tx, query string) ([]string, error) {
	rows, _ := tx.Query(ctx, query) // The rows carry the error.
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// Archive is a backup that this program can restore.
type Archive struct {
	files *zip.Reader
	manifest
}

// OpenArchive reads a backup's table of contents.
func OpenArchive(file io.ReaderAt, size int64) (*Archive, error) {
	var a Archive
	var text []byte
	var err error
	a.files, err = zip.NewReader(file, size)
	if err == nil {
		text, err = fs.ReadFile(a.files, manifestName)
	}
	if err == nil {
		err = json.Unmarshal(text, &a.manifest)
	}
	switch {
	case err != nil || a.SchemaVersion == 0:
		return nil, errors.New("this is not a backup made by csd, or not the whole of one")
	case a.SchemaVersion > latestVersion():
		return nil, tooNew(a.SchemaVersion)
	}
	return &a, nil
}

// Restore loads the backup into an empty database, at the backup's schema version: all of it, or nothing.
func (a *Archive) Restore(ctx context.Context, url string) error {
	conn, err := Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if tables, err := column(ctx, tx, listTables); err != nil {
			return err
		} else if len(tables) > 0 {
			return errors.New("the database is not empty, and books are never overwritten: restore into a new folder or database")
		}
		if err := a.createSchema(ctx, tx); err != nil {
			return err
		}
		return withoutConstraints(ctx, tx, func() error { return a.load(ctx, tx) })
	})
}

func (a *Archive) createSchema(ctx context.Context, tx pgx.Tx) error {
	script := portable + "; CREATE TABLE schema_migrations (version bigint PRIMARY KEY, dirty boolean NOT NULL)"
	for _, step := range steps() {
		if step.Version <= a.SchemaVersion {
			text, err := migrations.Files.ReadFile(step.Raw)
			if err != nil {
				return err
			}
			script += "\n;" + string(text)
		}
	}
	_, err := tx.Exec(ctx, script)
	return err
}

// withoutConstraints runs load with no trigger or foreign key in its way, in a manner that needs no superuser.
// The keys are checked as they return.
func withoutConstraints(ctx context.Context, tx pgx.Tx, load func() error) error {
	var lift, replace string
	err := tx.QueryRow(ctx, `
		SELECT string_agg(lift, ';'), string_agg(replace, ';') FROM (
			SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
			       format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
			FROM pg_constraint WHERE contype = 'f' AND connamespace = `+inSchema+`
			UNION ALL
			SELECT format('ALTER TABLE %s DISABLE TRIGGER USER', name), format('ALTER TABLE %s ENABLE TRIGGER USER; ANALYZE %1$s', name)
			FROM (`+listTables+`) tables (name)) guards (lift, replace)`).Scan(&lift, &replace)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, lift); err != nil {
		return err
	}
	if err := load(); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, replace)
	return err
}

func (a *Archive) load(ctx context.Context, tx pgx.Tx) error {
	tables, err := column(ctx, tx, listTables)
	if err != nil {
		return err
	}
	for _, table := range tables {
		if err := a.loadTable(ctx, tx, table); err != nil {
			return fmt.Errorf("loading %s: %w", table, err)
		}
	}
	// A sequence that is not ours belongs to something else that shared the schema.
	_, err = tx.Exec(ctx, "SELECT setval(to_regclass(key), value::bigint) FROM json_each_text($1)", a.Sequences)
	return err
}

func (a *Archive) loadTable(ctx context.Context, tx pgx.Tx, table string) error {
	file, err := a.files.Open(table + ".csv")
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := tx.Exec(ctx, "TRUNCATE "+table); err != nil { // A migration may have seeded it.
		return err
	}
	_, err = tx.Conn().PgConn().CopyFrom(ctx, file, "COPY "+table+" FROM STDIN (FORMAT csv, HEADER MATCH)")
	return err
}
