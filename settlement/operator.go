package settlement

import (
	"context"
	"maps"
	"slices"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

const overdueHold alert.Kind = "overdue_hold"

// intervenes reports whether an actor acts on orders by its office, and not as a party.
func intervenes(a store.Actor) bool { return a.Role == store.Operator || a.Role == store.Exchange }

// overseers are those who are told of an intervention on the order, beside its parties.
func (t Terms) overseers(by store.Actor) []store.MemberID {
	told := []store.MemberID{store.RegulatorID}
	if t.Kind == KindTrade {
		told = append(told, store.ExchangeID)
	}
	if by.Role != store.Operator {
		told = append(told, store.DepositoryID)
	}
	return told
}

func amendAsOperator(ctx context.Context, tx *store.Tx, a Amendment) (Record, error) {
	if a.Partial != nil || a.Priority != "" {
		return Record{}, problem.New(problem.Forbidden, "order.operator_only_holds")
	}
	order, err := lockOrder(ctx, tx, a.ID)
	if err != nil {
		return Record{}, err
	}
	if err := order.stillPending(); err != nil {
		return Record{}, err
	}
	if *a.Hold || order.OperatorHolds {
		err = setOperatorHold(ctx, tx, order, *a.Hold, a.Reason)
	} else {
		err = overrideHolds(ctx, tx, order, a.Reason)
	}
	if err == nil && !*a.Hold {
		err = clearOverdueHold(ctx, tx, order)
	}
	if err != nil {
		return Record{}, err
	}
	return amendedRecord(ctx, tx, order)
}

// overrideHolds lifts the holds of parties and agents. The reason for which the operator has just lifted its
// own hold marks a repeat of that request, which must lift no more.
func overrideHolds(ctx context.Context, tx *store.Tx, order Record, reason string) error {
	repeat, _, err := store.One[bool](ctx, tx, `
		SELECT (kind, detail) IS NOT DISTINCT FROM ($3, $4) FROM order_events
		WHERE order_id = $1 AND kind IN ($2, $3) ORDER BY id DESC LIMIT 1`, order.Key, ActionHeld, ActionReleased, reason)
	if err != nil || repeat || !order.OnHold() {
		return err
	}
	err = tx.Do(ctx, `
		UPDATE pending_orders SET deliverer_holds = false, receiver_holds = false, deliverer_agent_holds = false, receiver_agent_holds = false
		WHERE order_id = $1`, order.Key)
	if err != nil {
		return err
	}
	return note(ctx, tx, []OrderID{order.Key}, ActionReleased, message.Verbatim(reason), order.overseers(tx.Actor)...)
}

// setOperatorHold places or lifts the operator's own hold, which outlasts that of a decision on a member.
func setOperatorHold(ctx context.Context, tx *store.Tx, order Record, hold bool, reason string) error {
	changed, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders SET operator_holds = $2, held_by_decision = false
		WHERE order_id = $1 AND (operator_holds <> $2 OR held_by_decision) RETURNING order_id`, order.Key, hold)
	if err != nil {
		return err
	}
	action := ActionReleased
	if hold {
		action = ActionHeld
	}
	return note(ctx, tx, changed, action, message.Verbatim(reason), order.overseers(tx.Actor)...)
}

// flagOverdueHolds reminds the operator, once, of each order that it has held for as long as orders are retried.
func flagOverdueHolds(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	terms, err := termsOf(ctx, tx, 0, orders)
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(terms)) {
		t := terms[key]
		detail := message.New("order.hold_overdue", t.Reference, t.SettlementDate)
		if err := alert.Raise(ctx, tx, store.DepositoryID, overdueHold, t.ID.String(), detail); err != nil {
			return err
		}
	}
	return nil
}

func clearOverdueHold(ctx context.Context, tx *store.Tx, order Record) error {
	return alert.Clear(ctx, tx, overdueHold, order.ID.String(), message.New("order.hold_ended"))
}
