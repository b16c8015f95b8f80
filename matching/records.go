package matching

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Status is where an instruction stands (article 53).
type Status string

// The statuses. A matched instruction stays so, whatever becomes of its order.
const (
	Unmatched Status = "unmatched"
	Matched   Status = "matched"
	Cancelled Status = "cancelled"
	Rejected  Status = "rejected"
)

// Reason is why an instruction has not paired.
type Reason string

// The reasons: two for being unmatched, four for being cancelled, and one for being rejected.
const (
	NoCounterpart Reason = "no_counterpart"
	NearMiss      Reason = "near_miss"
	BySender      Reason = "by_sender"
	ByEvent       Reason = "by_event"
	ByOperator    Reason = "by_operator"
	WithTrade     Reason = "with_trade" // a re-delivery
	Expired       Reason = "expired"
)

// Standing is an instruction's status, with its reason or its order.
type Standing struct {
	Status  Status    `json:"status"           enum:"unmatched,matched,cancelled,rejected"`
	Reason  Reason    `json:"reason,omitzero"  enum:"no_counterpart,near_miss,by_sender,by_event,by_operator,with_trade,expired"`
	Differs Field     `json:"differs,omitzero" doc:"For a near miss: the one field in which the counterparty's instruction differs."`
	Detail  string    `json:"detail,omitzero"`
	Order   uuid.UUID `json:"order,omitzero"   doc:"The settlement order, or the one that a corporate event has put in its place."`

	DetailMessage *message.Message `json:"detail_message,omitzero"`
}

// endedAs is the standing of an instruction that did not pair, and says why.
func endedAs(status Status, reason Reason, detail *message.Message) Standing {
	return Standing{Status: status, Reason: reason, Detail: detail.Error(), DetailMessage: detail}
}

// News is what its sender's feed says of an instruction.
type News struct {
	Reference store.Reference `json:"reference"`
	Standing
}

// Record is an instruction and where it stands. Its hold, consent and priority are those now in force.
type Record struct {
	Key    int64         `json:"-"`
	Sender accounts.Code `json:"sender"`
	Instruction
	Standing
	OrderStatus   settlement.Status   `json:"order_status,omitzero" enum:"pending,settled,cancelled"`
	AgentHolds    bool                `json:"agent_holds,omitzero" doc:"The sender's agent holds the order."`
	OperatorHolds bool                `json:"operator_holds,omitzero" doc:"The operator holds the order."`
	StalePrice    bool                `json:"stale_price,omitzero" doc:"It is a central bank credit that has yet to settle, and its collateral's price is stale."`
	SecurityID    accounts.SecurityID `json:"-"`
	SentOn        calendar.Date       `json:"sent_on"`
	EndedOn       calendar.Date       `json:"ended_on,omitzero" doc:"When it was matched, cancelled or rejected."`
	// Emitted is its order, in the answer to the request that paired it.
	Emitted *settlement.Arrival `json:"-"`
}

// record gives an instruction that has just been taken, as GetInstruction would read it back.
func (e *entry) record(tx *store.Tx) Record {
	r := Record{
		Key: e.ID, Sender: e.senderCode, SecurityID: e.SecurityID, SentOn: tx.Date, Standing: e.unmatched(),
		Instruction: Instruction{Terms: e.shown, Category: e.Category, Hold: e.Hold, Partial: e.Partial, Priority: e.Priority},
	}
	if e.order != nil {
		r.Emitted = new(e.order.Arrival())
		r.Standing, r.OrderStatus, r.EndedOn = Standing{Status: Matched, Order: r.Emitted.ID}, settlement.Pending, tx.Date
		r.Priority, r.OperatorHolds = r.Emitted.Priority, r.Emitted.OperatorHolds
	}
	return r
}

// Allegement is an unmatched instruction, as the counterparty that it names sees it. Its direction is its sender's.
type Allegement struct {
	Sender accounts.Code `json:"sender"`
	Terms
	Differs Field `json:"differs,omitzero" doc:"For a near miss: the one field in which the counterparty's own instruction differs."`
}

