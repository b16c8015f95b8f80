//go:build unix && !linux

package embedded

import (
	"errors"
	"os/exec"
	"strconv"
	"syscall"
)

// startTied starts a child, and beside it a shell that shuts it down if our end of a pipe closes, as it does when we die.
func startTied(cmd *exec.Cmd) (untie func(), err error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	watcher := &exec.Cmd{
		Path:        "/bin/sh",
		Args:        []string{"sh", "-c", `read -r _; kill -INT "$0"`, strconv.Itoa(cmd.Process.Pid)},
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	_, err = watcher.StdinPipe()
	if err == nil {
		err = watcher.Start()
	}
	if err != nil {
		return nil, errors.Join(err, cmd.Process.Signal(fastShutdown), cmd.Wait())
	}
	return func() {
		_ = watcher.Process.Kill()
		_ = watcher.Wait()
	}, nil
}
