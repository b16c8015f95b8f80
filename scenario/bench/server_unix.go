//go:build unix

package bench

import (
	"os/exec"
	"runtime"
	"syscall"
)

// end stops a server, and gives the most memory that it ever held, in bytes.
func end(cmd *exec.Cmd) (int64, error) {
	_ = cmd.Process.Signal(syscall.SIGTERM) // It may have ended already, and Wait says how.
	if err := cmd.Wait(); err != nil {
		return 0, err
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak, nil
	}
	return peak << 10, nil
}
