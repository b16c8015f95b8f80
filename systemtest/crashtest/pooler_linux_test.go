package crashtest

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/postgres"
)

const poolerSettings = `
[databases]
postgres = host=%[1]s port=5432
[pgbouncer]
pool_mode = session
default_pool_size = 40
unix_socket_dir = %[1]s
listen_port = 6432
auth_type = plain
auth_file = users
`

// pooled gives a link to the database through PgBouncer.
func (d *database) pooled() *proxy {
	path, _ := exec.LookPath("pgbouncer")
	path, err := exec.LookPath(cmp.Or(path, "/usr/sbin/pgbouncer"))
	if err != nil {
		d.t.Skip("PgBouncer is not installed")
	}
	require.NoError(d.t, os.WriteFile(filepath.Join(d.dir, "users"), fmt.Appendf(nil, "%q %q\n", "csd", password), 0o644))
	require.NoError(d.t, os.WriteFile(filepath.Join(d.dir, "pgbouncer.ini"), fmt.Appendf(nil, poolerSettings, d.dir), 0o644))
	cmd := exec.CommandContext(context.Background(), path, "pgbouncer.ini")
	cmd.Dir, cmd.SysProcAttr = d.dir, &syscall.SysProcAttr{Credential: d.owner}
	pooler, link := newProcess(d.t), newProxy(d.t)
	pooler.spawn(cmd)
	await(d.t, "PgBouncer is up", func() bool {
		require.True(d.t, pooler.running(), "PgBouncer ended")
		return strings.Contains(pooler.said(), "process up")
	})
	link.lead(&net.UnixAddr{Net: "unix", Name: filepath.Join(d.dir, ".s.PGSQL.6432")})
	return link
}

func TestAPoolerInSessionModeKeepsOurSettings(t *testing.T) {
	t.Parallel()
	db := newPrimary(t)
	db.do("ALTER DATABASE postgres SET synchronous_commit = remote_write")
	url := urlOf(db.pooled())
	m := newMarket(t, newServer(t, append(manual, "--database-url="+url)...).start())
	m.create("operator", "POST /v1/members", J{"code": "A", "name": "Société Générale", "kind": "bank"})
	m.close()
	db.await("SELECT FROM members WHERE length(name) = 16")

	conn, err := postgres.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	for name, want := range map[string]string{"synchronous_commit": "on", "jit": "off", "idle_in_transaction_session_timeout": "10min"} {
		var got string
		require.NoError(t, conn.QueryRow(t.Context(), "SELECT current_setting($1)", name).Scan(&got))
		require.Equal(t, want, got, name)
	}
}
