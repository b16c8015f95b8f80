package defaults

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/risk/fund"
)

// Default is a member's default, open or closed.
type Default struct {
	ID         uuid.UUID       `json:"id"`
	Reference  store.Reference `json:"reference"`
	Member     accounts.Code   `json:"member"`
	Receiver   accounts.Code   `json:"receiver,omitzero" doc:"The member that took its clients."`
	Reason     string          `json:"reason"`
	DeclaredOn calendar.Date   `json:"declared_on"`
	Freeze     uuid.UUID       `json:"freeze"`
	ClosedOn   calendar.Date   `json:"closed_on,omitzero"`
	ClosedFor  string          `json:"closed_for,omitzero"`
	Owes       money.Figure    `json:"owes,omitzero"   doc:"Today, through the fund. Absent from a list, and once it is closed."`
	Report     *Report         `json:"report,omitzero" doc:"As of the declaration. Absent from a list."`

	Key        int64          `json:"-"`
	MemberID   store.MemberID `json:"-"`
	ReceiverID store.MemberID `json:"-"`
}

const (
	defaultColumns = `d.id AS cursor, d.uuid AS id, d.reference, d.member_id, m.code AS member, d.reason, d.declared_on,
		d.freeze_uuid AS "freeze", d.closed_on, d.closed_for,
		d.id AS key, d.receiver_id, (SELECT code FROM members_view WHERE id = d.receiver_id) AS receiver`
	fromDefaults  = " FROM defaults d JOIN members_view m ON m.id = d.member_id"
	defaultsQuery = "SELECT " + defaultColumns + fromDefaults
)

// List lists the defaults.
func List(ctx context.Context, tx *store.Tx, page store.History) (store.List[Default], error) {
	return store.Paged[Default](ctx, tx, page, defaultsQuery)
}

// Get gives a default and its report.
func Get(ctx context.Context, tx *store.Tx, r store.ByID) (Default, error) {
	d, err := store.Find[Default](ctx, tx, "default.not_found",
		"SELECT "+defaultColumns+", d.report"+fromDefaults+" WHERE d.uuid = $1", r.ID)
	if err != nil || d.ClosedOn != 0 {
		return d, err
	}
	owed, err := fund.Owed(ctx, tx, d.MemberID)
	d.Owes = tx.Rules.Currency.Format(owed)
	return d, err
}

// Involves reports whether a member's default is open, or one whose clients it took.
func Involves(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	_, open, err := store.One[int64](ctx, tx,
		"SELECT id FROM defaults WHERE $1 IN (member_id, receiver_id) AND closed_on IS NULL LIMIT 1", member)
	return open, err
}

// CheckNotInDefault refuses a member whose default is open.
func CheckNotInDefault(ctx context.Context, tx *store.Tx, member accounts.Code) error {
	d, open, err := store.One[Default](ctx, tx, defaultsQuery+" WHERE m.code = $1 AND d.closed_on IS NULL", member)
	if err != nil || !open {
		return err
	}
	return problem.New(problem.Conflict, "default.still_open", member, d.DeclaredOn)
}
