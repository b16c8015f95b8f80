package settlement

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// checkReason refuses a reason that is not plain text, or that an institution owes and has not given.
func checkReason(tx *store.Tx, reason string) error {
	var f problem.Fields
	if reason != "" || intervenes(tx.Actor) {
		f.Text("reason", reason, problem.MaxReason)
	}
	return f.Err()
}

// Action is what someone did to a pending order, as the timeline and the feeds name it.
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
	ActionCorrects              Action = "correction" // on a trade that takes the place of a wrong one
	ActionReversalOrdered       Action = "reversal_ordered"
)

// ActionFact is what a feed says of an action.
type ActionFact struct {
	By     accounts.Code `json:"by"`
	Detail string        `json:"detail,omitzero"`
}

// control is a pending order in the hands of one of its parties or their agents, with the books locked.
type control struct {
	Record
	self   *accounts.Member
	reason string
	// party are the sides that the member speaks for, and agent those whose agent it is.
	party, agent sides
}

// sides picks none, one or both of an order's sides.
type sides struct{ deliverer, receiver bool }

func (s sides) either() bool { return s.deliverer || s.receiver }

func (s sides) and(deliverer, receiver bool) sides {
	return sides{s.deliverer && deliverer, s.receiver && receiver}
}

// ControlledBy reports whether a member has a say in the order. Only its sender controls a free transfer:
// that is the deliverer, or the payer once an event has turned the transfer into cash.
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

// lockOrder locks the books, and gives an order as findLatest does.
func lockOrder(ctx context.Context, tx *store.Tx, id uuid.UUID) (Record, error) {
	return accounts.CheckAndLock(ctx, tx, func() (Record, error) { return findLatest(ctx, tx, id) })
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
func takeControl(ctx context.Context, tx *store.Tx, r store.ByID, reason string) (*control, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return nil, err
	}
	record, err := lockOrder(ctx, tx, r.ID)
	if err != nil {
		return nil, err
	}
	self := dir.Self()
	c := &control{Record: record, self: self, reason: reason, party: record.partySides(self.Code), agent: record.agentSides(self.Code)}
	if !c.party.either() && !c.agent.either() {
		return nil, c.notInControl()
	}
	return c, nil
}

func (t Terms) partySides(member accounts.Code) sides {
	if t.Kind.Has(OneSided) {
		return sides{t.ControlledBy(member), t.ControlledBy(member)}
	}
	return sides{member == t.Deliverer, member == t.Receiver}
}

func (c *control) notInControl() error {
	return problem.New(problem.Forbidden, "order.not_yours", c.Reference, c.self.Code)
}

// stillPending tells the loser of a race with a cycle, or with a cancellation, that it lost.
func (r Record) stillPending() error {
	if r.Status != Pending {
		return problem.New(problem.Conflict, "order.already_ended", r.Reference, r.Status)
	}
	return nil
}

// allow refuses one who is no party, and an order that is not pending, or whose kind lacks the trait.
func (c *control) allow(trait Trait) error {
	switch {
	case !c.party.either():
		return c.notInControl()
	case c.Status != Pending || c.Kind.Has(trait):
		return c.stillPending()
	case trait == PartyHolds:
		return problem.New(problem.Forbidden, "order.kind_not_held", c.Kind)
	case trait == PartyCancels:
		return problem.New(problem.Forbidden, "order.kind_not_cancelled", c.Kind)
	case trait == PartyLinks:
		return problem.New(problem.Forbidden, "order.kind_not_linked", c.Kind)
	case trait == PartySplits:
		return problem.New(problem.Forbidden, "order.kind_not_split", c.Kind)
	default:
		return problem.New(problem.Forbidden, "order.kind_not_prioritised", c.Kind)
	}
}

// permitSpeedingUp refuses a party whose standing does not let it make the order settle sooner.
func (c *control) permitSpeedingUp() error {
	if c.self.Status.Allows(accounts.TakeOnBusiness) {
		return nil
	}
	if err := c.self.Permit(accounts.EmptyAccounts); err != nil {
		return err
	}
	if !c.empties(c.self.Code) {
		return problem.New(problem.Forbidden, "order.party_struck_off", c.self.Code, c.Reference)
	}
	return nil
}

// empties reports whether the order takes securities, or mere cash, from the member's own account and not an agent's.
func (t Terms) empties(member accounts.Code) bool {
	if t.Quantity > 0 {
		return member == t.Deliverer && t.DelivererCustodian == ""
	}
	return member == t.Receiver && t.ReceiverCashAgent == ""
}

// flag is a pair of columns of pending_orders, one for each side, and the actions that change it.
type flag struct {
	column          string
	raised, lowered Action
}

var (
	partyHold     = flag{"holds", ActionHeld, ActionReleased}
	agentHold     = flag{"agent_holds", ActionHeld, ActionReleased}
	partialFlag   = flag{"partial", ActionPartialAllowed, ActionPartialRefused}
	cancelRequest = flag{"cancels", ActionCancellationRequested, ActionCancellationWithdrawn}
)

// set raises or lowers a flag on some sides.
func (c *control) set(ctx context.Context, tx *store.Tx, f flag, on sides, up bool) error {
	changed, err := store.All[OrderID](ctx, tx, fmt.Sprintf(`
		UPDATE pending_orders
		SET deliverer_%[1]s = CASE WHEN $2 THEN $4 ELSE deliverer_%[1]s END, receiver_%[1]s = CASE WHEN $3 THEN $4 ELSE receiver_%[1]s END
		WHERE order_id = $1 AND ($2 AND deliverer_%[1]s <> $4 OR $3 AND receiver_%[1]s <> $4) RETURNING order_id`, f.column),
		c.Key, on.deliverer, on.receiver, up)
	if err != nil {
		return err
	}
	if up {
		return note(ctx, tx, changed, f.raised, message.Verbatim(c.reason))
	}
	return note(ctx, tx, changed, f.lowered, message.Verbatim(c.reason))
}

// note puts an action on the timeline of orders, and tells their parties and any others.
func note(ctx context.Context, tx *store.Tx, orders []OrderID, action Action, detail *message.Message, others ...store.MemberID) error {
	return noteAs(ctx, tx, tx.Actor.Member, orders, action, detail, others...)
}

// noteAs is note for an action that need not be that of whoever makes the request.
func noteAs(
	ctx context.Context, tx *store.Tx, author store.MemberID, orders []OrderID,
	action Action, detail *message.Message, others ...store.MemberID,
) error {
	if len(orders) == 0 {
		return nil
	}
	by, _, err := store.One[accounts.Code](ctx, tx, `
		WITH noted AS (
			INSERT INTO order_events (order_id, audit_id, kind, detail, detail_message)
			SELECT unnest($1::bigint[]), $2, $3, nullif($4, ''), $5)
		SELECT code FROM members_view WHERE id = $6`, orders, tx.AuditID, action, detail.Error(), detail, author)
	if err != nil {
		return err
	}
	return tellAlso(ctx, tx, orders, actionTopics[action], ActionFact{by, detail.Error()}, others)
}

// Release lifts the parties' holds on orders that the depository itself entered as held.
func Release(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	released, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders SET deliverer_holds = false, receiver_holds = false
		WHERE order_id = ANY($1) AND (deliverer_holds OR receiver_holds) RETURNING order_id`, orders)
	if err != nil {
		return err
	}
	return note(ctx, tx, released, ActionReleased, nil)
}
