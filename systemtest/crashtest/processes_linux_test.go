package crashtest

import (
	"bytes"
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"csd/internal/embedded"
)

// program is the built csd.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("/tmp", "csd-program-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	program = filepath.Join(dir, "csd")
	if said, err := exec.CommandContext(context.Background(), "go", "build", "-ldflags=-s -w", "-o", program, "csd/cmd/csd").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, said))
	}
	m.Run()
}

// patience is for a busy machine. No test depends on it being short.
const patience = 3 * time.Minute

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "waiting until %s", what)
	}
}

// process is a program that can be started again after each kill. Its output goes to one file.
type process struct {
	t     *testing.T
	log   string
	cmd   *exec.Cmd
	ended chan struct{}
	// from is where the output of the latest start begins.
	from int
}

func newProcess(t *testing.T) *process {
	p := &process{t: t, log: filepath.Join(t.TempDir(), "log")}
	t.Cleanup(func() {
		if p.kill(); t.Failed() && p.cmd != nil {
			said := p.said()
			t.Logf("%s said:\n%s", p.cmd.Path, said[max(0, len(said)-2000):])
		}
	})
	return p
}

func (p *process) said() string {
	text, _ := os.ReadFile(p.log)
	return string(text)
}

func (p *process) spawn(cmd *exec.Cmd) {
	log, err := os.OpenFile(p.log, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	require.NoError(p.t, err)
	defer log.Close()
	ended := make(chan struct{})
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr.Pdeathsig, p.from = log, log, syscall.SIGKILL, len(p.said())
	require.NoError(p.t, cmd.Start())
	p.cmd, p.ended = cmd, ended
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return p.cmd != nil
	}
}

// kill sends SIGKILL to the process and all its descendants, so that none has a moment to tidy up.
func (p *process) kill() {
	if p.running() {
		killTree(p.cmd.Process.Pid)
		<-p.ended
	}
}

func killTree(pids ...int) {
	if len(pids) == 0 {
		return
	}
	signal(pids, syscall.SIGSTOP) // Stopped, they start no more.
	killTree(children(pids...)...)
	signal(pids, syscall.SIGKILL)
}

func signal(pids []int, s syscall.Signal) {
	for _, pid := range pids {
		_ = syscall.Kill(pid, s) // It may have ended by itself.
	}
}

func children(parents ...int) (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		var pid, parent int
		var state string
		_, _ = fmt.Sscan(string(text), &pid)
		_, _ = fmt.Sscan(string(text[bytes.LastIndexByte(text, ')')+1:]), &state, &parent)
		if slices.Contains(parents, parent) {
			pids = append(pids, pid)
		}
	}
	return pids
}

var operatorToken, password = "csd_" + rand.Text(), rand.Text()

// server is a csd serve.
type server struct {
	*process
	flags  []string
	door   *proxy
	frozen atomic.Bool
}

func newServer(t *testing.T, flags ...string) *server {
	return &server{process: newProcess(t), flags: flags, door: newProxy(t)}
}

func (s *server) url() string { return "http://" + s.door.address }

var realTime = flag.Bool("real-time", false, "settle in real time too, all day long")

// rules gives the flag that chooses the market's rulebook.
func (s *server) rules() string {
	if !*realTime {
		return "--market=brvm"
	}
	const rulebook = "extends = \"brvm\"\n[settlement]\nreal_time = { from = \"00:00\", to = \"23:59\" }"
	path := filepath.Join(filepath.Dir(s.log), "rulebook.toml")
	require.NoError(s.t, os.WriteFile(path, []byte(rulebook), 0o600))
	return "--rulebook=" + path
}

func (s *server) launch() {
	cmd := exec.CommandContext(context.Background(), program, append([]string{"serve", "--listen=127.0.0.1:0", s.rules()}, s.flags...)...)
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), "CSD_OPERATOR_TOKEN="+operatorToken), &syscall.SysProcAttr{}
	s.spawn(cmd)
}

var serving = regexp.MustCompile(`Serving .* http://([\d.:]+),`)

func (s *server) start() *server {
	s.launch()
	var found []string
	await(s.t, "csd serves", func() bool {
		require.True(s.t, s.running(), "csd ended")
		found = serving.FindStringSubmatch(s.said()[s.from:])
		return found != nil
	})
	address, err := net.ResolveTCPAddr("tcp", found[1])
	require.NoError(s.t, err)
	s.door.lead(address)
	return s
}

// kill first closes the door, since another program may be given the port.
func (s *server) kill() {
	s.door.target.Store(nil)
	s.process.kill()
}

// database is a PostgreSQL. Servers reach it by its door, and its standby by its wire.
type database struct {
	*process
	dir        string
	owner      *syscall.Credential
	door, wire *proxy
}

