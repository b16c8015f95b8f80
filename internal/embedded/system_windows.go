package embedded

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"syscall"
)

// Every way in meets checkSystem first, so the rest of this file only lets the package compile.

var errWindows = errors.New("the embedded database does not run on Windows: give --database-url")

func checkSystem() error { return errWindows }

const noFollow, sharedLock, exclusiveLock, noLock = 0, 0, 0, 0

var errLocked = errors.New("the file is locked")

func tryLock(*os.File, int) error                   { return errWindows }
func askToShutDown(int) error                       { return errWindows }
func ownerOf(fs.FileInfo) account                   { return account{} }
func (account) attributes() *syscall.SysProcAttr    { return nil }
func startTied(*exec.Cmd) (untie func(), err error) { return nil, errWindows }

// FreeSpace gives the bytes that the disk of the data directory has left.
func (*Server) FreeSpace() (uint64, error) { return 0, errWindows }
