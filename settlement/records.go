package settlement

import (
	"context"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
)

// Terms are what an order asks for, as one member may see it: a party's category is its own affair.
type Terms struct {
	Key                OrderID           `json:"-"`
	ID                 uuid.UUID         `json:"id"`
	Kind               Kind              `json:"kind" enum:"trade,adjustment,instruction,transfer,return,event,claim,fee,reversal,placement,loaded,close_out,buy_in,compensation"`
	Reference          store.Reference   `json:"reference"`
	ReceiverReference  store.Reference   `json:"receiver_reference,omitzero"`
	ISIN               isin.ISIN         `json:"isin,omitzero"`
	Form               accounts.Form     `json:"form,omitzero"`
	Deliverer          accounts.Code     `json:"deliverer"`
	DelivererCategory  accounts.Category `json:"deliverer_category,omitzero"`
	DelivererCustodian accounts.Code     `json:"deliverer_custodian,omitzero"`
	DelivererCashAgent accounts.Code     `json:"deliverer_cash_agent,omitzero"`
	Receiver           accounts.Code     `json:"receiver"`
	ReceiverCategory   accounts.Category `json:"receiver_category,omitzero"`
	ReceiverCustodian  accounts.Code     `json:"receiver_custodian,omitzero"`
	ReceiverCashAgent  accounts.Code     `json:"receiver_cash_agent,omitzero"`
	Quantity           int64             `json:"quantity"`
	Amount             money.Figure      `json:"amount,omitzero" doc:"What the receiver pays. Absent for a free order."`
	Price              money.Figure      `json:"price,omitzero"`
	TradeDate          calendar.Date     `json:"trade_date"`
	SettlementDate     calendar.Date     `json:"settlement_date"`
	Cites              uuid.UUID         `json:"cites,omitzero" doc:"The order that this one undoes or corrects."`
	Claims             *bool             `json:"claims,omitzero" doc:"False where its sender says that the owner does not change. Otherwise absent."`
}

// Status is where an order stands.
type Status string

// The statuses.
const (
	Pending   Status = "pending"
	Settled   Status = "settled"
	Cancelled Status = "cancelled"
)

// Reason is why the last cycle left an order pending (article 56).
type Reason string

// The reasons.
const (
	LacksSecurities Reason = "lacks_securities" // the deliverer does
	LacksCash       Reason = "lacks_cash"       // the receiver does
	LacksBoth       Reason = "lacks_both"
	Held            Reason = "held"
	Linked          Reason = "linked" // to an order that cannot settle
	Suspended       Reason = "suspended"
	Frozen          Reason = "frozen"     // what it would deliver or pay is under a freeze
	OverCap         Reason = "over_cap"   // it would draw more of an agent's cash today than the mandate allows
	NotPlaced       Reason = "not_placed" // it would deliver more than the principal has with its agent
)

var allReasons = []Reason{LacksSecurities, LacksCash, LacksBoth, Held, Linked, Suspended, Frozen, OverCap, NotPlaced}

// Record is an order and where it stands.
type Record struct {
	Terms
	Status     Status        `json:"status" enum:"pending,settled,cancelled"`
	SettledOn  calendar.Date `json:"settled_on,omitzero"`
	ReplacedBy uuid.UUID     `json:"replaced_by,omitzero" doc:"The order that stands for this one, since an event transformed it."`

	// The rest is for a pending order.
	DueDate             calendar.Date `json:"due_date,omitzero"`
	QuantityLeft        int64         `json:"quantity_left,omitzero"`
	AmountLeft          money.Figure  `json:"amount_left,omitzero"`
	Priority            Priority      `json:"priority,omitzero"         enum:"reserved,high,normal"`
	Reason              Reason        `json:"reason,omitzero"           enum:"lacks_securities,lacks_cash,lacks_both,held,linked,suspended,frozen,over_cap,not_placed" doc:"Why the last cycle left it. The deliverer lacks securities; the receiver lacks cash."`
	LacksSecurities     int64         `json:"lacks_securities,omitzero" doc:"How many. Only the party that lacks them sees it."`
	LacksCash           money.Figure  `json:"lacks_cash,omitzero"       doc:"How much. Only the party that lacks it sees it."`
	DelivererHolds      bool          `json:"deliverer_holds,omitzero"`
	ReceiverHolds       bool          `json:"receiver_holds,omitzero"`
	DelivererAgentHolds bool          `json:"deliverer_agent_holds,omitzero"`
	ReceiverAgentHolds  bool          `json:"receiver_agent_holds,omitzero"`
	OperatorHolds       bool          `json:"operator_holds,omitzero"`
	DelivererPartial    bool          `json:"deliverer_partial,omitzero"`
	ReceiverPartial     bool          `json:"receiver_partial,omitzero"`
	DelivererCancels    bool          `json:"deliverer_cancels,omitzero"`
	ReceiverCancels     bool          `json:"receiver_cancels,omitzero"`
	Linked              bool          `json:"linked,omitzero"`
}

