package settlement

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
)

// Conditions change how a member's side of an order settles. What is left out stays as it is.
type Conditions struct {
	Hold     *bool    `json:"hold,omitzero"     doc:"True to hold, false to release."`
	Partial  *bool    `json:"partial,omitzero"  doc:"Whether the member consents to partial settlement."`
	Priority Priority `json:"priority,omitzero" enum:"high,normal"`
}

// Check refuses conditions that say nothing, or that no member may ask for.
func (c Conditions) Check() error {
	var f problem.Fields
	if c == (Conditions{}) {
		f.Add("hold", "", "is required, or else partial or priority")
	} else if c.Priority != "" {
		problem.OneOf(&f, "priority", c.Priority, High, Normal)
	}
	return f.Err()
}

// Amendment changes the conditions of an order.
type Amendment struct {
	store.ByID
	Conditions
}

// Action is what a member did to a pending order, as the timeline and the feeds name it.
type Action string

// The actions.
const (
	ActionHeld                  Action = "held"
	ActionReleased              Action = "released"
	ActionPartialAllowed        Action = "partial_allowed"
	ActionPartialRefused        Action = "partial_refused"
	ActionPrioritised           Action = "prioritised"
	ActionCancellationRequested Action = "cancellation_requested"
	ActionCancellationWithdrawn Action = "cancellation_withdrawn"
	ActionLinked                Action = "linked"
	ActionUnlinked              Action = "unlinked"
)

// ActionFact is what a feed says of an action.
type ActionFact struct {
	By     accounts.Code `json:"by"`
	Detail string        `json:"detail,omitzero"`
}

// control is a pending order in the hands of one of its parties, with the books locked.
type control struct {
	Record
	by                 accounts.Code
	delivers, receives bool
}

// ControlledBy reports whether a member has a say in the order. A free transfer is its sender's alone,
// who is the one that pays once an event has turned it into cash.
func (t Terms) ControlledBy(member accounts.Code) bool {
	switch {
	case !t.Kind.Has(OneSided):
		return member == t.Deliverer || member == t.Receiver
	case t.Quantity > 0:
		return member == t.Deliverer
	default:
		return member == t.Receiver
	}
}

// findLatest gives an order or, if an event has transformed it, the one that stands for it.
func findLatest(ctx context.Context, tx *store.Tx, id uuid.UUID) (Record, error) {
	record, err := FindOrder(ctx, tx, id)
	if err != nil || record.ReplacedBy == uuid.Nil {
		return record, err
	}
	return FindOrder(ctx, tx, record.ReplacedBy)
}

// takeControl waits for any running cycle, so that what it reads stands until the commit.
func takeControl(ctx context.Context, tx *store.Tx, r store.ByID) (*control, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return nil, err
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	record, err := findLatest(ctx, tx, r.ID)
	if err != nil {
		return nil, err
	}
	c := &control{Record: record, by: dir.Self().Code}
	c.delivers, c.receives = c.by == c.Deliverer, c.by == c.Receiver
	if c.Kind.Has(OneSided) { // Its sender speaks for both sides.
		c.delivers, c.receives = c.ControlledBy(c.by), c.ControlledBy(c.by)
	}
	if !c.delivers && !c.receives {
		return nil, problem.New(problem.Forbidden, "order %s is not %s's to control", c.Reference, c.by)
	}
	return c, nil
}

// allow refuses an order that is no longer pending, or of a kind that lacks the trait.
func (c *control) allow(verb string, trait Trait) error {
	switch {
	case c.Status != Pending:
		return problem.New(problem.Conflict, "order %s is already %s", c.Reference, c.Status)
	case !c.Kind.Has(trait):
		return problem.New(problem.Forbidden, "a member cannot %s an order of kind %s", verb, c.Kind)
	}
	return nil
}

// own reports whether a flag is up on the member's side.
func (c *control) own(deliverer, receiver bool) bool {
	return c.delivers && deliverer || c.receives && receiver
}

