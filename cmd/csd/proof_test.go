package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/proof"
	"csd/internal/store"
)

func TestSealsStayProvableThroughARotationAndALostKey(t *testing.T) {
	t.Parallel()
	m, dir := New(t, "sgbv"), t.TempDir()
	m.Tampered = true // Its own key signs nothing here.
	bank := m.Member("BANK", accounts.Bank)
	m.Fund("BANK", "10")
	file := filepath.Join(dir, "seal.key")
	succeeds := func(args ...string) string {
		t.Helper()
		out, err := runCommand(t, args...)
		require.NoError(t, err, out)
		return out
	}
	fails := func(want string, args ...string) {
		t.Helper()
		out, err := runCommand(t, args...)
		require.Error(t, err)
		require.Contains(t, out+err.Error(), want)
	}
	keep := func(name string, content []byte) string {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
		return filepath.Join(dir, name)
	}
	closeWith := func(flags ...string) {
		server := startServing(t, append([]string{"--manual", "--database-url", m.DatabaseURL}, flags...)...)
		m.Operator.On(server.URL).Post("/v1/day/close", J{"business_date": m.Date()}).Want(200)
		server.stop()
	}
	verify := func(flags ...string) []string {
		return append([]string{"verify", "--database-url", m.DatabaseURL}, flags...)
	}

	first := strings.TrimSpace(succeeds("seal-key", "new", file))
	fails("never replaced", "seal-key", "new", file)
	fails("no older key", "seal-key", "retire", file)
	closeWith("--seal-key", file)
	statement := keep("statement.json", bank.Get("/v1/members/BANK/cash-statements/"+Start).Body)
	require.Contains(t, succeeds("proof", "statement", statement, "--public-key", first), "the whole cash statement of BANK for "+Start)
	fails("not a trusted key", "proof", "statement", statement, "--public-key", string(m.Keys.Public()[0]))
	fails("neither a key", "proof", "statement", statement, "--public-key", "csd+1")
	entries := As[store.List[store.Entry]](m.Regulator.Get("/v1/feed?newest_first=true")).Items
	kept := keep("kept.json", []byte(`{"data":`+string(entries[0].Data)+"}"))

	// While both keys sign, the old one vouches for the new.
	second := strings.Fields(succeeds("seal-key", "rotate", file))[1]
	closeWith("--seal-key", file)
	later := keep("later.json", m.Regulator.Get("/v1/seals/2026-07-28?since="+Start).Body)
	require.Contains(t, succeeds("proof", "extends", kept, later, "--public-key", first), second)
	fails("ask for /v1/seals/2026-07-28?since=2026-07-28", "proof", "extends", later, later, "--public-key", first)
	public := keep("public.txt", []byte(succeeds("seal-key", "retire", file)))
	keys, err := proof.LoadKeys(file)
	require.NoError(t, err)
	require.Equal(t, []proof.PublicKey{proof.PublicKey(second)}, keys.Signing())
	trusted := string(List[accounts.Seal](bank, "/v1/seals")[0].Hash)
	require.Contains(t, succeeds(verify("--public-key", public, "--trusted-seal", trusted)...), "the 0 entries of the journal since the seal of "+Start)
	fails("do not hold the seal", verify("--kept-seal", strings.Repeat("0", 64))...)

	// The key is lost, and another takes its place from the open day.
	require.NoError(t, os.Remove(file))
	succeeds("seal-key", "new", file, "--from", m.Date())
	closeWith("--seal-key", file)
	require.Contains(t, succeeds(verify("--seal-key", file, "--kept-seal", trusted)...), "signed by a trusted key")
	require.Contains(t, List[alert.Alert](m.Regulator, "/v1/alerts")[0].Detail, "is signed by a new key")

	closeWith()
	require.Contains(t, List[alert.Alert](m.Regulator, "/v1/alerts")[1].Detail, "is not signed")
	fails("the seal of 2026-07-30 is not signed", verify("--seal-key", file)...)
	require.NoError(t, execute(t, m.DatabaseURL, "UPDATE tokens SET label = 'Other'"))
	fails("of tokens was changed", verify()...)
}