// OnHold reports whether anyone holds the order: a party, an agent or the operator.
func (r Record) OnHold() bool {
	return r.DelivererHolds || r.ReceiverHolds || r.DelivererAgentHolds || r.ReceiverAgentHolds || r.OperatorHolds
}

// In these, o is an order, p what is pending of it, and $1 the member who looks, or 0 for an overseer.
const (
	partyColumns = `o.deliverer_id, o.receiver_id, o.deliverer_custodian_id, o.receiver_custodian_id, o.deliverer_cash_agent_id,
		o.receiver_cash_agent_id`
	visible = `($1 IN (0, o.sender_id, ` + partyColumns + `)
		OR $1 = (SELECT sender_id FROM orders WHERE id = (SELECT original_order(o.id))))`

	termsColumns = `o.id AS key, o.uuid AS id, o.kind, o.reference, o.receiver_reference, nullif(o.form, '') AS form,
		o.quantity, figure(nullif(o.amount, 0)) AS amount, o.price::text, o.trade_date, o.settlement_date,
		(SELECT uuid FROM orders WHERE id = o.cites) AS cites, nullif(o.claims, true) AS claims,
		(SELECT isin FROM securities_view WHERE id = o.security_id) AS isin,
		(SELECT code FROM members_view WHERE id = o.deliverer_id) AS deliverer,
		(SELECT code FROM members_view WHERE id = o.deliverer_custodian_id) AS deliverer_custodian,
		(SELECT code FROM members_view WHERE id = o.deliverer_cash_agent_id) AS deliverer_cash_agent,
		(SELECT code FROM members_view WHERE id = o.receiver_id) AS receiver,
		(SELECT code FROM members_view WHERE id = o.receiver_custodian_id) AS receiver_custodian,
		(SELECT code FROM members_view WHERE id = o.receiver_cash_agent_id) AS receiver_cash_agent,
		CASE WHEN $1 IN (0, o.deliverer_id, o.deliverer_custodian_id) THEN o.deliverer_category END AS deliverer_category,
		CASE WHEN $1 IN (0, o.receiver_id, o.receiver_custodian_id) THEN o.receiver_category END AS receiver_category`

	status = `CASE WHEN p.order_id IS NOT NULL THEN 'pending'
		WHEN EXISTS (SELECT FROM order_events WHERE order_id = o.id AND kind = 'cancelled') THEN 'cancelled' ELSE 'settled' END`

	recordsQuery = `
		SELECT o.id AS cursor, ` + termsColumns + `, ` + status + ` AS status,
		       CASE WHEN ` + status + ` = 'settled' THEN (SELECT max(business_date) FROM journal_view WHERE order_id = o.id) END AS settled_on,
		       p.due_date, p.quantity AS quantity_left, figure(nullif(p.amount, 0)) AS amount_left, p.reason,
		       (ARRAY['reserved', 'high', 'normal'])[p.priority + 1] AS priority,
		       CASE WHEN $1 IN (0, coalesce(o.deliverer_custodian_id, o.deliverer_id)) THEN p.lacks_securities END AS lacks_securities,
		       CASE WHEN $1 IN (0, coalesce(o.receiver_cash_agent_id, o.receiver_id)) THEN figure(nullif(p.lacks_cash, 0)) END AS lacks_cash,
		       p.deliverer_holds, p.receiver_holds, p.deliverer_partial, p.receiver_partial, p.deliverer_cancels, p.receiver_cancels,
		       p.deliverer_agent_holds, p.receiver_agent_holds, p.operator_holds, p.link_id IS NOT NULL AS linked,
		       CASE WHEN ` + status + ` = 'cancelled'
		            THEN (SELECT uuid FROM orders WHERE id = (SELECT nullif(latest_order(original_order(o.id)), o.id))) END AS replaced_by
		FROM orders o LEFT JOIN pending_orders p ON p.order_id = o.id`
)

