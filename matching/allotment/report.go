package allotment

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// Status is where a line stands.
type Status string

// The statuses of a line that has no order.
const (
	Offered   Status = "offered" // it awaits its member's answer
	Refused   Status = "refused"
	Withdrawn Status = "withdrawn"
	Lapsed    Status = "lapsed"

	// binding is how a line with an order is stored. It is shown as unpaid, paid or cancelled.
	binding Status = "binding"
)

// Allotment is a result and how far it has settled. A subscriber's totals are those of its own lines.
type Allotment struct {
	ID             uuid.UUID       `json:"id"`
	Reference      store.Reference `json:"reference"`
	ISIN           isin.ISIN       `json:"isin"`
	Sender         accounts.Code   `json:"sender"`
	Placer         accounts.Code   `json:"placer" doc:"The issuer or its agent, which delivers from its provision account and is paid."`
	TradeDate      calendar.Date   `json:"trade_date"`
	SettlementDate calendar.Date   `json:"settlement_date"`
	Deadline       calendar.Date   `json:"deadline,omitzero" doc:"The last day on which members can accept an issuer's file."`
	Lines          int             `json:"lines"`
	Quantity       int64           `json:"quantity"`
	Amount         money.Figure    `json:"amount"`
	Offered        money.Figure    `json:"offered" doc:"The part of the amount that awaits an answer."`
	Unpaid         money.Figure    `json:"unpaid"  doc:"The part that is binding, and has not settled."`
	Paid           money.Figure    `json:"paid"`
	Unprovided     int64           `json:"unprovided,omitzero" doc:"What the provision account lacks. Hidden from subscribers."`
}

// Line is what one account was allotted, and whether it has paid.
type Line struct {
	Line     int               `json:"line" doc:"Its place in the result, from 1."`
	Member   accounts.Code     `json:"member"`
	Category accounts.Category `json:"category"`
	Form     accounts.Form     `json:"form"`
	Quantity int64             `json:"quantity"`
	Amount   money.Figure      `json:"amount"`
	Paid     money.Figure      `json:"paid"`
	Status   Status            `json:"status" enum:"offered,refused,withdrawn,lapsed,unpaid,paid,cancelled"`
	Order    uuid.UUID         `json:"order,omitzero"`
	Reason   string            `json:"reason,omitzero" doc:"Given for a refusal or a withdrawal."`
}

const (
	// seesAll holds where the member $1 sees all of an allotment a, and seenBy where it sees any of it.
	seesAll = "$1 IN (0, a.sender_id, a.placer_id, (SELECT issuer_id FROM securities_view WHERE id = a.security_id))"
	seenBy  = "(" + seesAll + " OR a.id IN (SELECT allotment_id FROM allotment_lines WHERE member_id = $1))"

	// standings are the lines of an allotment a that the member $1 sees, each with what its order has come to.
	standings = `(
		SELECT l.id, l.line, l.member_id, l.category, l.form, l.quantity, l.amount, l.reason, latest, coalesce(p.amount, 0) AS unpaid,
		       CASE WHEN l.state = 'offered' THEN l.quantity ELSE coalesce(p.quantity, 0) END AS undelivered,
		       CASE o.status WHEN 'pending' THEN 'unpaid' WHEN 'settled' THEN 'paid' ELSE coalesce(o.status, l.state) END AS status,
		       CASE o.status WHEN 'settled' THEN l.amount ELSE (
		           SELECT coalesce(sum(amount), 0) FROM journal_view WHERE order_id IN (l.order_id, latest)) END AS paid
		FROM allotment_lines l CROSS JOIN latest_order(l.order_id) latest CROSS JOIN order_status(latest) o (status)
		LEFT JOIN pending_orders_view p ON p.order_id = latest
		WHERE l.allotment_id = a.id AND (l.member_id = $1 OR ` + seesAll + `))`

	allotmentsQuery = `
		SELECT a.id AS cursor, a.uuid AS id, a.reference, a.trade_date, a.settlement_date, a.deadline,
		       (SELECT isin FROM securities_view WHERE id = a.security_id) AS isin,
		       (SELECT code FROM members_view WHERE id = a.sender_id) AS sender,
		       (SELECT code FROM members_view WHERE id = a.placer_id) AS placer,
		       t.lines, t.quantity, figure(t.amount) AS amount, figure(t.offered) AS offered, figure(t.unpaid) AS unpaid,
		       figure(t.paid) AS paid, CASE WHEN ` + seesAll + ` THEN t.unprovided END AS unprovided
		FROM allotments a, LATERAL (
			SELECT sum(lines)::bigint AS lines, sum(quantity)::bigint AS quantity, sum(amount) AS amount, sum(unpaid) AS unpaid,
			       coalesce(sum(offered), 0) AS offered, sum(paid) AS paid,
			       sum(greatest(0, undelivered - coalesce(provision.balance, 0)))::bigint AS unprovided
			FROM (SELECT form, count(*) AS lines, sum(quantity) AS quantity, sum(amount) AS amount,
			             sum(unpaid) AS unpaid, sum(paid) AS paid,
			             sum(amount) FILTER (WHERE status = 'offered') AS offered, sum(undelivered) AS undelivered
			      FROM ` + standings + ` s GROUP BY form) each_form
			LEFT JOIN accounts_view provision ON (provision.member_id, provision.security_id, provision.category, provision.form)
			                                   = (a.placer_id, a.security_id, 'provision', each_form.form)) t
		WHERE ` + seenBy
)

