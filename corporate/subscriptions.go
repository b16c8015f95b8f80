package corporate

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/store"
	"csd/settlement"
)

// expireSubscriptions cancels, at the close, the subscriptions that have been unpaid for as long as the rulebook allows.
func expireSubscriptions(ctx context.Context, tx *store.Tx) error {
	days := tx.Rules.Events.SubscriptionDays
	unpaid, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT p.order_id FROM events e JOIN elections x ON x.event_id = e.id
		JOIN pending_orders_view p ON p.order_id = latest_order(x.order_id)
		WHERE e.status = 'closed' AND e.deadline <= $1 ORDER BY 1`, tx.Calendar.Add(tx.Date, -days))
	if err != nil {
		return err
	}
	_, err = settlement.CancelBecause(ctx, tx, unpaid, message.New("election.unpaid", days))
	return err
}

// returnRights gives subscribers back the rights that they presented, where their orders are cancelled before the deadline.
func (e *Event) returnRights(ctx context.Context, tx *store.Tx, cancelled []settlement.OrderID) error {
	elections, err := store.All[int64](ctx, tx,
		"SELECT id FROM elections WHERE event_id = $1 AND order_id = ANY($2) ORDER BY id", e.Key, cancelled)
	if err != nil {
		return err
	}
	references := make([]store.Reference, len(elections))
	for i, key := range elections {
		references[i] = e.orderReference("RIGHTS", key)
	}
	earmarks, err := store.All[uuid.UUID](ctx, tx,
		"SELECT uuid FROM restrictions_view WHERE reference = ANY($1) AND beneficiary_id = $2", references, store.DepositoryID)
	if err != nil {
		return err
	}
	for _, id := range earmarks {
		if err := accounts.LiftEarmark(ctx, tx, id); err != nil {
			return err
		}
	}
	presentations, err := settledByReference(ctx, tx, references)
	if err != nil {
		return err
	}
	orders := make([]settlement.Order, len(presentations))
	for i, o := range presentations {
		orders[i] = e.mirror(tx, o)
	}
	return settlement.SettleAtOnce(ctx, tx, orders)
}

// recoverSubscriptions cancels the subscriptions that are unpaid, and orders the others back against their price.
func (e *Event) recoverSubscriptions(ctx context.Context, tx *store.Tx) error {
	subscriptions, err := store.All[settlement.OrderID](ctx, tx, "SELECT latest_order(order_id) FROM elections WHERE event_id = $1", e.Key)
	if err != nil {
		return err
	}
	if _, err := settlement.CancelBecause(ctx, tx, subscriptions, e.reversalReason()); err != nil {
		return err
	}
	settled, err := settledOrders(ctx, tx, "o.id = ANY($1)", subscriptions)
	if err != nil {
		return err
	}
	recoveries := make([]recovery, len(settled))
	for i, o := range settled {
		recoveries[i].orders = []settlement.Order{e.mirror(tx, o)}
		if err := settlement.NameAgents(ctx, tx, recoveries[i].orders); err != nil {
			return err
		}
	}
	return e.recoverEach(ctx, tx, recoveries)
}