func termsOf(ctx context.Context, tx *store.Tx, viewer store.MemberID, orders []OrderID) (map[OrderID]*Terms, error) {
	if len(orders) == 0 {
		return nil, nil
	}
	list, err := store.All[Terms](ctx, tx, "SELECT "+termsColumns+" FROM orders o WHERE o.id = ANY($2)", viewer, orders)
	terms := make(map[OrderID]*Terms, len(list))
	for i := range list {
		terms[list[i].Key] = &list[i]
	}
	return terms, err
}

// RecordOf gives an order as the actor may see it.
func RecordOf(ctx context.Context, tx *store.Tx, order OrderID) (Record, error) {
	return store.Find[Record](ctx, tx, "order.not_found", recordsQuery+" WHERE o.id = $2 AND "+visible, tx.Actor.Scope(), order)
}

// FindOrder is RecordOf by the order's UUID.
func FindOrder(ctx context.Context, tx *store.Tx, id uuid.UUID) (Record, error) {
	return store.Find[Record](ctx, tx, "order.not_found", recordsQuery+" WHERE o.id = $2 AND o.uuid = $3 AND "+visible,
		tx.Actor.Scope(), keyOf(id), id)
}

// Dossier is an order with all that happened to it.
type Dossier struct {
	Record
	Timeline []Step `json:"timeline"`
}

// Step is one thing that happened to an order.
type Step struct {
	At            time.Time        `json:"at"`
	BusinessDate  calendar.Date    `json:"business_date"`
	By            accounts.Code    `json:"by"`
	Kind          string           `json:"kind"`
	Detail        string           `json:"detail,omitzero"`
	DetailMessage *message.Message `json:"detail_message,omitzero"`
	Quantity      int64            `json:"quantity,omitzero" doc:"What settled."`
	Amount        money.Figure     `json:"amount,omitzero"`
}

// GetOrder gives an order and its timeline.
func GetOrder(ctx context.Context, tx *store.Tx, r store.ByID) (Dossier, error) {
	record, err := FindOrder(ctx, tx, r.ID)
	if err != nil {
		return Dossier{}, err
	}
	timeline, err := store.All[Step](ctx, tx, `
		SELECT a.at, a.business_date, m.code AS by, step.kind, step.detail, step.detail_message,
		       step.quantity, figure(nullif(step.amount, 0)) AS amount
		FROM (SELECT audit_id, 0 AS place, 'accepted' AS kind, NULL AS detail, NULL::jsonb AS detail_message, 0 AS quantity, 0 AS amount
		      FROM orders WHERE id = $1
		      UNION ALL SELECT audit_id, 1, 'settled', NULL, NULL, quantity, amount FROM journal_view WHERE order_id = $1
		      UNION ALL SELECT audit_id, 1 + id, kind, detail, detail_message, 0, 0 FROM order_events WHERE order_id = $1) step
		JOIN audit_view a ON a.id = step.audit_id JOIN members_view m ON m.id = a.member_id
		ORDER BY step.place > 0, step.kind = 'cancelled', a.id, step.place`, record.Key)
	return Dossier{record, timeline}, err
}
