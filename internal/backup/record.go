package backup

import (
	"context"
	"path/filepath"
	"time"

	"csd/internal/calendar"
	"csd/internal/store"
)

// State is how the books are protected.
type State struct {
	// TakenAt is when the last backup was, or zero if there has been none. ClosedDate is the last day that had closed.
	TakenAt    time.Time
	ClosedDate calendar.Date
	Folder     string
	Name       string
	Encrypted  bool
	// ArchivedUntil is the latest time that a restore can go to, or zero if the log is not archived.
	ArchivedUntil time.Time
	LogEncrypted  bool
}

// StateOf tells of the last backup and of the archived log. It does not look at their files.
func StateOf(ctx context.Context, tx *store.Tx) (State, error) {
	state, _, err := store.One[State](ctx, tx, `
		SELECT b.taken_at, b.closed_date, b.folder, b.name, b.encrypted, l.archived_until, l.encrypted AS log_encrypted
		FROM (SELECT * FROM backups ORDER BY id DESC LIMIT 1) b FULL JOIN log_archive l ON true`)
	return state, err
}

// Taken is a backup, as it is recorded.
type Taken struct {
	At         time.Time
	ClosedDate calendar.Date
	Path       string
	Encrypted  bool
}

// Record notes a backup in the database. It takes no lock, so it waits for no close.
func Record(ctx context.Context, s *store.Store, t Taken) error {
	_, err := s.Lookup(ctx, "INSERT INTO backups (taken_at, closed_date, folder, name, encrypted) VALUES ($1, $2, $3, $4, $5)",
		[]any{t.At, t.ClosedDate, filepath.Dir(t.Path), filepath.Base(t.Path), t.Encrypted})
	return err
}

// LastClosed gives the business date before the present one, or zero on the first.
func LastClosed(ctx context.Context, s *store.Store) (closed calendar.Date, err error) {
	_, err = s.Lookup(ctx, "SELECT max(business_date) FROM audit_view WHERE business_date < (SELECT business_date FROM market_view)",
		nil, &closed)
	return closed, err
}

// lastSavedIn gives the closed date of the last backup that a server took into a folder, or zero.
func lastSavedIn(ctx context.Context, s *store.Store, folder string) (closed calendar.Date, err error) {
	_, err = s.Lookup(ctx, "SELECT max(closed_date) FROM backups WHERE folder = $1 AND name ~ $2",
		[]any{folder, dailyName.String()}, &closed)
	return closed, err
}

func recordLog(ctx context.Context, s *store.Store, until time.Time, encrypted bool) error {
	_, err := s.Lookup(ctx, `
		INSERT INTO log_archive (archived_until, encrypted) VALUES ($1, $2)
		ON CONFLICT (one_row) DO UPDATE SET archived_until = $1, encrypted = $2`, []any{until, encrypted})
	return err
}

func forgetLog(ctx context.Context, s *store.Store) error {
	_, err := s.Lookup(ctx, "DELETE FROM log_archive", nil)
	return err
}

// Lacks reports whether a day has closed that is in no backup, given the last that closed.
func (s State) Lacks(lastClosed calendar.Date) bool { return s.ClosedDate < lastClosed }
