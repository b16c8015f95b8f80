//go:build unix

package embedded

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

const patience = time.Minute

// quick starts a disposable server. A test's own folder has a parent that only its owner may enter.
func quick(t *testing.T, dir string) *Server {
	t.Helper()
	return started(t, Options{Dir: dir, Disposable: true, Settings: map[string]string{"shared_buffers": "4MB"}})
}

func started(t *testing.T, options Options) *Server {
	t.Helper()
	server, err := Start(t.Context(), options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, server.Stop()) })
	return server
}

func try(ctx context.Context, url, query string) (answer string, err error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, query).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

// ask gives the first value of the last statement.
func ask(t *testing.T, url, query string) string {
	t.Helper()
	answer, err := try(t.Context(), url, query)
	require.NoError(t, err)
	return answer
}

func tool(t *testing.T, program string, args ...string) *exec.Cmd {
	t.Helper()
	path, err := Binary(program)
	require.NoError(t, err)
	return exec.CommandContext(t.Context(), path, args...)
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	said, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", said)
	return string(said)
}

func TestADatabaseIsDurableAndOutlivesItsServer(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new", "data")
	server := started(t, Options{Dir: dir, Settings: map[string]string{"work_mem": "5MB", "listen_addresses": "localhost"}})
	for setting, want := range map[string]string{
		"fsync": "on", "synchronous_commit": "on", "full_page_writes": "on", "data_checksums": "on",
		"server_encoding": "UTF8", "jit": "off", "shared_buffers": "512MB", "work_mem": "5MB", "listen_addresses": "",
	} {
		require.Equal(t, want, ask(t, server.AdminURL(), "SHOW "+setting), setting)
	}
	require.Equal(t, "C", ask(t, server.URL(), "SELECT datcollate FROM pg_database WHERE datname = 'csd'"))
	ask(t, server.URL(), "CREATE TABLE kept AS SELECT 'بورصة' AS word")

	_, err := Start(t.Context(), Options{Dir: dir})
	require.ErrorIs(t, err, errInUse)
	require.ErrorContains(t, err, dir)

	open, err := pgx.Connect(t.Context(), server.URL())
	require.NoError(t, err)
	require.NoError(t, server.Stop(), "an open session does not hold the server up")
	require.Error(t, open.Ping(t.Context()))
	require.Equal(t, "بورصة", ask(t, quick(t, dir).URL(), "TABLE kept"))
}

func TestEveryClientReadsTheURLOfAnAwkwardDirectory(t *testing.T) {
	t.Parallel()
	short, err := TempDir()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(short)) })
	for kind, folder := range map[string]string{
		"punctuation": `a b+c&d=é%41#?'"`,
		"long":        strings.Repeat("long,", 40),
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := quick(t, filepath.Join(short, folder))
			ask(t, server.URL(), "CREATE TABLE kept AS SELECT 42")
			require.Equal(t, "42\n", output(t, tool(t, "psql", "-XAtc", "TABLE kept", server.URL())))
			require.Contains(t, output(t, tool(t, "pg_dump", server.URL())), "CREATE TABLE public.kept")
			require.NoError(t, server.Stop())
			if kind == "long" {
				require.NoFileExists(t, server.socket.dir)
			}
		})
	}
}

func TestAttachSharesARunningServerOrStartsOne(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), strings.Repeat("x", 120))
	_, _, err := Attach(t.Context(), dir)
	require.ErrorContains(t, err, "there is no database in "+dir)
	require.NoDirExists(t, dir)

	server := quick(t, dir)
	ask(t, server.URL(), "CREATE TABLE kept AS SELECT 42")
	url, stop, err := Attach(t.Context(), dir)
	require.NoError(t, err)
	require.Equal(t, "42", ask(t, url, "TABLE kept"))
	require.NoError(t, stop())
	require.Equal(t, "42", ask(t, server.URL(), "TABLE kept"))

	require.NoError(t, server.Stop())
	url, stop, err = Attach(t.Context(), dir)
	require.NoError(t, err)
	require.Equal(t, "42", ask(t, url, "TABLE kept"))
	require.NoError(t, stop())
	require.Zero(t, server.dir.postmaster().pid)
}

