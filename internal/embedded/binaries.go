package embedded

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"

	pinned "github.com/fergusstrange/embedded-postgres/v2"
)

// oldestMajor is the first version of PostgreSQL that csd supports, and the one that it downloads for a new database.
const oldestMajor = 15

// builds are the versions whose checksums the download provider knows.
var builds = map[int]pinned.PostgresVersion{15: pinned.V15, 16: pinned.V16, 17: pinned.V17, 18: pinned.V18}

// packaged are the folders, outside PATH, where Debian, Red Hat, Alpine, Homebrew and Postgres.app put the server.
var packaged = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

var versionLine = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// Binary gives the path of one of PostgreSQL's programs, such as pg_dump, from the installation that a new database
// would use. It downloads nothing.
func Binary(program string) (string, error) {
	from := thisMachine()
	from.download = from.cached
	found, err := from.provide(context.Background(), 0, io.Discard)
	if err != nil {
		return "", err
	}
	return exec.LookPath(found.path(program))
}

// installation is a folder of PostgreSQL's programs.
type installation struct {
	dir   string
	major int
}

func (i installation) path(program string) string { return filepath.Join(i.dir, program) }

// examine runs the server, since a build may be present and yet lack a library.
func examine(ctx context.Context, dir string) (installation, error) {
	server, err := filepath.EvalSymlinks(filepath.Join(dir, "postgres"))
	if err != nil {
		return installation{}, err
	}
	found := installation{dir: filepath.Dir(server)}
	if _, err := os.Stat(found.path("initdb")); err != nil {
		return installation{}, err
	}
	said, err := exec.CommandContext(ctx, server, "--version").CombinedOutput()
	version := versionLine.FindSubmatch(said)
	if err != nil || version == nil {
		return installation{}, fmt.Errorf("%s does not run here: %s", server, cmp.Or(string(said), fmt.Sprint(err)))
	}
	found.major, err = strconv.Atoi(string(version[1]))
	return found, err
}

// sources are the places where PostgreSQL may be had, in order of preference.
type sources struct {
	path     []string
	packaged []string // Patterns.
	cached   pinned.BinaryProvider
	download pinned.BinaryProvider
}

func thisMachine() sources {
	cache := "/var/cache/csd" // Root's own cache is closed to the account that runs the server.
	if os.Geteuid() != 0 {
		base, _ := os.UserCacheDir() // With no home, the path is relative to the working directory.
		cache = filepath.Join(base, "csd")
	}
	return sources{
		path:     slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return !filepath.IsAbs(dir) }),
		packaged: packaged,
		cached:   pinned.DownloadProvider{CacheDir: cache, Offline: true},
		download: pinned.DownloadProvider{CacheDir: cache, BaseURL: os.Getenv("CSD_POSTGRES_MIRROR")},
	}
}

// provide gives programs of one major version, or of any that csd supports if major is 0.
func (s sources) provide(ctx context.Context, major int, log io.Writer) (installation, error) {
	for _, found := range s.installed(ctx) {
		if found.major == major || major == 0 && found.major >= oldestMajor {
			return found, nil
		}
	}
	lack := fmt.Sprintf("PostgreSQL %d or later is not installed", oldestMajor)
	if major != 0 {
		lack = fmt.Sprintf("the database was written by PostgreSQL %d, which is not installed", major)
	}
	found, err := s.fetch(ctx, cmp.Or(major, oldestMajor), func() { fmt.Fprintf(log, "%s: downloading it, once\n", lack) })
	if ctx.Err() != nil {
		return installation{}, context.Cause(ctx)
	} else if err != nil {
		return installation{}, fmt.Errorf("%s, and could not be downloaded (%w).\n%s, or give --database-url",
			lack, err, installAdvice(major, onPath))
	}
	return found, nil
}

// installed lists PATH's installations in its order, then the packaged ones, newest first.
func (s sources) installed(ctx context.Context) []installation {
	examineAll := func(dirs []string) (all []installation) {
		for _, dir := range dirs {
			if found, err := examine(ctx, dir); err == nil {
				all = append(all, found)
			}
		}
		return all
	}
	var others []installation
	for _, pattern := range s.packaged {
		dirs, _ := filepath.Glob(pattern) // The patterns are well formed.
		others = append(others, examineAll(dirs)...)
	}
	slices.SortStableFunc(others, func(a, b installation) int { return b.major - a.major })
	return append(examineAll(s.path), others...)
}

func (s sources) fetch(ctx context.Context, major int, announce func()) (installation, error) {
	version, ok := builds[major]
	if !ok {
		return installation{}, fmt.Errorf("no build of version %d is pinned", major)
	}
	request := pinned.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}
	build, err := s.cached.Acquire(ctx, request)
	if err != nil {
		announce()
		build, err = s.download.Acquire(ctx, request)
		if err != nil {
			return installation{}, err
		}
	}
	if build.Release != nil {
		defer func() { _ = build.Release() }() // The lease guards against pruning, and nothing prunes this cache.
	}
	if os.Geteuid() == 0 {
		if err := publish(build.Dir); err != nil {
			return installation{}, err
		}
	}
	return examine(ctx, filepath.Join(build.Dir, "bin"))
}

// publish lets the server's account read a build, which the provider keeps private in cache/entry/build.
func publish(build string) error {
	entry := filepath.Dir(build)
	if err := os.Chmod(filepath.Dir(entry), 0o755); err != nil {
		return err
	}
	return filepath.WalkDir(entry, func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.Type() == fs.ModeSymlink {
			return err
		}
		info, err := file.Info()
		if err != nil {
			return err
		}
		owner := info.Mode() & 0o500
		return os.Chmod(path, info.Mode()|owner>>3|owner>>6)
	})
}

// installAdvice gives the one command for this system. Major is 0 if any version will do.
func installAdvice(major int, has func(program string) bool) string {
	for _, manager := range []struct{ program, anyVersion, oneVersion string }{
		{"apt-get", "sudo apt-get install postgresql", "sudo apt-get install postgresql-%d"},
		{"dnf", "sudo dnf install postgresql-server", "sudo dnf install postgresql%d-server"},
		{"zypper", "sudo zypper install postgresql-server", "sudo zypper install postgresql%d-server"},
		{"apk", "sudo apk add postgresql", "sudo apk add postgresql%d"},
		{"pacman", "sudo pacman -S postgresql", ""},
		{"brew", "brew install postgresql@17", "brew install postgresql@%d"},
	} {
		switch {
		case has(manager.program) && major == 0:
			return "Run `" + manager.anyVersion + "`"
		case has(manager.program) && manager.oneVersion != "":
			return "Run `" + fmt.Sprintf(manager.oneVersion, major) + "`"
		}
	}
	return "Install it and put its programs on PATH"
}

func onPath(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