// settings save time. A killed process loses nothing that it had written, flushed or not.
const settings = `
fsync = off
listen_addresses = ''
unix_socket_directories = '..'
shared_buffers = 16MB
dynamic_shared_memory_type = mmap
wal_init_zero = off
wal_retrieve_retry_interval = 100ms
wal_keep_size = 64MB
`

func newDatabase(t *testing.T) *database {
	dir, err := os.MkdirTemp("/tmp", "csd-crash-") // TMPDIR may be private to root, or too long for a socket.
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	d := &database{process: newProcess(t), dir: dir, door: newProxy(t), wire: newProxy(t)}
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		require.NoError(t, err)
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		d.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		require.NoError(t, os.Chown(dir, uid, gid))
	}
	socket := &net.UnixAddr{Net: "unix", Name: filepath.Join(dir, ".s.PGSQL.5432")}
	d.door.lead(socket)
	d.wire.lead(socket)
	return d
}

var initialise sync.Once

func newPrimary(t *testing.T) *database {
	d := newDatabase(t)
	data, template := filepath.Join(d.dir, "data"), filepath.Join(filepath.Dir(program), "data")
	initialise.Do(func() {
		require.NoError(t, os.WriteFile(filepath.Join(d.dir, "password"), []byte(password), 0o644))
		d.run("initdb", "--username=csd", "--auth=password", "--pwfile=password", "--encoding=UTF8", "--locale=C", "--no-sync", "--wal-segsize=1")
		require.NoError(t, os.WriteFile(filepath.Join(data, "postgresql.conf"), []byte(settings), 0o600))
		require.NoError(t, os.Rename(data, template))
	})
	require.NoError(t, exec.CommandContext(t.Context(), "cp", "-a", template, data).Run())
	d.start()
	return d
}

// follow makes this a fresh standby of another.
func (d *database) follow(primary *database) *database {
	require.NoError(d.t, os.RemoveAll(filepath.Join(d.dir, "data")))
	d.run("pg_basebackup", "--dbname="+urlOf(primary.wire), "--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest")
	d.start()
	return d
}

// synchronise makes commits wait for the standby, and returns once it has all earlier ones.
func (d *database) synchronise() {
	d.do("ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()")
	d.await("SELECT FROM pg_stat_replication WHERE sync_state = 'sync' AND state = 'streaming'")
	d.do("SELECT pg_logical_emit_message(true, '', '')") // Any commit waits for the standby now.
}

// promote makes a standby the primary. It has no standby of its own to wait for.
func (d *database) promote() {
	d.do("SELECT pg_promote(false)")
	d.await("SELECT WHERE NOT pg_is_in_recovery()")
}

func (d *database) command(name string, args ...string) *exec.Cmd {
	path, err := embedded.Binary(name)
	require.NoError(d.t, err)
	cmd := exec.CommandContext(context.Background(), path, append([]string{"-D", filepath.Join(d.dir, "data")}, args...)...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = d.dir, []string{"LC_ALL=C"}, &syscall.SysProcAttr{Credential: d.owner}
	return cmd
}

func (d *database) run(name string, args ...string) {
	said, err := d.command(name, args...).CombinedOutput()
	require.NoError(d.t, err, "%s", said)
}

func (d *database) start() {
	await(d.t, "PostgreSQL accepts connections", func() bool {
		if !d.running() { // It refuses to start while a process of its last life is still dying.
			d.spawn(d.command("postgres"))
		}
		return strings.Contains(d.said()[d.from:], "database system is ready to accept")
	})
}

func (d *database) dial() *pgx.Conn {
	conn, err := pgx.Connect(context.Background(), "postgres://csd:"+password+"@/postgres?port=5432&host="+d.dir)
	require.NoError(d.t, err)
	return conn
}

// session runs statements, and keeps their locks until it is ended.
func (d *database) session(statements ...string) (end func()) {
	conn := d.dial()
	for _, statement := range statements {
		_, err := conn.Exec(context.Background(), statement)
		require.NoError(d.t, err, statement)
	}
	return func() { conn.Close(context.Background()) }
}

func (d *database) do(statements ...string) { d.session(statements...)() }

// await waits until a query gives a row.
func (d *database) await(query string) {
	conn := d.dial()
	defer conn.Close(context.Background())
	await(d.t, query, func() bool {
		result, err := conn.Exec(context.Background(), query)
		require.NoError(d.t, err)
		return result.RowsAffected() > 0
	})
}

// urlOf names each link as one host.
func urlOf(links ...*proxy) string {
	var hosts []string
	for _, link := range links {
		hosts = append(hosts, link.address)
	}
	return "postgres://csd:" + password + "@" + strings.Join(hosts, ",") + "/postgres?sslmode=disable"
}