// In these, i is an instruction, u its row while it is unmatched, and x its outcome.
const (
	termsColumns = `(SELECT code FROM members_view WHERE id = i.sender_id) AS sender, i.reference, i.direction,
		(SELECT code FROM members_view WHERE id = i.counterparty_id) AS counterparty,
			(SELECT isin FROM securities_view WHERE id = i.security_id) AS isin,
		i.quantity, figure(nullif(i.amount, 0)) AS amount, i.trade_date, i.settlement_date, i.operation, i.form, i.common_reference,
		(SELECT reference FROM orders_view WHERE id = i.trade_id) AS trade, i.return_date, figure(nullif(i.return_amount, 0)) AS return_amount,
		i.no_claims`

	// A near miss is one only for as long as the other instruction waits too.
	differs = `(SELECT u.differs FROM unmatched_instructions WHERE instruction_id = u.near_miss_id)`

	recordsQuery = `
		SELECT i.id AS cursor, i.id AS key, ` + termsColumns + `, i.category, i.sent_on, x.ended_on, x.detail, x.detail_message,
		       ` + differs + ` AS differs,
		       coalesce(x.status, 'unmatched') AS status,
		       CASE WHEN x.status IS NOT NULL THEN x.reason WHEN ` + differs + ` IS NULL THEN 'no_counterpart' ELSE 'near_miss' END AS reason,
		       o.uuid AS "order", order_status(o.id) AS order_status, i.security_id, o.operator_holds,
		       CASE i.sender_id WHEN o.deliverer_id THEN o.deliverer_agent_holds ELSE o.receiver_agent_holds END AS agent_holds,
		       coalesce(u.hold, CASE i.sender_id WHEN o.deliverer_id THEN o.deliverer_holds ELSE o.receiver_holds END) AS hold,
		       coalesce(u.partial, CASE i.sender_id WHEN o.deliverer_id THEN o.deliverer_partial ELSE o.receiver_partial END) AS partial,
		       coalesce(u.priority, (ARRAY['reserved', 'high', 'normal'])[o.priority + 1]) AS priority
		FROM instructions i
		LEFT JOIN unmatched_instructions u ON u.instruction_id = i.id LEFT JOIN instruction_outcomes x ON x.instruction_id = i.id
		LEFT JOIN LATERAL (SELECT * FROM orders_view LEFT JOIN pending_orders_view ON order_id = id
			WHERE id = (SELECT latest_order(x.order_id)) OFFSET 0) o ON true`
)

// OfInstruction is a request about the instruction that its path names, by its sender's own reference.
type OfInstruction struct {
	Reference store.Reference `json:"-" path:"reference"`
	Member    accounts.Code   `json:"-" query:"member" doc:"For the operator and the regulator: its sender."`
}

// GetInstruction gives an instruction and where it stands.
func GetInstruction(ctx context.Context, tx *store.Tx, r OfInstruction) (Record, error) {
	sender, err := whose(ctx, tx, r.Member)
	if err != nil {
		return Record{}, err
	}
	if sender == 0 {
		var f problem.Fields
		f.AddAt("query.member", "", "instruction.member_required")
		return Record{}, f.Err()
	}
	if !r.Reference.Storable() {
		r.Reference = ""
	}
	i, err := store.Find[Record](ctx, tx, "instruction.not_found", recordsQuery+" WHERE (i.reference, i.sender_id) = ($1, $2)",
		r.Reference, sender)
	if err != nil {
		return i, err
	}
	records := []Record{i}
	err = flagStalePrices(ctx, tx, records)
	return records[0], err
}

// ReferencesByDigest gives the references of the actor's instructions and transfers whose SHA-256
// starts with some bytes: all that is left of one in a message that had to abbreviate it.
func ReferencesByDigest(ctx context.Context, tx *store.Tx, start []byte) ([]string, error) {
	return store.All[string](ctx, tx, `
		SELECT reference FROM (SELECT reference FROM instructions WHERE sender_id = $1
		                       UNION ALL SELECT reference FROM receipts_view WHERE (sender_id, kind) = ($1, 'transfer')) own
		WHERE substr(sha256(convert_to(reference, 'UTF8')), 1, length($2::bytea)) = $2`, tx.Actor.Member, start)
}

