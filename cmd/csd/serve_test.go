package main

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/day"
	"csd/internal/client"
	"csd/internal/pgtest"
	"csd/internal/sharedtest"
)

// served is a `csd serve` running in the test's own process.
type served struct {
	client.Client
	stop func()
}

func startServing(t *testing.T, flags ...string) served {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- run(ctx, append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...), terminal{out, t.Output()})
		out.Close()
	}()
	s := served{stop: sync.OnceFunc(func() {
		cancel()
		require.NoError(t, <-ended)
	})}
	t.Cleanup(s.stop)
	for lines := bufio.NewScanner(printed); s.URL == "" && lines.Scan(); {
		s.Token += regexp.MustCompile(`csd_\w+`).FindString(lines.Text())
		s.URL = regexp.MustCompile(`https?://[\d.:]+`).FindString(lines.Text())
	}
	require.NotEmpty(t, s.URL, "the server did not start")
	return s
}

func runCommand(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out bytes.Buffer
	err := run(t.Context(), args, terminal{&out, t.Output()})
	return out.String(), err
}

func TestReadmeWalkThroughOnTheEmbeddedDatabase(t *testing.T) {
	t.Parallel()
	readme, err := os.ReadFile(filepath.Join(sharedtest.Root(t), "README.md"))
	require.NoError(t, err)
	script := regexp.MustCompile("(?s)<!-- walk-through.*?```sh\n(.*?)```").FindSubmatch(readme)[1]
	var want string
	for _, line := range regexp.MustCompile(`(?m)^#> (.*\n)`).FindAllSubmatch(script, -1) {
		want += string(line[1])
	}

	books := filepath.Join(t.TempDir(), "books")
	first := startServing(t, "--data", books, "--manual", "--start-date", "2026-07-27")
	shell := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", string(script))
	shell.Env = append(os.Environ(), "URL="+first.URL, "CSD_OPERATOR_TOKEN="+first.Token, "NO_PROXY=127.0.0.1")
	got, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", got)
	require.Equal(t, want, string(got))

	verdict, err := runCommand(t, "verify", "--data", books)
	require.NoError(t, err, "beside the server")
	require.Contains(t, verdict, "all 3 entries")

	first.stop()
	second := startServing(t, "--data", books, "--manual", "--start-date", "2027-01-04")
	require.Empty(t, second.Token, "the token is printed only once")
	today, err := client.Call[day.Day](t.Context(), second.As(first.Token), "GET /v1/day", nil)
	require.NoError(t, err)
	require.Equal(t, "2026-07-27", today.BusinessDate.String(), "a start date is only for a new database")
}

func TestFlagsHaveEnvironmentTwins(t *testing.T) {
	rules := filepath.Join(t.TempDir(), "own.toml")
	require.NoError(t, os.WriteFile(rules, []byte("extends = 'brvm'\nname = 'own'"), 0o600))
	for name, value := range map[string]string{
		"CSD_DATABASE_URL": pgtest.URL(t, nil), "CSD_RULEBOOK": rules, "CSD_MANUAL": "true",
		"CSD_START_DATE": "2026-07-31", "CSD_OPERATOR_TOKEN": "given-by-the-environment",
	} {
		t.Setenv(name, value)
	}
	s := startServing(t)
	require.Empty(t, s.Token)
	today, err := client.Call[day.Day](t.Context(), s.As("given-by-the-environment"), "GET /v1/day", nil)
	require.NoError(t, err)
	require.Equal(t, "own XOF 2026-07-31", strings.Join([]string{today.Market, today.Currency.Code, today.BusinessDate.String()}, " "))
}

func TestServeSaysWhyItWillNotStart(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t, nil)
	refuses := func(want string, flags ...string) {
		_, err := runCommand(t, append([]string{"serve", "--listen", "127.0.0.1:0", "--manual", "--database-url", url}, flags...)...)
		require.ErrorContains(t, err, want)
	}
	refuses(`no market is named "nyse"`, "--market", "nyse")
	refuses(`--start-date "27/07/2026" is not a date`, "--start-date", "27/07/2026")
	refuses("2026-07-31 is not a business day under sgbv: the next is 2026-08-02", "--start-date", "2026-07-31")
	startServing(t, "--manual", "--database-url", url).stop()
	refuses("this database serves sgbv, not brvm", "--market", "brvm")
}

func TestVerifyFailsOnABreak(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t, nil)
	startServing(t, "--manual", "--database-url", url)
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), "INSERT INTO feed_heads VALUES (4, 7)")
	require.NoError(t, err)

	verdict, err := runCommand(t, "verify", "--database-url", url)
	require.ErrorIs(t, err, errBroken)
	require.Contains(t, verdict, "the feed of REGULATOR does not end at entry 7")
}
