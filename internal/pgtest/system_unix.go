//go:build unix

package pgtest

import "syscall"

// ownGroup puts a process out of the reach of Ctrl-C.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func hasRoom(folder string, room uint64) bool {
	var stat syscall.Statfs_t
	return syscall.Statfs(folder, &stat) == nil && stat.Bavail*uint64(stat.Bsize) >= room
}
