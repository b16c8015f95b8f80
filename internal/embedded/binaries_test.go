//go:build unix

package embedded

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pinned "github.com/fergusstrange/embedded-postgres/v2"
	"github.com/stretchr/testify/require"
)

// mirrored gives a machine with no PostgreSQL, which downloads from a local server.
func mirrored(t *testing.T, mirror http.Handler) (from sources, cache string) {
	t.Helper()
	server := httptest.NewServer(mirror)
	t.Cleanup(server.Close)
	cache = t.TempDir()
	return sources{
		cached:   pinned.DownloadProvider{CacheDir: cache, Offline: true},
		download: pinned.DownloadProvider{CacheDir: cache, BaseURL: server.URL},
	}, cache
}

func TestTheChoiceAmongInstalledVersions(t *testing.T) {
	root := t.TempDir()
	for _, major := range []int{9, 14, 15, 16, 17} {
		dir := filepath.Join(root, fmt.Sprint(major))
		require.NoError(t, os.Mkdir(dir, 0o755))
		script := fmt.Appendf(nil, "#!/bin/sh\necho 'postgres (PostgreSQL) %d.4 (Debian)'\n", major)
		require.NoError(t, os.WriteFile(filepath.Join(dir, "postgres"), script, 0o755))
		require.NoError(t, os.WriteFile(filepath.Join(dir, "initdb"), nil, 0o755))
	}
	for _, c := range []struct {
		why, onPath   string
		written, want int
	}{
		{"the newest package", "none", 0, 17},
		{"PATH comes first", "16", 0, 16},
		{"unless it is too old", "14", 0, 17},
		{"or did not write the database", "16", 15, 15},
	} {
		from, _ := mirrored(t, http.NotFoundHandler())
		from.path, from.packaged = []string{filepath.Join(root, c.onPath)}, []string{filepath.Join(root, "*")}
		found, err := from.provide(t.Context(), c.written, io.Discard)
		require.NoError(t, err, c.why)
		require.Equal(t, c.want, found.major, c.why)
	}
}

func TestADownloadThatFailsItsChecksumIsRefused(t *testing.T) {
	t.Parallel()
	asked := make(chan string, 10)
	from, cache := mirrored(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked <- r.URL.Path
		fmt.Fprint(w, "not the pinned build")
	}))
	var log strings.Builder
	_, err := start(t.Context(), Options{Dir: t.TempDir(), Log: &log}, from)
	require.ErrorContains(t, err, "SHA-256 mismatch")
	require.ErrorContains(t, err, installAdvice(0, onPath))
	require.Contains(t, <-asked, "/postgresql-"+string(pinned.V15))
	require.Equal(t, "PostgreSQL 15 or later is not installed: downloading it, once\n", log.String())
	unpacked, err := filepath.Glob(filepath.Join(cache, "*", "*"))
	require.NoError(t, err)
	require.Empty(t, unpacked)
}

// Only the real archive has the pinned checksum, so the installed programs stand in for it, laid out as the provider would.
func TestADownloadedBuildRunsFromAPrivateCache(t *testing.T) {
	cache, err := os.MkdirTemp("/tmp", "csd-")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(cache)) })
	build := filepath.Join(cache, "entry", "build")
	from := sources{cached: pinned.LocalProvider(build)}
	from.download = pinned.ProviderFunc(func(ctx context.Context, r pinned.BinaryRequest) (*pinned.Installation, error) {
		require.NoError(t, os.MkdirAll(filepath.Join(build, "bin"), 0o700))
		for _, program := range []string{"postgres", "initdb", "pg_ctl", "psql", "createdb"} {
			script := fmt.Appendf(nil, "#!/bin/sh\nexec '%s' \"$@\"\n", tool(t, program).Path)
			require.NoError(t, os.WriteFile(filepath.Join(build, "bin", program), script, 0o700))
		}
		return from.cached.Acquire(ctx, r)
	})
	var log strings.Builder
	options := Options{Dir: t.TempDir(), Log: &log, Disposable: true}
	server, err := start(t.Context(), options, from)
	require.NoError(t, err)
	require.Equal(t, "1", ask(t, server.URL(), "SELECT 1"))
	require.NoError(t, server.Stop())

	_, err = from.provide(t.Context(), 0, &log)
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(log.String(), "downloading"))
}

func TestADatabaseOfAnotherVersionIsLeftAlone(t *testing.T) {
	t.Parallel()
	for version, want := range map[string]string{
		"16\n": "the database was written by PostgreSQL 16, which is not installed, and could not be downloaded (download HTTP 404",
		"99\n": "no build of version 99 is pinned",
		"":     `PG_VERSION holds ""`,
	} {
		dir := directory{path: t.TempDir()}
		path := filepath.Join(dir.cluster(), "PG_VERSION")
		require.NoError(t, os.MkdirAll(dir.cluster(), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(version), 0o600))
		from, _ := mirrored(t, http.NotFoundHandler())
		_, err := start(t.Context(), Options{Dir: dir.path}, from)
		require.ErrorContains(t, err, want)
		kept, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, version, string(kept))
	}
}

func TestInstallAdviceSuitsTheSystem(t *testing.T) {
	only := func(manager string) func(string) bool { return func(program string) bool { return program == manager } }
	require.Equal(t, "Run `sudo apt-get install postgresql`", installAdvice(0, only("apt-get")))
	require.Equal(t, "Run `brew install postgresql@16`", installAdvice(16, only("brew")))
	require.Equal(t, "Install it and put its programs on PATH", installAdvice(16, only("pacman")))
}

func TestAMissingProgramIsNamed(t *testing.T) {
	_, err := Binary("pg_nothing")
	require.ErrorContains(t, err, "pg_nothing")
}
