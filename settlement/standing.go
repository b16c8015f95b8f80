package settlement

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// This file holds what a decision on a member does to its mandates and its orders. Nothing else is writing.

// EndMandatesOf ends the mandates that a member gave or was given. Each pending order that still draws on
// an agent for it, or on it as an agent, gets the agent's hold, so that none settles unexamined.
func EndMandatesOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason *message.Message) error {
	mandates, err := store.All[Mandate](ctx, tx,
		"SELECT "+mandateColumns+" FROM mandates WHERE $1 IN (principal_id, agent_id) ORDER BY mandates.id", member)
	for i := range mandates {
		m := &mandates[i]
		if err := HoldForAgent(ctx, tx, m.PrincipalID, m.AgentID, reason); err != nil {
			return err
		}
		if m.Status == MandateEnded {
			continue
		}
		if err := m.end(ctx, tx, reason.Error()); err != nil {
			return err
		}
	}
	return err
}

// HoldPendingOf puts the operator's hold on all that a member has pending, as a party or as an agent, and gives
// the orders' keys. It spares an event's payment, which would stop for every holder. Until StopHolding, the
// member's business that has yet to reach settlement is held as it comes in.
func HoldPendingOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason string) (held []OrderID, err error) {
	defer problem.While(&err, "holding the orders of member %d", member)
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	err = tx.Do(ctx, `
		INSERT INTO held_members (member_id, reason) VALUES ($1, $2)
		ON CONFLICT (member_id) DO UPDATE SET reason = excluded.reason`, member, reason)
	if err != nil {
		return nil, err
	}
	orders, err := store.All[OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders p JOIN orders o ON o.id = p.order_id
		WHERE $1 IN (`+partyColumns+`) AND (p.link_id IS NULL OR p.linker_id IS NOT NULL)`, member)
	if err != nil {
		return nil, err
	}
	return holdByDecision(ctx, tx, orders, reason)
}

// holdArrivals holds the new orders that concern a member whose orders a decision holds.
func holdArrivals(ctx context.Context, tx *store.Tx, ids []OrderID, orders []Order, start start) error {
	decisions, err := holdingDecisionsStep.Do(ctx, tx, tx.Date)
	if err != nil {
		return err
	}
	for _, d := range decisions[tx.Date] {
		var concerned []OrderID
		for i := range orders {
			o := &orders[i]
			members := partiesOf(o.Deliverer, o.Receiver)
			if slices.Contains(members[:], d.MemberID) && o.Kind.Has(HeldOnArrival) && !start(ids, i).inherited {
				concerned, o.operatorHolds = append(concerned, ids[i]), true
			}
		}
		if _, err := holdByDecision(ctx, tx, concerned, d.Reason); err != nil {
			return err
		}
	}
	return nil
}

// holdingDecision is a decision that holds all of a member's orders.
type holdingDecision struct {
	MemberID store.MemberID
	Reason   string
}

var holdingDecisionsStep = store.NewRosterStep(holdingDecisions)

func holdingDecisions(ctx context.Context, tx *store.Tx, _ []calendar.Date) (map[calendar.Date][]holdingDecision, error) {
	decisions, err := store.All[holdingDecision](ctx, tx, "SELECT member_id, reason FROM held_members ORDER BY member_id")
	return map[calendar.Date][]holdingDecision{tx.Date: decisions}, err
}

// holdByDecision holds the orders that the operator does not hold already, and gives their keys.
func holdByDecision(ctx context.Context, tx *store.Tx, orders []OrderID, reason string) ([]OrderID, error) {
	if len(orders) == 0 {
		return nil, nil
	}
	held, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders SET operator_holds = true, held_by_decision = true
		WHERE order_id = ANY($1) AND NOT operator_holds RETURNING order_id`, orders)
	if err != nil {
		return nil, err
	}
	return held, noteAs(ctx, tx, store.DepositoryID, held, ActionHeld, message.Verbatim(reason), store.RegulatorID)
}

// StopHolding lets a member's new orders come in free of a decision's hold. Those that are held stay so.
func StopHolding(ctx context.Context, tx *store.Tx, member store.MemberID) error {
	return tx.Do(ctx, "DELETE FROM held_members WHERE member_id = $1", member)
}

// ReleasePendingOf is StopHolding, and lifts the holds that decisions put on the member's orders. It leaves those that
// the operator placed one by one, and those on orders shared with another member whose orders a decision holds.
func ReleasePendingOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason string) (err error) {
	defer problem.While(&err, "releasing the orders of member %d", member)
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	if err := StopHolding(ctx, tx, member); err != nil {
		return err
	}
	released, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders p SET operator_holds = false, held_by_decision = false FROM orders o
		WHERE o.id = p.order_id AND p.held_by_decision AND $1 IN (`+partyColumns+`)
		  AND NOT EXISTS (SELECT FROM held_members h WHERE h.member_id IN (`+partyColumns+`))
		RETURNING p.order_id`, member)
	if err != nil {
		return err
	}
	return note(ctx, tx, released, ActionReleased, message.Verbatim(reason))
}