// Get gives an allotment.
func Get(ctx context.Context, tx *store.Tx, r store.ByID) (Allotment, error) {
	return store.Find[Allotment](ctx, tx, "allotment.not_found", allotmentsQuery+" AND a.uuid = $2", tx.Actor.Scope(), r.ID)
}

func (h *heading) report(ctx context.Context, tx *store.Tx) (Allotment, error) {
	return Get(ctx, tx, store.ByID{ID: h.ID})
}

// List lists the allotments in which the actor has a part.
func List(ctx context.Context, tx *store.Tx, page store.History) (store.List[Allotment], error) {
	return store.Paged[Allotment](ctx, tx, page, allotmentsQuery, tx.Actor.Scope())
}

// LinesQuery asks who has paid.
type LinesQuery struct {
	store.ByID
	store.Page
	Status Status `json:"-" query:"status" enum:"offered,refused,withdrawn,lapsed,unpaid,paid,cancelled"`
}

// Lines lists an allotment's lines. A subscriber sees only its own.
func Lines(ctx context.Context, tx *store.Tx, q LinesQuery) (store.List[Line], error) {
	h, err := store.Find[heading](ctx, tx, "allotment.not_found", headingsQuery+seenBy+" AND uuid = $2", tx.Actor.Scope(), q.ID)
	if err != nil {
		return store.List[Line]{}, err
	}
	return store.Paged[Line](ctx, tx, q.Page, `
		SELECT s.id AS cursor, s.line, m.code AS member, s.category, s.form, s.quantity, figure(s.amount) AS amount,
		       figure(s.paid) AS paid, s.status, s.reason, (SELECT uuid FROM orders_view WHERE id = s.latest) AS "order"
		FROM allotments a, LATERAL `+standings+` s JOIN members_view m ON m.id = s.member_id
		WHERE a.id = $2 AND $3 IN ('', s.status)`, tx.Actor.Scope(), h.Key, q.Status)
}

// Invariants are those of allotments.
var Invariants = []store.Invariant{
	store.Holds("allotment.placements_match", `
		SELECT format('order %s does not stand for one line of an allotment', coalesce(o.id, l.order_id))
		FROM (SELECT * FROM orders_view o WHERE kind = 'placement' AND NOT EXISTS (SELECT FROM replacements_view WHERE order_id = o.id)) o
		FULL JOIN (SELECT * FROM allotment_lines WHERE state = 'binding') l ON l.order_id = o.id
		WHERE (l.member_id, l.quantity, l.amount) IS DISTINCT FROM (o.receiver_id, o.quantity, o.amount)`),
}
