package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"csd/day"
	"csd/internal/backup"
	"csd/internal/embedded"
	"csd/internal/postgres"
	"csd/internal/store"
)

type restoreCommand struct {
	databaseFlags
	File         string   `arg:"" optional:"" type:"path" help:"A backup, or with --to a folder of backups. A folder alone lists what it can give."`
	To           string   `help:"Replay the archived log up to this time, such as 2026-07-27T14:30:00+01:00, or to the latest." placeholder:"TIME|latest"`
	BackupKey    []string `help:"The private key of encrypted backups. It can be repeated." type:"path" sep:"none" placeholder:"FILE"`
	ByOtherMeans bool     `help:"Load nothing, and tell everyone that the database was put back by other means."`
}

func (c *restoreCommand) Run(ctx context.Context, term terminal) error {
	switch {
	case c.ByOtherMeans && (c.File != "" || c.To != ""):
		return misuse("--by-other-means loads nothing, so it takes no backup and no --to")
	case c.ByOtherMeans:
		return c.markRestored(ctx, term)
	case c.File == "":
		return misuse("name a backup, or a folder of backups")
	}
	info, err := os.Stat(c.File)
	if err != nil {
		return err
	}
	keys, err := backup.ReadKeys(c.BackupKey)
	if err != nil {
		return fmt.Errorf("--backup-key: %w", err)
	}
	switch {
	case info.IsDir():
		return c.replay(ctx, keys, term)
	case c.To != "":
		return misuse("--to needs the folder of backups, which has the archived log: one file holds one moment")
	default:
		return c.load(ctx, keys, term)
	}
}

// load restores one file.
func (c *restoreCommand) load(ctx context.Context, keys backup.Keys, term terminal) (err error) {
	archive, file, err := backup.Open(c.File, keys)
	if err != nil {
		return err
	}
	defer file.Close()
	url, stop, err := c.start(ctx, term)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := archive.Restore(ctx, url); err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	fmt.Fprintln(term.out, "Restored the books from", c.File)
	return finishRestore(ctx, url, term.out)
}

// replay restores to a point in time.
func (c *restoreCommand) replay(ctx context.Context, keys backup.Keys, term terminal) (err error) {
	folder, err := backup.ReadFolder(c.File)
	if err != nil {
		return err
	}
	until, err := c.time(folder)
	if err != nil {
		return err
	}
	if c.DatabaseURL != "" {
		return misuse("the log replays into a data directory alone: restore with --data, and move the books with csd backup")
	}
	replay, err := folder.Replay(until, keys)
	if err == nil {
		err = embedded.Recover(ctx, embedded.Options{Dir: c.dir(), Log: term.err}, replay)
	}
	if err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	fmt.Fprintln(term.out, "Restored the books to", until.Format(time.RFC3339Nano), "from", c.File)
	url, stop, err := c.start(ctx, term)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	return finishRestore(ctx, url, term.out)
}

// time reads --to. A time with no zone is refused, since an hour's mistake would go unseen.
func (c *restoreCommand) time(folder backup.Folder) (time.Time, error) {
	switch c.To {
	case "":
		return time.Time{}, fmt.Errorf("choose what to restore. %s", folder.Choices())
	case "latest":
		return folder.Latest()
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04Z07:00", "2006-01-02 15:04:05Z07"} {
		if until, err := time.Parse(layout, c.To); err == nil {
			return until, nil
		}
	}
	return time.Time{}, misuse("--to %q is neither latest nor a time with its zone, such as 2026-07-27T14:30:00+01:00", c.To)
}

func (c *restoreCommand) markRestored(ctx context.Context, term terminal) (err error) {
	url, stop, err := c.attach(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := postgres.MarkRestored(ctx, url); err != nil {
		return err
	}
	return finishRestore(ctx, url, term.out)
}

const afterRestore = `
Every feed has begun a new epoch, and tells its reader so.
WARNING: %s.
Serve with --manual until that is done, or the timetable runs every step that it missed. Serve a copy with --no-webhooks.
No backup holds the key that signs the seals: bring it back from your own copy before you serve.
`

// finishRestore migrates restored books, tells everyone, and verifies them.
func finishRestore(ctx context.Context, url string, out io.Writer) error {
	s, err := openStore(ctx, url)
	if err != nil {
		return fmt.Errorf("the books are loaded, and csd serve will finish the restore: %w", err)
	}
	defer s.Close()
	warning, err := day.FinishRestore(ctx, s)
	if err != nil {
		return fmt.Errorf("the books are loaded, and csd serve will finish the restore: %w", err)
	}
	err = verify(ctx, url, out)
	if warning != nil {
		fmt.Fprintf(out, afterRestore, warning)
	}
	return err
}

// warnOfRestore finishes a restore that was killed after it had loaded the books.
func warnOfRestore(ctx context.Context, s *store.Store, log *slog.Logger) error {
	warning, err := day.FinishRestore(ctx, s)
	if warning != nil {
		log.Warn(warning.Error())
	}
	return err
}
