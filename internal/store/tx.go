package store

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"csd/internal/calendar"
	"csd/internal/proof"
	"csd/internal/rulebook"
)

// Tx is one transaction, with all that its rules depend on: who acts, when, and under which rulebook.
// The business date cannot move while a write is open.
type Tx struct {
	pgx.Tx
	Actor    Actor
	Now      time.Time
	Date     calendar.Date // the business date
	Rules    *rulebook.Rulebook
	Calendar *calendar.Calendar
	// AuditID is the key of the audit record that a write will have.
	AuditID int64
	// Keys are the server's, for the seals.
	Keys proof.Keys

	market           *market
	openedOn         calendar.Date
	dayLock          string
	locks            map[Lock]lockMode
	action           string
	reference        Reference
	particulars      Particulars
	created, repeats int
	discard          bool
	withheld         error
	givesWay         bool
	seen             sight
	onReplica        bool
	clockOn          bool
	outbox           map[MemberID][]run
	last             []func(context.Context) error
}

// Do runs a statement whose result does not matter.
func (tx *Tx) Do(ctx context.Context, sql string, args ...any) error {
	_, err := tx.Exec(ctx, sql, args...)
	return inQuery(sql, err)
}

// Discard makes Write roll back instead of committing: for a dry run, or when there was nothing to do.
func (tx *Tx) Discard() { tx.discard = true }

// Withhold makes Write roll back and give an error, but only once the work has run to its end and
// shown no other fault. Nothing that the work does afterwards can undo it.
func (tx *Tx) Withhold(why error) { tx.withheld = why }

// NewID makes the identifier by which users know a record.
func NewID() uuid.UUID { return uuid.Must(uuid.NewV7()) }

func (tx *Tx) writes() bool { return tx.dayLock != "" }

func (s *Store) begin(ctx context.Context, tx *Tx) error {
	var batch pgx.Batch
	if tx.writes() {
		batch.Queue(tx.dayLock)
		batch.Queue("SELECT nextval('audit_id_seq')").QueryRow(func(row pgx.Row) error { return row.Scan(&tx.AuditID) })
	} else {
		batch.Queue(look).QueryRow(tx.seen.scan)
	}
	var revision uuid.UUID
	batch.Queue("SELECT business_date, revision FROM market").QueryRow(func(row pgx.Row) error {
		return row.Scan(&tx.Date, &revision)
	})
	if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
		return err
	}
	tx.Now, tx.openedOn = s.Clock().UTC().Truncate(time.Microsecond), tx.Date
	tx.clockOn, tx.Keys = s.ClockOn, s.Keys

	if m := s.market.Load(); m != nil && m.revision == revision {
		tx.use(m)
		return nil
	}
	if tx.onReplica {
		return errNoReplica // It lags, or holds other books.
	}
	if err := tx.loadMarket(ctx); err != nil {
		return err
	}
	s.market.Store(tx.market)
	return nil
}

func (tx *Tx) finish(ctx context.Context) error {
	particulars, err := tx.particulars.stored()
	if err != nil {
		return err
	}
	err = tx.Do(ctx, `
		INSERT INTO audit (id, at, business_date, role, member_id, token, action, reference, particulars)
		VALUES ($1, $2, $3, $4, $5, $6, $7, nullif($8, ''), $9)`,
		tx.AuditID, tx.Now, tx.openedOn, tx.Actor.Role, tx.Actor.Member,
		uuid.NullUUID{UUID: tx.Actor.Token, Valid: tx.Actor.Token != uuid.Nil}, tx.action, tx.reference, particulars)
	if err != nil {
		return err
	}
	return tx.conclude(ctx)
}
