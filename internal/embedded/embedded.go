// Package embedded runs a real PostgreSQL in a data directory, on a Unix socket that only the directory's owner reaches.
//
// A data directory holds:
//
//	lock            held by the csd that runs the server
//	postgres.log    the server's log
//	postgres/       the socket; private to the account that PostgreSQL runs as
//	postgres/data/  the cluster
package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

// restartPause keeps a server that cannot start from spinning.
const restartPause = time.Second

// Options says where and how a server runs.
type Options struct {
	// Dir is the data directory, DefaultDir if empty. It is made if need be.
	Dir string
	// Log is told of downloads, waits and restarts. It may be nil.
	Log io.Writer
	// Settings are PostgreSQL parameters that take the place of the defaults.
	Settings map[string]string
	// Disposable gives up durability for speed. It is for tests only.
	Disposable bool
}

// Server is a running PostgreSQL. It is restarted if it dies, and it ends with this process.
type Server struct {
	options Options
	dir     directory
	lock    *os.File
	socket  socket
	bin     installation
	stop    func() error
}

// Start runs the directory's server, first making its database if there is none, and returns once it accepts
// connections. The context bounds the start, not the server's life.
func Start(ctx context.Context, options Options) (*Server, error) {
	return start(ctx, options, thisMachine())
}

func start(ctx context.Context, options Options, from sources) (*Server, error) {
	options.Log = cmp.Or(options.Log, io.Discard)
	dir, err := locate(options.Dir)
	if err != nil {
		return nil, err
	}
	s := &Server{options: options, dir: dir}
	running, err := s.open(ctx, from)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("embedded database in %s: %w", dir.path, err), s.release())
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	ended := make(chan error, 1)
	go func() { ended <- s.supervise(life, running) }()
	s.stop = sync.OnceValue(func() error {
		cancel()
		return errors.Join(<-ended, s.release())
	})
	return s, nil
}

// Attach gives the URL of a directory's existing database: of the server that runs there, or else of one that it starts.
// Stop ends only what Attach started.
func Attach(ctx context.Context, path string) (url string, stop func() error, err error) {
	dir, err := locate(path)
	if err != nil {
		return "", nil, err
	}
	if major, err := dir.major(); err != nil {
		return "", nil, err
	} else if major == 0 {
		return "", nil, fmt.Errorf("there is no database in %s: csd serve makes one", dir.path)
	}
	socket, err := reach(dir)
	if err != nil {
		return "", nil, err
	}
	for {
		if !dir.inUse() {
			server, err := Start(ctx, Options{Dir: dir.path})
			if err == nil {
				return server.URL(), func() error { return errors.Join(server.Stop(), socket.close()) }, nil
			}
			if !errors.Is(err, errInUse) {
				return "", nil, errors.Join(err, socket.close())
			}
		}
		if dir.postmaster().ready && socket.listening(ctx) {
			url, err := socket.leastURL(ctx)
			if err != nil {
				return "", nil, errors.Join(err, socket.close())
			}
			return url, socket.close, nil
		}
		if err := pause(ctx, pollInterval); err != nil {
			return "", nil, errors.Join(fmt.Errorf("wait for the database in %s: %w", dir.path, err), socket.close())
		}
	}
}

// URL gives the address of the database for its owner, who is no superuser, in a form that pgx and libpq both read.
func (s *Server) URL() string { return s.socket.url(owner) }

// AdminURL is URL for the superuser.
func (s *Server) AdminURL() string { return s.socket.url(name) }

// Stop ends open sessions, shuts the server down cleanly and frees the directory. It may be called more than once.
func (s *Server) Stop() error { return s.stop() }

func (s *Server) open(ctx context.Context, from sources) (*process, error) {
	major, err := s.take(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.findPrograms(ctx, from, major); err != nil {
		return nil, err
	}
	if major == 0 {
		if err := s.create(ctx); err != nil {
			return nil, err
		}
	}
	running, err := s.launch(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.handOver(ctx); err != nil {
		return nil, errors.Join(err, running.shutDown())
	}
	return running, nil
}

// take makes and locks the directory. It gives the version of PostgreSQL that wrote its cluster, or 0 if it has none.
func (s *Server) take(ctx context.Context) (major int, err error) {
	if err := s.dir.make(); err != nil {
		return 0, err
	}
	s.lock, err = s.dir.lock(ctx)
	if err != nil {
		return 0, err
	}
	s.socket, err = reach(s.dir)
	if err != nil {
		return 0, err
	}
	return s.dir.major()
}

func (s *Server) findPrograms(ctx context.Context, from sources, major int) (err error) {
	s.bin, err = from.provide(ctx, major, s.options.Log)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	return s.dir.account.checkAccess(s.bin.dir)
}

// supervise restarts the server whenever it dies, and shuts it down when the context ends.
func (s *Server) supervise(ctx context.Context, running *process) error {
	for {
		select {
		case <-ctx.Done():
			return running.shutDown()
		case <-running.ended:
			s.notify("PostgreSQL ended (%v): restarting it", running.cmd.ProcessState)
		}
		running = s.relaunch(ctx)
		if running == nil {
			return nil
		}
	}
}

// relaunch tries until the server runs again, and gives nil if the context ends first.
func (s *Server) relaunch(ctx context.Context) *process {
	for {
		running, err := s.launch(ctx)
		if err == nil {
			return running
		}
		if pause(ctx, restartPause) != nil {
			return nil
		}
		s.notify("PostgreSQL did not restart: %v", err)
	}
}

func (s *Server) release() error {
	return errors.Join(s.socket.close(), unlock(s.lock))
}

func (s *Server) notify(format string, args ...any) {
	fmt.Fprintf(s.options.Log, format+"\n", args...)
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}
