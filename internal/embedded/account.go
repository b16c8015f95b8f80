package embedded

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
)

// nobody is the conventional id of the account with no rights, for a system that lists none.
const nobody = 65534

// inheritedHome is the directory that a child holds as its first extra file. By this name the child enters it without
// passing through its parents, and gains no right to anything else.
const inheritedHome = "/proc/self/fd/3"

// account is who PostgreSQL runs as. It refuses root, so root lends it another account; anyone else lends their own.
type account struct{ uid, gid uint32 }

// chooseAccount keeps to the account that owns an existing home.
func chooseAccount(home string) (account, error) {
	if os.Geteuid() != 0 {
		return account{uint32(os.Geteuid()), uint32(os.Getegid())}, nil
	}
	if info, err := os.Stat(home); err == nil && ownerOf(info).uid != 0 {
		return ownerOf(info), nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		if found, err := user.Lookup(name); err == nil {
			uid, uidErr := strconv.ParseInt(found.Uid, 10, 64) // Negative on macOS.
			gid, gidErr := strconv.ParseInt(found.Gid, 10, 64)
			return account{uint32(uid), uint32(gid)}, errors.Join(uidErr, gidErr)
		}
	}
	return account{nobody, nobody}, nil
}

// inheritsHome tells whether PostgreSQL is given its directory by descriptor instead of by path.
func inheritsHome() bool {
	_, err := os.Stat(filepath.Dir(inheritedHome))
	return os.Geteuid() == 0 && runtime.GOOS == "linux" && err == nil
}

// needsPath tells whether an account other than ours must pass through every parent of the data directory.
func needsPath() bool { return os.Geteuid() == 0 && !inheritsHome() }

// adopt gives the account a tree that root owns: a new home, or one that root copied from a backup.
func (a account) adopt(home string) error {
	info, err := os.Stat(home)
	if err != nil || os.Geteuid() != 0 || ownerOf(info).uid != 0 {
		return err
	}
	err = fs.WalkDir(os.DirFS(home), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		return os.Lchown(filepath.Join(home, name), int(a.uid), int(a.gid))
	})
	if err != nil {
		return err
	}
	return os.Chown(home, int(a.uid), int(a.gid)) // Last, so that an interrupted adoption is taken up again.
}

// checkAccess fails, naming the directory in the way, if the account cannot enter a directory by its path.
func (a account) checkAccess(path string) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	for dir := path; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		info, err := os.Stat(dir)
		if err != nil {
			return err
		}
		search := fs.FileMode(0o001)
		switch owner := ownerOf(info); {
		case owner.uid == a.uid:
			search = 0o100
		case owner.gid == a.gid:
			search = 0o010
		}
		if info.Mode()&search == 0 {
			return fmt.Errorf("PostgreSQL refuses to run as root, and its account (uid %d) cannot enter %s: "+
				"run `chmod a+x %[2]s`, choose a directory outside it, or run csd as an ordinary user", a.uid, dir)
		}
	}
	return nil
}
