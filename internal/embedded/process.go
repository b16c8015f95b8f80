package embedded

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
)

// fastShutdown has PostgreSQL roll back open transactions, write a checkpoint and end.
const fastShutdown = syscall.SIGINT

// process is a child that does not outlive us.
type process struct {
	cmd   *exec.Cmd
	ended chan struct{}
	err   error // Set before ended is closed.
}

func spawn(cmd *exec.Cmd) (*process, error) {
	p := &process{cmd: cmd, ended: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux signals a child when the thread that started it ends, so that thread is kept for the child's life.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		untie, err := startTied(cmd)
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			untie()
			close(p.ended)
		}
	}()
	return p, <-started
}

func (p *process) shutDown() error {
	_ = p.cmd.Process.Signal(fastShutdown) // It fails only if the process has ended.
	<-p.ended
	if p.err != nil {
		return fmt.Errorf("PostgreSQL did not shut down cleanly: %w", p.err)
	}
	return nil
}

// run runs a program to its end, and quotes it if it fails.
func run(ctx context.Context, cmd *exec.Cmd) error {
	var said bytes.Buffer
	cmd.Stderr = &said
	p, err := spawn(cmd)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		_ = p.shutDown() // The cancellation is the cause to report.
		return context.Cause(ctx)
	case <-p.ended:
	}
	if p.err != nil {
		return fmt.Errorf("%s: %w:\n%s", filepath.Base(cmd.Path), p.err, bytes.TrimSpace(said.Bytes()))
	}
	return nil
}
