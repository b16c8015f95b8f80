package embedded

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"
	"time"
)

// Replay says how to make a cluster from an image and the log that follows it.
type Replay struct {
	// OpenImage and OpenSegment give what WriteImage wrote, and what Admin.OpenSegment gave.
	OpenImage   func() (io.ReadCloser, error)
	OpenSegment func(Segment) (io.ReadCloser, error)
	Segments    []Segment
	// Until is the time of the last commit to keep. The segments must hold a later one.
	Until time.Time
	// Then is a statement to run on the books before anything else can.
	Then string
}

var errOccupied = errors.New("it already has a database, and books are never overwritten: restore into a new folder")

// Recover makes the cluster of a directory that has none: all of it, or nothing.
func Recover(ctx context.Context, options Options, replay Replay) error {
	options.Log = cmp.Or(options.Log, io.Discard)
	dir, err := locate(options.Dir)
	if err != nil {
		return err
	}
	s := &Server{options: options, dir: dir}
	if err := errors.Join(s.recover(ctx, replay), s.release()); err != nil {
		return fmt.Errorf("embedded database in %s: %w", dir.path, err)
	}
	return nil
}

func (s *Server) recover(ctx context.Context, replay Replay) error {
	major, err := s.take(ctx)
	if err != nil {
		return err
	}
	if major != 0 {
		return errOccupied
	}
	home, err := s.lockHome(ctx)
	if err != nil {
		return err
	}
	defer home.Close()
	if err := s.replayInDraft(ctx, home, replay); err != nil {
		return errors.Join(err, os.RemoveAll(s.dir.draft()))
	}
	return s.adoptDraft(ctx, home)
}

func (s *Server) replayInDraft(ctx context.Context, home *os.File, replay Replay) error {
	if err := os.RemoveAll(s.dir.draft()); err != nil {
		return err
	}
	if err := os.Mkdir(s.dir.draft(), 0o700); err != nil {
		return err
	}
	draft, err := os.OpenRoot(s.dir.draft())
	if err != nil {
		return err
	}
	defer draft.Close()
	if err := unpack(ctx, draft, replay); err != nil {
		return err
	}
	major, err := majorOf(s.dir.draft())
	if err != nil {
		return err
	}
	if err := s.findPrograms(ctx, thisMachine(), major); err != nil {
		return err
	}
	if err := s.dir.account.adopt(s.dir.draft()); err != nil {
		return err
	}
	defer s.announceWait("replaying the log")()
	return s.runOnDraft(ctx, home, name, replay.Then,
		"restore_command=false", // It fails, so each segment is taken from the log's own folder.
		"recovery_target_time="+replay.Until.UTC().Format("2006-01-02 15:04:05.000000-07"),
		"recovery_target_timeline=current",
		"recovery_target_action=promote")
}

func unpack(ctx context.Context, draft *os.Root, replay Replay) error {
	image, err := replay.OpenImage()
	if err != nil {
		return err
	}
	defer image.Close()
	if err := unpackImage(ctx, draft, image); err != nil {
		return err
	}
	for _, segment := range replay.Segments {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		content, err := replay.OpenSegment(segment)
		if err != nil {
			return err
		}
		if err := errors.Join(writeIn(draft, path.Join(logFolder, string(segment)), content), content.Close()); err != nil {
			return err
		}
	}
	return writeIn(draft, "recovery.signal", strings.NewReader(""))
}

func unpackImage(ctx context.Context, draft *os.Root, image io.Reader) error {
	archive := tar.NewReader(image)
	for ctx.Err() == nil {
		entry, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			_, err := io.Copy(io.Discard, image) // Its checksum comes last.
			return err
		case err != nil:
			return err
		case entry.Typeflag == tar.TypeDir:
			err = draft.Mkdir(entry.Name, 0o700)
		default:
			err = writeIn(draft, entry.Name, archive)
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func writeIn(folder *os.Root, name string, content io.Reader) error {
	file, err := folder.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
