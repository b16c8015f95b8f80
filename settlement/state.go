package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/postgres"
	"csd/internal/store"
	"csd/settlement/selection"
)

// state is all that anyone has asked of a pending order. A replacement takes it over whole.
type state struct {
	deliverer, receiver sideState
	operatorHolds       bool
	// byDecision says that the operator's hold is only that of a decision on a member.
	byDecision bool
	priority   selection.Priority
	link       int64
	// linker is the member that made the link, unless the depository did.
	linker store.MemberID
	// inherited says that the order only takes the place of another. It is not stored.
	inherited bool
}

// sideState is what one party, and the agent whose account it draws on, have asked.
type sideState struct {
	holds, agentHolds, allowsPartial, cancels bool
}

// stateColumns are the columns of pending_orders that hold a state, as write and readState take them.
const stateColumns = `deliverer_holds, deliverer_agent_holds, deliverer_partial, deliverer_cancels,
	receiver_holds, receiver_agent_holds, receiver_partial, receiver_cancels,
	operator_holds, held_by_decision, priority, link_id, linker_id`

func (s *state) write(row *postgres.Row) {
	for _, side := range [...]sideState{s.deliverer, s.receiver} {
		row.Bool(side.holds)
		row.Bool(side.agentHolds)
		row.Bool(side.allowsPartial)
		row.Bool(side.cancels)
	}
	row.Bool(s.operatorHolds)
	row.Bool(s.byDecision)
	row.Smallint(int16(s.priority))
	row.BigintOrNull(s.link)
	row.IntegerOrNull(int32(s.linker))
}

func readState(v *postgres.Values) state {
	side := func() sideState { return sideState{v.Bool(), v.Bool(), v.Bool(), v.Bool()} }
	return state{
		deliverer: side(), receiver: side(), operatorHolds: v.Bool(), byDecision: v.Bool(),
		priority: selection.Priority(v.Int()), link: v.Int(), linker: store.MemberID(v.Int()),
	}
}

// firstState is how a new order starts out.
func (o *Order) firstState() state {
	return state{
		deliverer: sideState{holds: o.Deliverer.Holds, allowsPartial: o.Deliverer.AllowsPartial},
		receiver:  sideState{holds: o.Receiver.Holds, allowsPartial: o.Receiver.AllowsPartial},
		priority:  o.Priority.rank(),
	}
}

// replacedOrder is what a pending order leaves to the one that replaces it.
type replacedOrder struct {
	state               state
	deliverer, receiver store.MemberID
	delivererCategory   accounts.Category
	cites               OrderID
	claims              bool
}

// stateOf gives the replacement's state. Turned into cash, an order can run the other way, and each party keeps its own.
func (l replacedOrder) stateOf(replacement *Order) state {
	s := l.state
	s.inherited = true
	if replacement.Deliverer.Member != l.deliverer || replacement.Deliverer.Category != l.delivererCategory {
		s.deliverer, s.receiver = s.receiver, s.deliverer
	}
	return s
}

// holdsOn gives the state of a trade that corrects the order. It escapes no hold, and takes over no consent,
// which was given to other terms.
func (l replacedOrder) holdsOn(corrected *Order) state {
	s := corrected.firstState()
	s.operatorHolds, s.byDecision = l.state.operatorHolds, l.state.byDecision
	heldFor := func(p Party) bool {
		return p.Member == l.deliverer && l.state.deliverer.agentHolds || p.Member == l.receiver && l.state.receiver.agentHolds
	}
	s.deliverer.agentHolds = corrected.Deliverer.Custodian != 0 && heldFor(corrected.Deliverer)
	s.receiver.agentHolds = corrected.Receiver.CashAgent != 0 && heldFor(corrected.Receiver)
	return s
}

func replacedOrders(ctx context.Context, tx *store.Tx, orders []OrderID) (map[OrderID]replacedOrder, error) {
	found := make(map[OrderID]replacedOrder, len(orders))
	return found, postgres.Each(ctx, tx, `
		SELECT o.id, `+stateColumns+`, o.deliverer_id, o.receiver_id, o.deliverer_category, o.cites, o.claims
		FROM pending_orders p JOIN orders o ON o.id = p.order_id WHERE p.order_id = ANY($1)`, []any{orders},
		func(v *postgres.Values) {
			id := v.Int()
			found[id] = replacedOrder{
				readState(v), store.MemberID(v.Int()), store.MemberID(v.Int()), accounts.Category(v.Word()), v.Int(), v.Bool(),
			}
		})
}
