package settlement

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/message"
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
		f.Add("hold", "", "order.nothing_to_change")
	} else if c.Priority != "" {
		problem.OneOf(&f, "priority", c.Priority, High, Normal)
	}
	return f.Err()
}

// Amendment changes the conditions of an order.
type Amendment struct {
	store.ByID
	Conditions
	Reason string `json:"reason,omitzero" doc:"For the timeline, which both parties see. The operator must give one."`
}

// Amend holds or releases an order: for the actor's side, for an agent's accounts, or as the operator.
// A party can also give or take back its consent to partial settlement, and change the priority.
func Amend(ctx context.Context, tx *store.Tx, a Amendment) (Record, error) {
	if err := cmp.Or(a.Check(), checkReason(tx, a.Reason)); err != nil {
		return Record{}, err
	}
	if tx.Actor.Role == store.Operator {
		return amendAsOperator(ctx, tx, a)
	}
	c, err := takeControl(ctx, tx, a.ByID, a.Reason)
	if err != nil {
		return Record{}, err
	}
	was := c.Record
	if a.Hold != nil && *a.Hold {
		err = c.hold(ctx, tx)
	}
	if err == nil && a.Hold != nil && !*a.Hold {
		err = c.release(ctx, tx)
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
	return amendedRecord(ctx, tx, was)
}

// amendedRecord gives an order as an amendment leaves it, and keeps the difference for the audit trail.
func amendedRecord(ctx context.Context, tx *store.Tx, was Record) (Record, error) {
	amended, err := RecordOf(ctx, tx, was.Key)
	store.Amended(tx, was, amended)
	return amended, err
}

// hold holds as a party where the kind allows it, and otherwise as the agent that the order draws on.
func (c *control) hold(ctx context.Context, tx *store.Tx) error {
	refusal := c.allow(PartyHolds)
	if refusal == nil {
		return c.set(ctx, tx, partyHold, c.party, true)
	}
	drawn := c.drawnSides(c.self.Code)
	if !drawn.either() {
		return refusal
	}
	if err := c.stillPending(); err != nil {
		return err
	}
	return c.set(ctx, tx, agentHold, drawn, true)
}

// release lifts the member's own holds, whatever the kind: an intraday credit's return starts out
// held for its borrower, who can let it go before the last cycle.
func (c *control) release(ctx context.Context, tx *store.Tx) error {
	if err := c.stillPending(); err != nil {
		return err
	}
	asParty := c.party.and(c.DelivererHolds, c.ReceiverHolds)
	asAgent := c.agent.and(c.DelivererAgentHolds, c.ReceiverAgentHolds)
	if !asParty.either() && !asAgent.either() {
		return c.refuseEmptyRelease()
	}
	if asParty.either() {
		if err := c.permitSpeedingUp(); err != nil {
			return err
		}
		if err := c.set(ctx, tx, partyHold, asParty, false); err != nil {
			return err
		}
	}
	if !asAgent.either() {
		return nil
	}
	if err := c.self.Permit(accounts.ActForOthers); err != nil {
		return err
	}
	return c.set(ctx, tx, agentHold, asAgent, false)
}

// refuseEmptyRelease answers a member that has no hold to lift. One that could have had one is only repeating itself.
func (c *control) refuseEmptyRelease() error {
	switch {
	case c.OperatorHolds:
		return problem.New(problem.Forbidden, "order.held_by_operator", c.Reference)
	case c.party.and(c.DelivererAgentHolds, c.ReceiverAgentHolds).either():
		return problem.New(problem.Forbidden, "order.held_by_agent", c.Reference)
	case c.drawnSides(c.self.Code).either():
		return nil
	default:
		return cmp.Or(c.allow(PartyHolds), c.permitSpeedingUp())
	}
}

func (c *control) consent(ctx context.Context, tx *store.Tx, partial bool) error {
	if err := c.allow(PartySplits); err != nil {
		return err
	}
	if partial && c.party.and(!c.DelivererPartial, !c.ReceiverPartial).either() {
		if err := c.permitSpeedingUp(); err != nil {
			return err
		}
	}
	return c.set(ctx, tx, partialFlag, c.party, partial)
}

func (c *control) prioritise(ctx context.Context, tx *store.Tx, priority Priority) error {
	if err := c.allow(PartyHurries); err != nil || c.Priority == priority {
		return err
	}
	if c.Priority == Reserved {
		return problem.New(problem.Forbidden, "order.priority_reserved", c.Reference)
	}
	if priority == High {
		if err := c.permitSpeedingUp(); err != nil {
			return err
		}
	}
	if err := tx.Do(ctx, "UPDATE pending_orders SET priority = $2 WHERE order_id = $1", c.Key, int16(priority.rank())); err != nil {
		return err
	}
	return note(ctx, tx, []OrderID{c.Key}, ActionPrioritised, message.New("text.word", priority))
}
