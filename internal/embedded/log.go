package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
)

// Segment names a file of PostgreSQL's write-ahead log: a timeline and a number, in 24 hexadecimal digits.
// Within a timeline, the names sort as the files follow each other.
type Segment string

// Next gives the segment that follows. The last eight digits count to 256, since initdb makes segments of 16 MiB.
func (s Segment) Next() Segment {
	const perGroup = 256
	group, _ := strconv.ParseUint(string(s[8:16]), 16, 32) // A segment's name is well formed.
	number, _ := strconv.ParseUint(string(s[16:]), 16, 32)
	next := group*perGroup + number + 1
	return Segment(fmt.Sprintf("%s%08X%08X", s[:8], next/perGroup, next%perGroup))
}

// slotPrefix starts the name of the replication slot by which the log is held. The history's name follows.
const slotPrefix = "csd_archive_"

// Admin is a session of the superuser's, for copying the cluster and its log.
type Admin struct {
	conn *pgx.Conn
	dir  directory
}

// Admin opens a session, which the caller closes.
func (s *Server) Admin(ctx context.Context) (*Admin, error) {
	conn, err := pgx.Connect(ctx, s.AdminURL()+"&search_path=pg_catalog")
	if err != nil {
		return nil, err
	}
	return &Admin{conn, s.dir}, nil
}

// Close ends the session.
func (a *Admin) Close(ctx context.Context) { _ = a.conn.Close(ctx) } // It holds nothing that could be lost.

// HoldLog has the server keep its log from now on until it is released, even across restarts, in the name of a history.
// That name has digits alone. It takes the place of any other.
func (a *Admin) HoldLog(ctx context.Context, history string) error {
	if err := a.DropLog(ctx); err != nil {
		return err
	}
	_, err := a.conn.Exec(ctx, "SELECT pg_create_physical_replication_slot($1, true)", slotPrefix+history)
	return err
}

// DropLog undoes HoldLog.
func (a *Admin) DropLog(ctx context.Context) error {
	_, err := a.conn.Exec(ctx,
		"SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE starts_with(slot_name, $1)", slotPrefix)
	return err
}

// HeldLog says what the server is holding.
type HeldLog struct {
	// History is empty if no log is held, or if some was lost for want of room.
	History string
	// First is the oldest segment that is held, and Current the one that is being written.
	First, Current Segment
}

// HeldLog gives what HoldLog has kept.
func (a *Admin) HeldLog(ctx context.Context) (held HeldLog, err error) {
	err = a.conn.QueryRow(ctx, `
		SELECT replace(slot_name, $1, ''), pg_walfile_name(restart_lsn + 1), pg_walfile_name(pg_current_wal_flush_lsn() + 1)
		FROM pg_replication_slots WHERE starts_with(slot_name, $1) AND restart_lsn IS NOT NULL AND wal_status <> 'lost'`,
		slotPrefix).Scan(&held.History, &held.First, &held.Current)
	if errors.Is(err, pgx.ErrNoRows) {
		return HeldLog{}, nil
	}
	return held, err
}

// Cut is a point up to which the log is in finished segments.
type Cut struct {
	// Time is one that a replay of those segments reaches.
	Time time.Time
	Last Segment
	lsn  string
}

// CutLog finishes the segment that is being written. It first commits an empty transaction, since a replay knows that it
// has reached a time only by meeting a later commit.
func (a *Admin) CutLog(ctx context.Context) (cut Cut, err error) {
	if err := a.conn.QueryRow(ctx, "SELECT now() FROM pg_current_xact_id()").Scan(&cut.Time); err != nil {
		return cut, err
	}
	err = a.conn.QueryRow(ctx, "SELECT lsn::text, pg_walfile_name(lsn - 1) FROM pg_switch_wal() lsn").Scan(&cut.lsn, &cut.Last)
	return cut, err
}

// OpenSegment reads a finished segment that is held.
func (a *Admin) OpenSegment(segment Segment) (fs.File, error) {
	return os.OpenFile(filepath.Join(a.dir.cluster(), logFolder, string(segment)), os.O_RDONLY|noFollow, 0)
}

// ReleaseLog lets the server reuse the segments before a cut.
func (a *Admin) ReleaseLog(ctx context.Context, history string, upTo Cut) error {
	_, err := a.conn.Exec(ctx, "SELECT pg_replication_slot_advance($1, $2::text::pg_lsn)", slotPrefix+history, upTo.lsn)
	return err
}
