package embedded

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	pollInterval = 10 * time.Millisecond
	// longWait is when a wait is worth a word to the user.
	longWait = 3 * time.Second
	// maxLog is the size at which a start sets the log aside, in place of the one set aside before.
	maxLog = 16 << 20
	// maxQuoted bounds what an error quotes of the log.
	maxQuoted = 2 << 10
)

// create builds the cluster under another name and then renames it, so that a crash leaves all of it or none.
func (s *Server) create(ctx context.Context) error {
	home, err := s.lockHome(ctx)
	if err != nil {
		return err
	}
	defer home.Close()
	path := s.dir.draft()
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	initdb := s.command(home, "initdb", draftName, "--username="+name, "--auth-local=trust", "--auth-host=reject",
		"--encoding=UTF8", "--locale=C", "--data-checksums", "--no-sync")
	if err := run(ctx, initdb); err != nil {
		return err
	}
	if err := s.runOnDraft(ctx, home, "postgres", "CREATE DATABASE "+name); err != nil {
		return err
	}
	if err := appendTo(filepath.Join(path, "postgresql.conf"), tuned); err != nil {
		return err
	}
	return s.adoptDraft(ctx, home)
}

// runOnDraft runs one statement in the draft, with no server and no wait for the disk.
func (s *Server) runOnDraft(ctx context.Context, home *os.File, database, statement string, settings ...string) error {
	args := []string{"-F", "-c", "exit_on_error=on"}
	for _, setting := range settings {
		args = append(args, "-c", setting)
	}
	single := s.command(home, "postgres", draftName, append(args, database)...)
	single.Args = slices.Insert(single.Args, 1, "--single")
	single.Stdin = strings.NewReader(statement + "\n")
	return run(ctx, single)
}

// adoptDraft puts all of the draft on disk, and then makes it the cluster.
func (s *Server) adoptDraft(ctx context.Context, home *os.File) error {
	path := s.dir.draft()
	if s.options.Disposable {
		return os.Rename(path, s.dir.cluster())
	}
	if err := run(ctx, s.command(home, "initdb", draftName, "--sync-only")); err != nil {
		return err
	}
	if err := os.Rename(path, s.dir.cluster()); err != nil {
		return err
	}
	return errors.Join(home.Sync(), syncDir(s.dir.path), syncDir(filepath.Dir(s.dir.path)))
}

// launch starts the server and waits for it to finish any recovery.
func (s *Server) launch(ctx context.Context) (*process, error) {
	home, err := s.lockHome(ctx)
	if err != nil {
		return nil, err
	}
	defer home.Close()
	log, from, err := s.openLog()
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := s.command(home, "postgres", clusterName, s.options.arguments()...)
	cmd.Stdout, cmd.Stderr = log, log
	running, err := spawn(cmd)
	if err != nil {
		return nil, err
	}
	defer s.announceWait("waiting for PostgreSQL to start: see " + s.dir.log())()
	for {
		if found := s.dir.postmaster(); found.ready && found.pid == cmd.Process.Pid {
			return running, nil
		}
		select {
		case <-ctx.Done():
			_ = running.shutDown() // The cancellation is the cause to report.
			return nil, context.Cause(ctx)
		case <-running.ended:
			said, _ := io.ReadAll(io.NewSectionReader(log, from, maxQuoted))
			return nil, fmt.Errorf("PostgreSQL did not start (%v):\n%s", cmd.ProcessState, bytes.TrimSpace(said))
		case <-time.After(pollInterval):
		}
	}
}

// lockHome opens and locks the server's home. Every process of the server inherits that lock, so getting it proves
// that no earlier server is still running. A process id could not prove that, since ids are reused.
func (s *Server) lockHome(ctx context.Context) (*os.File, error) {
	home, err := os.Open(s.dir.home())
	if err != nil {
		return nil, err
	}
	defer s.announceWait("waiting for the processes of an earlier PostgreSQL to end")()
	asked := false
	err = awaitLock(ctx, home, func() {
		// A server that still listens has outlived its csd, and its postmaster.pid is true.
		if orphan := s.dir.postmaster(); !asked && orphan.pid > 0 && s.socket.listening(ctx) {
			asked = askToShutDown(orphan.pid) == nil
		}
	})
	if err == nil && s.dir.postmaster().embedded {
		err = errors.Join(
			removeIfPresent(filepath.Join(s.dir.home(), socketName+".lock")),
			removeIfPresent(filepath.Join(s.dir.cluster(), "postmaster.pid")))
	}
	if err != nil {
		return nil, errors.Join(err, home.Close())
	}
	return home, nil
}

// command prepares a program of PostgreSQL's to work on a cluster in the server's home.
func (s *Server) command(home *os.File, program, cluster string, args ...string) *exec.Cmd {
	path := s.dir.home()
	if inheritsHome() {
		path = inheritedHome
	}
	return &exec.Cmd{
		Path: s.bin.path(program),
		Args: append([]string{s.bin.path(program), "-D", filepath.Join(path, cluster)}, args...),
		// Nothing else is passed on: our environment holds secrets, and PG* variables would redirect the server.
		Env:         []string{"PATH=" + os.Getenv("PATH"), "LD_LIBRARY_PATH=" + os.Getenv("LD_LIBRARY_PATH"), "LC_ALL=C"},
		Dir:         "/",
		ExtraFiles:  []*os.File{home},
		SysProcAttr: s.dir.account.attributes(),
	}
}

// openLog also gives the offset at which this start's lines begin.
func (s *Server) openLog() (*os.File, int64, error) {
	if info, err := os.Stat(s.dir.log()); err == nil && info.Size() > maxLog {
		if err := os.Rename(s.dir.log(), s.dir.log()+".1"); err != nil {
			return nil, 0, err
		}
	}
	log, err := os.OpenFile(s.dir.log(), os.O_CREATE|os.O_RDWR|os.O_APPEND|noFollow, 0o600)
	if err != nil {
		return nil, 0, err
	}
	end, err := log.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, 0, errors.Join(err, log.Close())
	}
	return log, end, nil
}

// announceWait tells the user of a wait, unless it is over soon.
func (s *Server) announceWait(wait string) (over func()) {
	told := make(chan struct{})
	timer := time.AfterFunc(longWait, func() {
		defer close(told)
		s.notify("%s", wait)
	})
	return func() {
		if !timer.Stop() {
			<-told
		}
	}
}

func appendTo(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|noFollow, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if errors.Is(err, os.ErrPermission) {
		return nil // A parent that we may cross but not read was not made by us.
	} else if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