// whose gives the member that a query names, or else the actor's scope.
func whose(ctx context.Context, tx *store.Tx, code accounts.Code) (store.MemberID, error) {
	return accounts.MemberOr(ctx, tx, code, tx.Actor.Scope())
}

// MemberQuery asks for a page of what concerns a member.
type MemberQuery struct {
	store.History
	Member accounts.Code `json:"-" query:"member" doc:"For the operator and the regulator: only this member's."`
}

// InstructionsQuery asks for instructions.
type InstructionsQuery struct {
	MemberQuery
	Status Status `json:"-" query:"status" enum:"unmatched,matched,cancelled,rejected"`
	Cause  Reason `json:"-" query:"cause"  enum:"no_counterpart,near_miss,by_sender,by_event,by_operator,with_trade,expired" doc:"Only those that have not paired for this reason."`
	settlement.Criteria
	store.Sorting
}

// ListInstructions lists the instructions that the actor sent.
func ListInstructions(ctx context.Context, tx *store.Tx, q InstructionsQuery) (store.List[Record], error) {
	list, err := q.find(ctx, tx)
	if err != nil {
		return list, err
	}
	return list, flagStalePrices(ctx, tx, list.Items)
}

// AllegementsQuery asks for allegements. Their counterparty is their sender.
type AllegementsQuery struct {
	MemberQuery
	settlement.Criteria
	store.Sorting
}

// FindAllegements lists the unmatched instructions that name the actor.
func FindAllegements(ctx context.Context, tx *store.Tx, q AllegementsQuery) (store.List[Allegement], error) {
	s, err := q.seek(ctx, tx, q.Criteria)
	if err != nil {
		return store.List[Allegement]{}, err
	}
	return store.Paged[Allegement](ctx, tx, q.History, "SELECT u.instruction_id AS cursor, "+termsColumns+", "+differs+` AS differs
		FROM `+waiting+" WHERE $1 IN (0, i.counterparty_id) AND $2 IN (0, i.sender_id) AND "+soughtTerms,
		s.Member, s.Counterparty, s.Security, s.From, s.To, s.TradeDate, s.Text)
}

// Origin is the instruction by which a member came to be party to an order.
type Origin struct {
	OrderID         settlement.OrderID
	Reference       store.Reference
	Operation       Operation
	CommonReference string
	// ReturnLeg is whether the order undoes what the instruction did.
	ReturnLeg bool
}

// Origins gives the instruction behind a member's side of each order that has one, through any
// replacement or return leg. An agent gets its principal's.
func Origins(ctx context.Context, tx *store.Tx, member store.MemberID, orders []settlement.OrderID) (map[settlement.OrderID]Origin, error) {
	rows, err := store.All[Origin](ctx, tx, `
		SELECT wanted.id AS order_id, i.reference, i.operation, i.common_reference, leg.opening_id IS NOT NULL AS return_leg
		FROM unnest($2::bigint[]) wanted (id), original_order(wanted.id) original,
		LATERAL (SELECT (SELECT opening_id FROM return_legs WHERE order_id = original) AS opening_id) leg,
		LATERAL (SELECT *, $1 <> receiver_id AND $1 IN (deliverer_id, deliverer_custodian_id, deliverer_cash_agent_id) AS delivers
		         FROM orders_view WHERE id = coalesce(leg.opening_id, original) AND kind = 'instruction' OFFSET 0) o,
		LATERAL (SELECT * FROM instructions
		         WHERE reference = CASE WHEN o.delivers THEN o.reference ELSE o.receiver_reference COLLATE "C" END
		           AND sender_id = CASE WHEN o.delivers THEN o.deliverer_id ELSE o.receiver_id END LIMIT 1) i`, member, orders)
	origins := make(map[settlement.OrderID]Origin, len(rows))
	for _, o := range rows {
		origins[o.OrderID] = o
	}
	return origins, err
}