func TestAFailedStartSaysWhyAndSpoilsNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for pause(ctx, time.Millisecond) == nil {
			if _, err := os.Stat(filepath.Join(dir, "postgres", draftName, "PG_VERSION")); err == nil {
				return
			}
		}
	}()
	_, err := Start(ctx, Options{Dir: dir, Disposable: true})
	require.ErrorIs(t, err, context.Canceled)

	_, err = Start(t.Context(), Options{Dir: dir, Disposable: true, Settings: map[string]string{"work_men": "1MB"}})
	require.ErrorContains(t, err, `unrecognized configuration parameter "work_men"`)
	require.Equal(t, "csd", ask(t, quick(t, dir).URL(), "SELECT current_database()"))

	_, err = Start(t.Context(), Options{Dir: filepath.Join(dir, "lock")})
	require.ErrorContains(t, err, "not a directory")
}

func TestAKilledServerIsRestarted(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	server := started(t, Options{Dir: t.TempDir(), Log: &log, Settings: map[string]string{"shared_buffers": "4MB"}})
	ask(t, server.URL(), "CREATE TABLE kept AS SELECT 42")
	first := server.dir.postmaster().pid
	require.NoError(t, syscall.Kill(first, syscall.SIGKILL))
	require.Eventually(t, func() bool {
		answer, _ := try(t.Context(), server.URL(), "TABLE kept")
		return answer == "42" && server.dir.postmaster().pid != first
	}, patience, pollInterval)
	require.NoError(t, server.Stop())
	require.Contains(t, log.String(), "PostgreSQL ended (signal: killed): restarting it")
}

func TestTheServerOutlivesTheThreadAndContextThatStartedIt(t *testing.T) {
	t.Parallel()
	var (
		server *Server
		err    error
		thread sync.WaitGroup
	)
	ctx, cancel := context.WithCancel(t.Context())
	thread.Go(func() {
		runtime.LockOSThread() // Never unlocked, so the thread ends with the goroutine.
		server, err = Start(ctx, Options{Dir: t.TempDir(), Disposable: true})
	})
	thread.Wait()
	cancel()
	require.NoError(t, err)
	first := server.dir.postmaster().pid
	ask(t, server.URL(), "SELECT pg_sleep(0.2)")
	require.Equal(t, first, server.dir.postmaster().pid)
	require.NoError(t, server.Stop())
}

func TestARestoredCopyRunsAndStaysPrivate(t *testing.T) {
	t.Parallel()
	server := quick(t, t.TempDir())
	ask(t, server.URL(), "CREATE TABLE kept AS SELECT 42")
	dir := t.TempDir()
	home := filepath.Join(dir, "postgres")
	require.NoError(t, os.Mkdir(home, 0o755))
	output(t, tool(t, "pg_basebackup", "--checkpoint=fast", "--no-sync", "-d", server.AdminURL(), "-D", filepath.Join(home, "data")))
	require.Equal(t, "42", ask(t, quick(t, dir).URL(), "TABLE kept"))
	info, err := os.Stat(home)
	require.NoError(t, err)
	require.Equal(t, fs.FileMode(0o700), info.Mode().Perm())
	require.NotZero(t, ownerOf(info).uid)
}

func TestTheDirectoryInTheWayIsNamed(t *testing.T) {
	t.Parallel()
	closed, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	inner := filepath.Join(closed, "inner")
	require.NoError(t, os.Mkdir(inner, 0o755))
	require.NoError(t, os.Chmod(inner, 0o755))
	require.NoError(t, os.Chmod(closed, 0o700))
	require.ErrorContains(t, account{54321, 54321}.checkAccess(inner), "`chmod a+x "+closed+"`")
}

func TestSomeoneElsesFolderIsLeftAlone(t *testing.T) {
	t.Parallel()
	occupied, linked := t.TempDir(), t.TempDir()
	sources := filepath.Join(occupied, "postgres", "src")
	require.NoError(t, os.MkdirAll(sources, 0o755))
	require.NoError(t, os.Symlink(sources, filepath.Join(linked, "postgres")))
	for _, dir := range []string{occupied, linked} {
		_, err := Start(t.Context(), Options{Dir: dir})
		require.ErrorContains(t, err, "something other than csd's database")
	}
	info, err := os.Stat(sources)
	require.NoError(t, err)
	require.EqualValues(t, os.Geteuid(), ownerOf(info).uid)
}
