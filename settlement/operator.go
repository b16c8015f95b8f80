package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
)

// HoldPendingOf puts the operator's hold on all that a member has pending, as a party or as an agent, and gives
// the orders' keys. It spares an event's payment, which would stop for every holder.
func HoldPendingOf(ctx context.Context, tx *store.Tx, member store.MemberID, reason string) ([]OrderID, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	orders, err := store.All[OrderID](ctx, tx, `
		SELECT o.id FROM pending_orders p JOIN orders o ON o.id = p.order_id
		WHERE $1 IN (`+partyColumns+`) AND (p.link_id IS NULL OR p.linker_id IS NOT NULL)`, member)
	if err != nil {
		return nil, err
	}
	return setOperatorHold(ctx, tx, orders, true, reason)
}

// setOperatorHold places or lifts the operator's hold, and gives the orders that it changed.
func setOperatorHold(ctx context.Context, tx *store.Tx, orders []OrderID, hold bool, reason string) ([]OrderID, error) {
	changed, err := store.All[OrderID](ctx, tx,
		"UPDATE pending_orders SET operator_holds = $2 WHERE order_id = ANY($1) AND operator_holds <> $2 RETURNING order_id", orders, hold)
	if err != nil {
		return nil, err
	}
	action := ActionReleased
	if hold {
		action = ActionHeld
	}
	return changed, note(ctx, tx, changed, action, reason, store.RegulatorID)
}
