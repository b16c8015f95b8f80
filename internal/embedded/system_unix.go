//go:build unix

package embedded

import (
	"io/fs"
	"os"
	"syscall"
)

const (
	// noFollow refuses to open a link.
	noFollow = syscall.O_NOFOLLOW

	sharedLock, exclusiveLock, noLock = syscall.LOCK_SH, syscall.LOCK_EX, syscall.LOCK_UN
	errLocked                         = syscall.EWOULDBLOCK
)

func checkSystem() error { return nil }

// tryLock changes our lock on a file, or gives errLocked at once.
func tryLock(file *os.File, mode int) error {
	return os.NewSyscallError("flock", syscall.Flock(int(file.Fd()), mode|syscall.LOCK_NB))
}

func askToShutDown(pid int) error { return syscall.Kill(pid, fastShutdown) }

func ownerOf(info fs.FileInfo) account {
	stat := info.Sys().(*syscall.Stat_t)
	return account{stat.Uid, stat.Gid}
}

// attributes put a child in a group of its own, so it is spared the terminal's Ctrl-C, and csd finishes its requests first.
func (a account) attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Credential: a.credential()}
}

func (a account) credential() *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	return &syscall.Credential{Uid: a.uid, Gid: a.gid}
}

// FreeSpace gives the bytes that the disk of the data directory has left.
func (s *Server) FreeSpace() (uint64, error) {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(s.dir.path, &disk); err != nil {
		return 0, os.NewSyscallError("statfs", err)
	}
	return disk.Bavail * uint64(disk.Bsize), nil
}
