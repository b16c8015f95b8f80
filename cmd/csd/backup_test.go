package main

import (
	"archive/zip"
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/postgres"
)

func execute(t *testing.T, url, sql string) error {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), sql)
	return err
}

func backUp(t *testing.T, m *Market) (file string) {
	t.Helper()
	file = filepath.Join(t.TempDir(), "books.zip")
	_, err := runCommand(t, "backup", file, "--database-url", m.DatabaseURL)
	require.NoError(t, err)
	return file
}

func TestRestoredBooksCarryOnWhereTheBackupLeftOff(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	seller := m.Member("SELLER", accounts.Bank)
	m.Member("BUYER", accounts.Bank)
	share := m.Security(J{"name": `جزائر, "quoted" \. é`})
	issuance := J{"reference": "I1", "isin": share, "member": "SELLER", "quantity": 50}
	first := m.Operator.Post("/v1/issuances", issuance).Want(http.StatusCreated)
	m.Fund("BUYER", "1000")
	m.Trade(share, "SELLER", "BUYER", 10, "100", LongAgo)
	m.Trade(share, "SELLER", "BUYER", 20, "100", LongAgo)
	m.Cycle("line")
	m.Close()
	file := backUp(t, m)
	_, err := runCommand(t, "backup", file, "--database-url", m.DatabaseURL)
	require.ErrorContains(t, err, "never replaces")
	_, err = runCommand(t, "restore", file, "--database-url", m.DatabaseURL)
	require.ErrorContains(t, err, "never overwritten")

	url := pgtest.URL(t, nil)
	verdict, err := runCommand(t, "restore", file, "--database-url", url)
	require.NoError(t, err)
	require.Contains(t, verdict, "The seal of 2026-07-27 is "+List[accounts.Seal](seller, "/v1/seals")[0].Hash)
	require.ErrorContains(t, execute(t, url, "DELETE FROM journal"), "append-only")
	require.ErrorContains(t, execute(t, url, "UPDATE tokens SET member_id = 999"), "foreign key")

	restored := startServing(t, "--manual", "--database-url", url).URL
	for _, path := range []string{"/v1/orders", "/v1/securities", "/v1/members/SELLER/statements/" + Start} {
		require.Equal(t, string(seller.Get(path).Body), string(seller.On(restored).Get(path).Want(http.StatusOK).Body))
	}
	feed := List[J](seller, "/v1/feed")
	require.Equal(t, feed, List[J](seller.On(restored), "/v1/feed")[:len(feed)])
	operator := m.Operator.On(restored)
	require.JSONEq(t, string(first.Body), string(operator.Post("/v1/issuances", issuance).Want(http.StatusOK).Body))
	operator.Post("/v1/issuances", With(issuance, J{"reference": "I2", "category": "clients"})).Want(http.StatusCreated)
	operator.Post("/v1/day/close", J{"business_date": "2026-07-28"}).Want(http.StatusOK)
	verdict, err = runCommand(t, "verify", "--database-url", url)
	require.NoError(t, err)
	require.Contains(t, verdict, "restored or upgraded before the close of 2026-07-28")
}

func TestADamagedBackupRestoresNothing(t *testing.T) {
	t.Parallel()
	file, url := backUp(t, New(t, "sgbv")), pgtest.URL(t, nil)
	whole, err := os.ReadFile(file)
	require.NoError(t, err)
	archive, err := zip.NewReader(bytes.NewReader(whole), int64(len(whole)))
	require.NoError(t, err)
	flipped := bytes.Clone(whole)
	for _, f := range archive.File {
		if at, _ := f.DataOffset(); f.Name == "tokens.csv" {
			flipped[at+int64(f.CompressedSize64)/2] ^= 1
		}
	}
	for _, c := range []struct {
		content []byte
		want    string
	}{{nil, "not a backup"}, {[]byte("PGDMP"), "not a backup"}, {whole[:len(whole)/2], "not the whole"}, {flipped, "nothing was restored: loading tokens"}} {
		damaged := filepath.Join(t.TempDir(), "damaged.zip")
		require.NoError(t, os.WriteFile(damaged, c.content, 0o600))
		_, err := runCommand(t, "restore", damaged, "--database-url", url)
		require.ErrorContains(t, err, c.want)
	}
	_, err = runCommand(t, "verify", "--database-url", url)
	require.ErrorContains(t, err, "holds no books")
	_, err = runCommand(t, "restore", file, "--database-url", url)
	require.NoError(t, err)
}

func TestEveryCommandRefusesTheBooksOfANewerProgram(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	require.NoError(t, execute(t, m.DatabaseURL, "UPDATE schema_migrations SET version = 9999"))
	dir := t.TempDir()
	for _, command := range []string{"serve --listen 127.0.0.1:0", "verify", "backup " + filepath.Join(dir, "books.zip")} {
		_, err := runCommand(t, append(strings.Fields(command), "--database-url", m.DatabaseURL)...)
		require.ErrorContains(t, err, "from a newer csd", command)
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
}

func TestAMigrationThatFailsLeavesNothingToRepair(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t, nil)
	require.NoError(t, execute(t, url, "CREATE TABLE ledger ()"))
	require.ErrorContains(t, postgres.Migrate(url), `"ledger" already exists`)
	require.NoError(t, execute(t, url, "DROP TABLE ledger"))
	require.NoError(t, postgres.Migrate(url))
}
