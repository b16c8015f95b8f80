package postgres

import (
	"archive/zip"
	"compress/flate"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

// A backup is a zip archive of one CSV file for each table, and this manifest. It holds no SQL:
// the schema is rebuilt from the migrations. So it needs no pg_dump, and suits any later PostgreSQL.
type manifest struct {
	SchemaVersion uint             `json:"schema_version"`
	Sequences     map[string]int64 `json:"sequences"`
	// Checksums are the SHA-256 of each table's file. The first release wrote none.
	Checksums map[string]string `json:"checksums,omitzero"`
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
	// Where a policy would hide rows, this makes it an error.
	if _, err := tx.Exec(ctx, portable+"; SET LOCAL row_security = off"); err != nil {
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
	m.Checksums = map[string]string{}
	for _, table := range tables {
		sum := sha256.New()
		file, err := add(table + ".csv")
		if err == nil {
			_, err = tx.Conn().PgConn().CopyTo(ctx, io.MultiWriter(file, sum), "COPY "+table+" TO STDOUT (FORMAT csv, HEADER)")
		}
		if err != nil {
			return fmt.Errorf("saving %s: %w", table, err)
		}
		m.Checksums[table] = hex.EncodeToString(sum.Sum(nil))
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
	if err := checkReadable(ctx, tx); err != nil {
		return m, err
	}
	err = tx.QueryRow(ctx, `
		SELECT json_object_agg(quote_ident(sequencename), last_value) FROM pg_sequences
		WHERE schemaname = current_schema() AND last_value IS NOT NULL`).Scan(&m.Sequences)
	return m, err
}

// checkReadable refuses a role that cannot read everything. PostgreSQL would show it a sequence as one never used.
func checkReadable(ctx context.Context, tx pgx.Tx) error {
	const named = 3
	hidden, err := column(ctx, tx, `
		SELECT relname::text FROM pg_class WHERE relnamespace = `+inSchema+` AND CASE relkind
			WHEN 'r' THEN NOT has_table_privilege(oid, 'SELECT')
			WHEN 'S' THEN NOT has_sequence_privilege(oid, 'SELECT, USAGE') END
		ORDER BY 1`)
	if err != nil || len(hidden) == 0 {
		return err
	}
	return fmt.Errorf("the backup would not be whole, since this role cannot read %d of the tables and sequences, such as %s: "+
		"grant it SELECT on ALL TABLES and ALL SEQUENCES of the schema, or pg_read_all_data",
		len(hidden), strings.Join(hidden[:min(named, len(hidden))], ", "))
}

func column(ctx context.Context, tx pgx.Tx, query string) ([]string, error) {
	rows, _ := tx.Query(ctx, query) // The rows carry the error.
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
