package postgres

import (
	"archive/zip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"csd/migrations"
)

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
// It leaves the books with the mark of a restore.
func (a *Archive) Restore(ctx context.Context, url string) error {
	conn, err := Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if err := requireUTF8(conn); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if tables, err := column(ctx, tx, listTables); err != nil {
			return err
		} else if len(tables) > 0 {
			return errors.New("the database is not empty, and books are never overwritten: restore into a new folder or database")
		}
		if err := a.createSchema(ctx, tx); err != nil {
			return err
		}
		if err := withoutConstraints(ctx, tx, func() error { return a.load(ctx, tx) }); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, SetRestoreMark)
		return err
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
	if err != nil {
		return err
	}
	return catchUpSequences(ctx, tx)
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
	sum := sha256.New()
	_, err = tx.Conn().PgConn().CopyFrom(ctx, io.TeeReader(file, sum), "COPY "+table+" FROM STDIN (FORMAT csv, HEADER MATCH)")
	if err == nil && len(a.Checksums) > 0 && a.Checksums[table] != hex.EncodeToString(sum.Sum(nil)) {
		return errors.New("its file was changed after the backup was taken")
	}
	return err
}

// catchUpSequences moves on each sequence that is behind the column that it fills. An older csd left out of a backup
// those that its role could not read.
func catchUpSequences(ctx context.Context, tx pgx.Tx) error {
	statements, err := column(ctx, tx, `
		SELECT format('SELECT setval(%L, max(%I)) FROM %s HAVING max(%2$I) > coalesce(pg_sequence_last_value(%1$L), %4$s)',
		              seqrelid::regclass, attname, attrelid::regclass, seqstart - 1)
		FROM (SELECT objid, refobjid, refobjsubid FROM pg_depend WHERE classid = 'pg_class'::regclass AND deptype = 'i'
		      UNION ALL
		      SELECT refobjid, adrelid, adnum FROM pg_attrdef d JOIN pg_depend ON classid = d.tableoid AND objid = d.oid
		     ) fills (seqrelid, attrelid, attnum)
		JOIN pg_sequence USING (seqrelid) JOIN pg_attribute USING (attrelid, attnum)
		JOIN pg_class c ON c.oid = attrelid WHERE relnamespace = `+inSchema)
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if _, err := tx.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Restored books bear a mark from their first moment, until the transaction that tells everyone takes it away.
// It is a table of its own, which suits the schema of any release.
const (
	// SetRestoreMark is the statement that makes it.
	SetRestoreMark = "CREATE TABLE IF NOT EXISTS unannounced_restore ()"
	// FindRestoreMark gives a row if it is there.
	FindRestoreMark = "SELECT FROM pg_class WHERE relname = 'unannounced_restore' AND relnamespace = " + inSchema
)

// MarkRestored marks books that were put back by other means than csd's.
func MarkRestored(ctx context.Context, url string) error {
	conn, err := Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := schemaVersion(ctx, conn); err != nil {
		return err
	}
	_, err = conn.Exec(ctx, SetRestoreMark)
	return err
}

// TakeRestoreMark removes the mark, and reports whether it was there.
func TakeRestoreMark(ctx context.Context, tx pgx.Tx) (bool, error) {
	found, err := tx.Exec(ctx, FindRestoreMark)
	if err != nil || found.RowsAffected() == 0 {
		return false, err
	}
	_, err = tx.Exec(ctx, "DROP TABLE unannounced_restore")
	return true, err
}
