package api_test

import (
	"bufio"
	"context"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/sharedtest"
)

// workbench is an integrator's folder, with the tools of tools/openapi and the server's document.
type workbench struct {
	t          *testing.T
	dir, tools string
}

func newWorkbench(t *testing.T) (workbench, *Market) {
	w := workbench{t, t.TempDir(), filepath.Join(sharedtest.Root(t), "tools", "openapi")}
	modules := filepath.Join(w.tools, "node_modules")
	if _, err := os.Stat(modules); err != nil {
		require.Empty(t, os.Getenv("CI"), "the tools are not installed")
		t.Skip("run make openapi-tools first, as make test does")
	}
	require.NoError(t, os.Symlink(modules, filepath.Join(w.dir, "node_modules")))
	m := New(t, "sgbv")
	w.write("openapi.json", m.Operator.Get("/openapi.json").Body)
	w.copy("package.json")
	return w, m
}

func (w workbench) write(name string, content []byte) {
	require.NoError(w.t, os.WriteFile(filepath.Join(w.dir, name), content, 0o600))
}

func (w workbench) copy(name string) {
	content, err := os.ReadFile(filepath.Join(w.tools, name))
	require.NoError(w.t, err)
	w.write(name, content)
}

// node prepares a script to run as one of the market's users.
func (w workbench) node(as *Caller, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(w.t.Context(), 3*time.Minute)
	w.t.Cleanup(cancel)
	command := exec.CommandContext(ctx, "node", args...)
	command.Dir = w.dir
	command.Env = append(os.Environ(),
		"CSD_URL="+as.URL, "CSD_TOKEN="+as.Token, "NO_COLOR=1", "REDOCLY_TELEMETRY=off", "REDOCLY_SUPPRESS_UPDATE_NOTICE=true")
	return command
}

func (w workbench) run(as *Caller, args ...string) string {
	w.t.Helper()
	output, err := w.node(as, args...).CombinedOutput()
	require.NoError(w.t, err, "%s", output)
	return string(output)
}

func TestRedoclyFindsNothingInTheDocument(t *testing.T) {
	t.Parallel()
	w, m := newWorkbench(t)
	w.copy("redocly.yaml")
	w.run(m.Operator, "node_modules/.bin/redocly", "lint", "--format=stylish", "openapi.json")
}

func TestAGeneratedClientSettlesATrade(t *testing.T) {
	t.Parallel()
	w, m := newWorkbench(t)
	w.copy("settle.ts")
	w.run(m.Operator, "node_modules/.bin/openapi-typescript", "openapi.json", "-o", "csd.d.ts")
	w.run(m.Operator, "node_modules/.bin/tsc", "--strict", "--skipLibCheck", "--target", "es2022", "--module", "nodenext", "settle.ts")
	require.Equal(t, "funded 60000.00\nsettled 100\nrefused 409\n", w.run(m.Operator, "settle.js"))
	require.EqualValues(t, 100, m.Position("DZ0000010037", "BUYER"))
	require.Equal(t, "50500.00", m.Cash("SELLER"))
}

func TestTheManualsStreamClientFollowsAFeedAcrossACut(t *testing.T) {
	t.Parallel()
	w, m := newWorkbench(t)
	manual, err := os.ReadFile("../docs/api.md")
	require.NoError(t, err)
	w.write("follow.js", regexp.MustCompile("(?s)```js\n(.*?)```").FindSubmatch(manual)[1])

	bank := m.Member("BANK", accounts.Bank)
	server, err := url.Parse(bank.URL)
	require.NoError(t, err)
	line := httptest.NewServer(httputil.NewSingleHostReverseProxy(server))
	defer line.Close()
	follower := w.node(bank.On(line.URL), "follow.js")
	output, err := follower.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, follower.Start())
	defer func() {
		require.NoError(t, follower.Process.Kill())
		_ = follower.Wait() // It says only that the process was killed.
	}()

	printed, seen := bufio.NewScanner(output), 0
	for range 2 {
		m.Fund("BANK", "1")
		for _, topic := range bank.Topics()[seen:] {
			seen++
			require.True(t, printed.Scan(), "the client has stopped")
			require.Equal(t, strconv.Itoa(seen)+" "+topic, printed.Text())
		}
		line.CloseClientConnections()
	}
}
