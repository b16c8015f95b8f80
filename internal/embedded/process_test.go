//go:build unix

package embedded

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// parentDir turns the test binary into a parent of a server, which serves until its input closes.
const parentDir = "EMBEDDED_TEST_PARENT_DIR"

func TestMain(m *testing.M) {
	dir := os.Getenv(parentDir)
	if dir == "" {
		os.Exit(m.Run())
	}
	server, err := Start(context.Background(), Options{Dir: dir, Settings: map[string]string{"shared_buffers": "4MB"}})
	if err == nil {
		fmt.Println(server.URL())
		_, _ = io.Copy(io.Discard, os.Stdin)
		err = server.Stop()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type parent struct {
	*exec.Cmd
	input io.Closer
	url   string
}

func startParent(t *testing.T, binary, dir string, as *syscall.Credential) parent {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), binary)
	cmd.Env = append(os.Environ(), parentDir+"="+dir)
	cmd.Stderr = os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: as}
	input, err := cmd.StdinPipe()
	require.NoError(t, err)
	said, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	url, err := bufio.NewReader(said).ReadString('\n')
	require.NoError(t, err)
	return parent{cmd, input, strings.TrimSpace(url)}
}

func (p parent) kill(t *testing.T) {
	t.Helper()
	require.NoError(t, p.Process.Kill())
	require.EqualError(t, p.Wait(), "signal: killed")
}

func TestCommitsSurviveTheDeathOfTheParentOrOfBoth(t *testing.T) {
	t.Parallel()
	dir := directory{path: t.TempDir()}
	p := startParent(t, os.Args[0], dir.path, nil)
	ask(t, p.url, "CREATE TABLE kept AS SELECT 1 AS n")
	p.kill(t)
	require.Eventually(t, func() bool { return dir.postmaster().pid == 0 }, patience, pollInterval, "the server dies too")

	p = startParent(t, os.Args[0], dir.path, nil)
	ask(t, p.url, "INSERT INTO kept VALUES (2)")
	p.kill(t)
	p = startParent(t, os.Args[0], dir.path, nil) // At once, while the last server shuts down.

	ask(t, p.url, "INSERT INTO kept VALUES (3)")
	pid := dir.postmaster().pid
	require.NoError(t, p.Process.Signal(syscall.SIGSTOP)) // So that it restarts nothing.
	require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	p.kill(t)

	// As after a reboot, the dead server's process id now belongs to something else that its account runs.
	located, err := locate(dir.path)
	require.NoError(t, err)
	bystander := exec.CommandContext(t.Context(), "sleep", "600")
	bystander.SysProcAttr = &syscall.SysProcAttr{Credential: located.account.credential()}
	require.NoError(t, bystander.Start())
	for _, path := range []string{filepath.Join(dir.cluster(), "postmaster.pid"), filepath.Join(dir.home(), socketName+".lock")} {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		reused := strings.Replace(string(text), strconv.Itoa(pid), strconv.Itoa(bystander.Process.Pid), 1)
		require.NoError(t, os.WriteFile(path, []byte(reused), 0o600))
	}
	require.Equal(t, "6", ask(t, quick(t, dir.path).URL(), "SELECT sum(n) FROM kept"))
	require.NoError(t, bystander.Process.Kill())
	require.EqualError(t, bystander.Wait(), "signal: killed", "nothing else signalled it")
}

func TestAServerThatOutlivedItsParentIsReplaced(t *testing.T) {
	t.Parallel()
	old := quick(t, t.TempDir())
	require.NoError(t, old.Stop())
	orphan, err := old.launch(t.Context())
	require.NoError(t, err)
	require.Equal(t, "1", ask(t, quick(t, old.dir.path).URL(), "SELECT 1"))
	<-orphan.ended
	require.NoError(t, orphan.err)
}

func TestAnOrdinaryUserRunsItAndNoOtherReachesIt(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as two users; the other tests have run as an ordinary one")
	}
	public, err := os.MkdirTemp("/tmp", "csd-")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(public)) })
	require.NoError(t, os.Chmod(public, 0o755))
	binary, dir := filepath.Join(public, "parent"), filepath.Join(public, "data")
	output(t, exec.CommandContext(t.Context(), "install", "-m755", os.Args[0], binary))
	output(t, exec.CommandContext(t.Context(), "install", "-d", "-m755", "-o", "nobody", dir))
	info, err := os.Stat(dir)
	require.NoError(t, err)
	owner := ownerOf(info).credential()

	p := startParent(t, binary, dir, owner)
	psql := func(as *syscall.Credential) *exec.Cmd {
		cmd := tool(t, "psql", "-XAtc", "SELECT 42", p.url)
		cmd.Dir, cmd.Env, cmd.SysProcAttr = "/", []string{"LC_ALL=C"}, &syscall.SysProcAttr{Credential: as}
		return cmd
	}
	require.Equal(t, "42\n", output(t, psql(owner)))
	said, err := psql(&syscall.Credential{Uid: 1, Gid: 1}).CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(said), "Permission denied")
	require.NoError(t, p.input.Close())
	require.NoError(t, p.Wait())

	server := quick(t, dir)
	require.Equal(t, owner.Uid, server.dir.account.uid, "root leaves a user's database to that user")
}