// set changes a flag on the member's side. The flag is named as the end of its two columns.
func (c *control) set(ctx context.Context, tx *store.Tx, flag string, up bool, raised, lowered Action) error {
	deliverer, receiver := "deliverer_"+flag, "receiver_"+flag
	changed, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders
		SET `+deliverer+` = CASE WHEN $2 THEN $4 ELSE `+deliverer+` END, `+receiver+` = CASE WHEN $3 THEN $4 ELSE `+receiver+` END
		WHERE order_id = $1 AND ($2 AND `+deliverer+` <> $4 OR $3 AND `+receiver+` <> $4) RETURNING order_id`, c.Key, c.delivers, c.receives, up)
	if err != nil {
		return err
	}
	if up {
		return note(ctx, tx, changed, raised, "")
	}
	return note(ctx, tx, changed, lowered, "")
}

// note puts an action on the timeline of orders, and tells their parties and any others.
func note(ctx context.Context, tx *store.Tx, orders []OrderID, action Action, detail string, others ...store.MemberID) error {
	if len(orders) == 0 {
		return nil
	}
	by, _, err := store.One[accounts.Code](ctx, tx, `
		WITH noted AS (INSERT INTO order_events (order_id, audit_id, kind, detail) SELECT unnest($1::bigint[]), $2, $3, nullif($4, ''))
		SELECT code FROM members WHERE id = $5`, orders, tx.AuditID, action, detail, tx.Actor.Member)
	if err != nil {
		return err
	}
	return tellAlso(ctx, tx, orders, store.Topic("order."+action), ActionFact{by, detail}, others)
}

// Amend holds or releases the actor's side of an order, gives or takes back its consent to partial
// settlement, or changes the order's priority.
func Amend(ctx context.Context, tx *store.Tx, a Amendment) (Record, error) {
	if err := a.Check(); err != nil {
		return Record{}, err
	}
	c, err := takeControl(ctx, tx, a.ByID)
	if err == nil && a.Hold != nil {
		err = c.hold(ctx, tx, *a.Hold)
	}
	if err == nil && a.Partial != nil {
		err = c.consent(ctx, tx, *a.Partial)
	}
	if err == nil && a.Priority != "" {
		err = c.prioritise(ctx, tx, a.Priority)
	}
	if err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, c.Key)
}

func (c *control) hold(ctx context.Context, tx *store.Tx, hold bool) error {
	trait := PartyHolds
	// An intraday credit's return waits for the last cycle, and its borrower can let it go sooner.
	if !hold && c.own(c.DelivererHolds, c.ReceiverHolds) {
		trait = 0
	}
	if err := c.allow("hold or release", trait); err != nil {
		return err
	}
	return c.set(ctx, tx, "holds", hold, ActionHeld, ActionReleased)
}

func (c *control) consent(ctx context.Context, tx *store.Tx, partial bool) error {
	if err := c.allow("split", PartySplits); err != nil {
		return err
	}
	return c.set(ctx, tx, "partial", partial, ActionPartialAllowed, ActionPartialRefused)
}

func (c *control) prioritise(ctx context.Context, tx *store.Tx, priority Priority) error {
	if err := c.allow("prioritise", PartyHurries); err != nil || c.Priority == priority {
		return err
	}
	if c.Priority == Reserved {
		return problem.New(problem.Forbidden, "order %s has the reserved priority, which no member changes", c.Reference)
	}
	if err := tx.Do(ctx, "UPDATE pending_orders SET priority = $2 WHERE order_id = $1", c.Key, int16(priority.rank())); err != nil {
		return err
	}
	return note(ctx, tx, []OrderID{c.Key}, ActionPrioritised, string(priority))
}

// RequestCancellation asks to cancel an order. It is cancelled once both parties have asked, and can settle until then.
func RequestCancellation(ctx context.Context, tx *store.Tx, r store.ByID) (Record, error) {
	c, err := takeControl(ctx, tx, r)
	if err != nil {
		return Record{}, err
	}
	if c.Status == Cancelled {
		return c.Record, nil
	}
	if err := c.allow("cancel", PartyCancels); err != nil {
		return Record{}, err
	}
	if err := c.set(ctx, tx, "cancels", true, ActionCancellationRequested, ActionCancellationWithdrawn); err != nil {
		return Record{}, err
	}
	if (c.delivers || c.DelivererCancels) && (c.receives || c.ReceiverCancels) {
		if _, err := Cancel(ctx, tx, []OrderID{c.Key}, CancelledOnRequest); err != nil {
			return Record{}, err
		}
	}
	return RecordOf(ctx, tx, c.Key)
}

// CancelledOnRequest is the reason given when an order's parties cancel it.
const CancelledOnRequest = "its parties asked"

// WithdrawCancellation takes back a request to cancel that the other party has not yet joined.
func WithdrawCancellation(ctx context.Context, tx *store.Tx, r store.ByID) (Record, error) {
	c, err := takeControl(ctx, tx, r)
	if err != nil {
		return Record{}, err
	}
	if err := c.allow("cancel", PartyCancels); err != nil {
		return Record{}, err
	}
	if err := c.set(ctx, tx, "cancels", false, ActionCancellationRequested, ActionCancellationWithdrawn); err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, c.Key)
}

// Release lifts every hold on orders that the depository itself kept back. The books must be locked.
func Release(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	released, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders SET deliverer_holds = false, receiver_holds = false
		WHERE order_id = ANY($1) AND (deliverer_holds OR receiver_holds) RETURNING order_id`, orders)
	if err != nil {
		return err
	}
	return note(ctx, tx, released, ActionReleased, "")
}
