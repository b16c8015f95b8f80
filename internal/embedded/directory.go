package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	clusterName = "data"
	// draftName is the cluster's name until it is complete.
	draftName = "data.new"
	// lockPatience covers a csd that was killed a moment ago and has not yet let go.
	lockPatience = time.Second
)

var errInUse = errors.New("another csd is using it: stop that one, or choose another directory")

// DefaultDir gives the data directory to use when none is named.
func DefaultDir() string {
	if os.Geteuid() == 0 {
		return "/var/lib/csd"
	}
	home, _ := os.UserHomeDir() // With no home, the path is relative to the working directory.
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "csd")
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "csd")
}

// TempDir makes a throw-away data directory, which the caller removes.
func TempDir() (string, error) {
	if !needsPath() {
		return os.MkdirTemp("", "csd-")
	}
	dir, err := os.MkdirTemp("/tmp", "csd-") // TMPDIR may be private to root.
	if err != nil {
		return "", err
	}
	return dir, os.Chmod(dir, 0o711)
}

// directory is a data directory, with the account that its server runs as.
type directory struct {
	path    string
	account account
}

func locate(path string) (directory, error) {
	if err := checkSystem(); err != nil {
		return directory{}, err
	}
	path, err := filepath.Abs(cmp.Or(path, DefaultDir()))
	if err != nil {
		return directory{}, err
	}
	dir := directory{path: path}
	dir.account, err = chooseAccount(dir.home())
	return dir, err
}

func (d directory) home() string    { return filepath.Join(d.path, "postgres") }
func (d directory) cluster() string { return filepath.Join(d.home(), clusterName) }
func (d directory) draft() string   { return filepath.Join(d.home(), draftName) }
func (d directory) log() string     { return filepath.Join(d.path, "postgres.log") }

// make creates what is missing. It leaves the permissions of a directory that exists as they are.
func (d directory) make() error {
	mode := fs.FileMode(0o700)
	if needsPath() {
		mode = 0o711
	}
	if err := os.MkdirAll(filepath.Dir(d.path), 0o755); err != nil {
		return err
	}
	if err := os.MkdirAll(d.path, mode); err != nil {
		return err
	}
	if err := os.MkdirAll(d.home(), 0o700); err != nil {
		return err
	}
	if err := d.checkHome(); err != nil {
		return err
	}
	if err := d.account.adopt(d.home()); err != nil {
		return err
	}
	// The socket asks for no password, so this mode is its guard.
	if err := os.Chmod(d.home(), 0o700); err != nil {
		return err
	}
	if needsPath() {
		return d.account.checkAccess(d.home())
	}
	return nil
}

// checkHome keeps us from changing the owner and mode of something else that happens to have the home's name.
func (d directory) checkHome() error {
	info, err := os.Lstat(d.home())
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(d.home())
	if err != nil {
		return err
	}
	ours := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == clusterName || e.Name() == draftName })
	if !info.IsDir() || len(entries) > 0 && !ours {
		return fmt.Errorf("%s is a link, or holds something other than csd's database: choose another directory", d.home())
	}
	return nil
}

// major gives the version of PostgreSQL that wrote the cluster, or 0 if there is no cluster.
func (d directory) major() (int, error) {
	if _, err := os.Stat(d.cluster()); errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	return majorOf(d.cluster())
}

func majorOf(cluster string) (int, error) {
	text, err := os.ReadFile(filepath.Join(cluster, "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("read the database's version: %w", err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major <= 0 {
		return 0, fmt.Errorf("%s/PG_VERSION holds %q, not a major version", cluster, text)
	}
	return major, nil
}

// lock takes the directory for this process. The kernel frees it however the process ends.
func (d directory) lock(ctx context.Context) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(d.path, "lock"), os.O_CREATE|os.O_RDWR|noFollow, 0o600)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, lockPatience, errInUse)
	defer cancel()
	if err := awaitLock(ctx, file, func() {}); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (d directory) inUse() bool {
	file, err := os.Open(filepath.Join(d.path, "lock"))
	if err != nil {
		return false
	}
	err = tryLock(file, sharedLock)
	_ = unlock(file)
	return errors.Is(err, errLocked)
}

// awaitLock calls meanwhile each time that it finds the file locked.
func awaitLock(ctx context.Context, file *os.File, meanwhile func()) error {
	for {
		err := tryLock(file, exclusiveLock)
		if !errors.Is(err, errLocked) {
			return err
		}
		meanwhile()
		if err := pause(ctx, pollInterval); err != nil {
			return err
		}
	}
}

// unlock does not rely on closing, since a child that is being forked shares the descriptor for a moment.
func unlock(file *os.File) error {
	if file == nil {
		return nil
	}
	return errors.Join(tryLock(file, noLock), file.Close())
}

// postmaster is what the cluster's postmaster.pid says. After a crash it is out of date.
type postmaster struct {
	pid      int
	embedded bool // Started by csd, not by hand.
	ready    bool
}

func (d directory) postmaster() postmaster {
	const pidLine, socketLine, statusLine = 0, 4, 7
	text, _ := os.ReadFile(filepath.Join(d.cluster(), "postmaster.pid")) // No file, no postmaster.
	lines := append(strings.Split(string(text), "\n"), make([]string, statusLine)...)
	pid, _ := strconv.Atoi(lines[pidLine])
	status := strings.TrimSpace(lines[statusLine])
	return postmaster{pid: pid, embedded: lines[socketLine] == socketDir, ready: status == "ready" || status == "standby"}
}
