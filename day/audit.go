package day

import (
	"context"
	"time"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/store"
)

// AuditRecord says who made a write.
type AuditRecord struct {
	At           time.Time       `json:"at"`
	BusinessDate calendar.Date   `json:"business_date"`
	Role         store.Role      `json:"role"`
	Member       string          `json:"member"`
	Token        uuid.UUID       `json:"token,omitzero" doc:"The id of the token shown. Absent for the depository's own work."`
	Actor        string          `json:"actor" doc:"The person's name, or the token's label. With neither, the member's code."`
	Person       uuid.UUID       `json:"person,omitzero" doc:"The id of the person, if one had signed in."`
	ApprovedBy   string          `json:"approved_by,omitzero" doc:"The second person, named as the actor is."`
	Action       string          `json:"action"`
	Reference    store.Reference `json:"reference,omitzero"`
}

// AuditQuery asks for audit records.
type AuditQuery struct {
	store.History
	Member string        `json:"-" query:"member" doc:"The code of the member or institution that wrote."`
	Date   calendar.Date `json:"-" query:"date"   doc:"The business date."`
}

// AuditTrail lists the writes.
func AuditTrail(ctx context.Context, tx *store.Tx, q AuditQuery) (store.List[AuditRecord], error) {
	return store.Paged[AuditRecord](ctx, tx, q.History, `
		SELECT a.id AS cursor, at, business_date, role, m.code AS member, token, action, reference,
		       coalesce(t.actor, m.code) AS actor, t.person,
		       (SELECT actor FROM approvals_view JOIN tokens_view ON uuid = decided_by WHERE audit_id = a.id) AS approved_by
		FROM audit_view a JOIN members_view m ON m.id = a.member_id LEFT JOIN tokens_view t ON t.uuid = a.token
		WHERE ($1 = '' OR a.member_id = (SELECT id FROM members_view WHERE code = $1))
		  AND ($2::date IS NULL OR business_date = $2)`, q.Member, q.Date)
}

// recordInvariants are those of the feeds and the audit trail, which every subsystem writes to.
var recordInvariants = []store.Invariant{
	store.Holds("invariant.feeds_have_no_gap", `
		SELECT format('the feed of %s has a gap before entry %s', m.code, last_sequence - size + 1)
		FROM (SELECT member_id, last_sequence, size, lag(last_sequence, 1, 0) OVER (PARTITION BY member_id ORDER BY last_sequence) AS before
		      FROM feed_view) f
		JOIN members_view m ON m.id = f.member_id WHERE last_sequence - size <> before
		UNION ALL
		SELECT format('the feed of %s does not end at entry %s', m.code, h.sequence)
		FROM feed_heads_view h JOIN members_view m ON m.id = h.member_id
		WHERE h.sequence IS DISTINCT FROM (SELECT max(last_sequence) FROM feed_view WHERE member_id = h.member_id)`),
	store.Holds("invariant.facts_are_audited", `
		SELECT format('audit record %s is missing', audit_id)
		FROM (SELECT audit_id FROM feed_view UNION SELECT audit_id FROM journal_view UNION SELECT audit_id FROM orders_view) facts
		WHERE NOT EXISTS (SELECT FROM audit_view WHERE id = audit_id)`),
}
