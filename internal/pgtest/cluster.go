package pgtest

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"

	"csd/internal/embedded"
)

// sweep waits for its input to close, which it does however the test binary ends. It then gives the server, which dies
// with that binary, ten seconds to go, and removes the folder.
const sweep = `read -r _
n=0
while [ -e "$0/postgres/data/postmaster.pid" ] && [ $((n += 1)) -le 100 ]; do sleep 0.1; done
rm -rf "$0" || { sleep 1; rm -rf "$0"; }`

// cluster is a server in a folder that cannot be left behind.
type cluster struct {
	server  *embedded.Server
	sweeper *exec.Cmd
	lease   io.Closer
}

func start() (*cluster, error) {
	dir, err := folder()
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	c := &cluster{sweeper: exec.CommandContext(ctx, "/bin/sh", "-c", sweep, dir)}
	c.sweeper.SysProcAttr = ownGroup()
	c.lease, err = c.sweeper.StdinPipe()
	if err == nil {
		err = c.sweeper.Start()
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(dir))
	}
	c.server, err = embedded.Start(ctx, embedded.Options{Dir: dir, Log: os.Stderr, Disposable: true, Settings: map[string]string{
		"shared_buffers":  "64MB",
		"wal_buffers":     "4MB",
		"max_wal_size":    "256MB",
		"max_connections": "400",
		"autovacuum":      "off",
		"wal_level":       "minimal",
		"max_wal_senders": "0",
		"wal_init_zero":   "off",
	}})
	if err != nil {
		return nil, errors.Join(err, c.remove())
	}
	return c, nil
}

func (c *cluster) stop() error { return errors.Join(c.server.Stop(), c.remove()) }

func (c *cluster) remove() error { return errors.Join(c.lease.Close(), c.sweeper.Wait()) }

// folder is in memory if there is room, which a container seldom has.
func folder() (string, error) {
	const memory, room = "/dev/shm", 4 << 30
	if hasRoom(memory, room) {
		if dir, err := os.MkdirTemp(memory, "csd-test-"); err == nil {
			return dir, nil
		}
	}
	return embedded.TempDir()
}
