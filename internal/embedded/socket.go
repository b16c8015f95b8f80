package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	// name is both the database's and the superuser's.
	name = "csd"
	// owner is the role that owns the books, and that csd works as. It has no other right.
	owner = "csd_server"
	// port only names the socket: nothing listens on the network.
	port       = "5432"
	socketName = ".s.PGSQL." + port
	// socketDir is relative to the cluster, so the server binds a short path wherever the data directory is.
	socketDir = ".."
	// maxSocketPath is macOS's limit. Linux allows 107 bytes.
	maxSocketPath = 103
)

// socket is the way by which clients reach the server.
type socket struct {
	dir    string
	linked bool
}

// reach goes through a short link if the socket's own path is too long, or has a comma, which separates hosts in a URL.
// The link grants nothing: the directory's permissions still apply.
func reach(d directory) (socket, error) {
	if len(filepath.Join(d.home(), socketName)) <= maxSocketPath && !strings.Contains(d.home(), ",") {
		return socket{dir: d.home()}, nil
	}
	link := "/tmp/csd-socket-" + rand.Text()
	if err := os.Symlink(d.home(), link); err != nil {
		return socket{}, fmt.Errorf("make a short path to the socket: %w", err)
	}
	return socket{dir: link, linked: true}, nil
}

func (s socket) url(role string) string {
	host := strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(s.dir)) // libpq reads + as itself.
	return "postgres://" + role + "@/" + name + "?host=" + host + "&port=" + port
}

func (s socket) listening(ctx context.Context) bool {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", filepath.Join(s.dir, socketName))
	return err == nil && conn.Close() == nil
}

func (s socket) close() error {
	if !s.linked {
		return nil
	}
	return removeIfPresent(s.dir)
}

func removeIfPresent(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
