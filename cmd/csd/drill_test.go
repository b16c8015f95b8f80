package main

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/sharedtest"
)

// TestCommandOfTheDrill is the csd that the drill's script calls.
func TestCommandOfTheDrill(t *testing.T) {
	if flag.NArg() == 0 {
		t.Skip("another test starts this one")
	}
	require.NoError(t, run(t.Context(), flag.Args(), terminal{os.Stdout, os.Stderr}))
}

func runDrill(t *testing.T, dir, backups, key string) string {
	t.Helper()
	manual, err := os.ReadFile(filepath.Join(sharedtest.Root(t), "docs", "recovery.md"))
	require.NoError(t, err)
	script := regexp.MustCompile("(?s)<!-- drill.*?```sh\n(.*?)```").FindSubmatch(manual)[1]
	self, err := os.Executable()
	require.NoError(t, err)
	const csd = `csd() { "$0" -test.run '^TestCommandOfTheDrill$' "$@"; }; `
	shell := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", csd+string(script), self)
	shell.Dir, shell.Env = dir, append(os.Environ(), "BACKUPS="+backups, "KEY="+key)
	said, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", said)
	return string(said)
}

func TestTheDrillRestoresTheLastCloseAndAnyTimeSince(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	books, backups, key := filepath.Join(dir, "books"), filepath.Join(dir, "backups"), filepath.Join(dir, "backup.key")
	public, err := runCommand(t, "backup-key", key)
	require.NoError(t, err)
	flags := []string{"--manual", "--backups", backups, "--encrypt-to", strings.TrimSpace(public), "--archive-log", "--archive-every", "1s"}
	files := func(pattern string) []string {
		names, err := filepath.Glob(filepath.Join(backups, pattern))
		require.NoError(t, err)
		return names
	}
	await := func(done func() bool) { require.Eventually(t, done, time.Minute, 50*time.Millisecond) }

	server := startServing(t, append(flags, "--data", books, "--start-date", Start)...)
	operator := NewCaller(t, server.URL, server.Token)
	admit := func(code string) {
		operator.Post("/v1/members", J{"code": code, "name": code, "kind": "bank"}).Want(http.StatusCreated)
	}
	banks := func() (codes string) {
		for _, member := range List[accounts.Member](operator, "/v1/members") {
			if member.Kind == accounts.Bank {
				codes += string(member.Code) + " "
			}
		}
		return codes
	}
	admit("CLOSED")
	operator.Post("/v1/day/close", J{"business_date": Start}).Want(http.StatusOK)
	seal := List[accounts.Seal](operator, "/v1/seals")[0].Hash
	await(func() bool {
		return len(files("books-2026-07-27-*.zip.age")) == 1 && len(files("log-*/image-*-2026-07-28-*.age")) == 1
	})

	// What is written while the disk is away is archived when it is back.
	require.NoError(t, os.Rename(backups, backups+" unmounted"))
	admit("EARLY")
	between := time.Now().Format(time.RFC3339Nano)
	admit("LATE")
	openAlerts := func() int { return len(List[alert.Alert](operator, "/v1/alerts?open=true")) }
	await(func() bool { return openAlerts() == 1 })
	require.NoError(t, os.Rename(backups+" unmounted", backups))
	await(func() bool { return openAlerts() == 0 })
	admit("STOPPED")
	server.stop()
	require.Len(t, files("log-*"), 1)
	require.Empty(t, files("log-*/*.gz"), "all of it is encrypted")

	require.Equal(t, 2, strings.Count(runDrill(t, dir, backups, key), "The seal of 2026-07-27 is "+string(seal)))
	server = startServing(t, append(flags, "--data", filepath.Join(dir, "drill", "latest"))...)
	operator = operator.On(server.URL)
	require.Equal(t, "CLOSED EARLY LATE STOPPED ", banks())
	await(func() bool { return len(files("log-*")) == 2 })
	server.stop()

	// A second restore goes to the far side of the first, and whatever fails leaves its directory free.
	second := filepath.Join(dir, "second")
	restore := func(to, into string) error {
		_, err := runCommand(t, "restore", backups, "--to", to, "--backup-key", key, "--data", into)
		return err
	}
	require.ErrorContains(t, restore(between, books), "never overwritten")
	require.ErrorContains(t, restore("2020-01-01T00:00:00Z", second), "--to any time from")
	require.ErrorContains(t, restore("2120-01-01T00:00:00Z", second), "--to any time from")
	image := files("log-*/image-*-2026-07-28-*")[0]
	needed := files(fmt.Sprint(filepath.Base(filepath.Dir(image)), "/", regexp.MustCompile(`[0-9A-F]{24}`).FindString(image), "*"))[0]
	whole, err := os.ReadFile(needed)
	require.NoError(t, err)
	require.NoError(t, os.Remove(needed))
	require.ErrorContains(t, restore(between, second), "the log has a gap")
	require.NoError(t, os.WriteFile(needed, whole[:len(whole)/2], 0o600))
	require.ErrorContains(t, restore(between, second), needed+" is cut short")
	require.NoError(t, os.WriteFile(needed, whole, 0o600))
	require.NoError(t, restore(between, second))
	operator = operator.On(startServing(t, "--manual", "--data", second).URL)
	require.Equal(t, "CLOSED EARLY ", banks())

	operator.Post("/v1/day/close", J{"business_date": "2026-07-28"}).Want(http.StatusOK)
	backups = filepath.Join(second, "backups")
	await(func() bool { return len(files("books-2026-07-28-*.zip")) == 1 })
}
