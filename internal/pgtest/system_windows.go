package pgtest

import "syscall"

// The embedded database does not run on Windows, so these only let the package compile.

func ownGroup() *syscall.SysProcAttr { return nil }
func hasRoom(string, uint64) bool    { return false }
