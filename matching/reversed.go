package matching

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

const noticeOfReversedTrade alert.Kind = "notice_of_reversed_trade"

// OrdersReversed makes notices and re-deliveries follow settled orders that the operator has just reversed.
// It refuses the opening order of a repo or a loan, whose return would then take the securities back twice.
func OrdersReversed(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) (err error) {
	defer problem.While(&err, "following the reversal of %d orders", len(orders))
	type original struct {
		ID        settlement.OrderID
		Kind      settlement.Kind
		Reference store.Reference
		Temporary bool
	}
	originals, err := store.All[original](ctx, tx, `
		SELECT o.id, o.kind, o.reference, EXISTS (SELECT FROM temporary_transfers WHERE opening_id = o.id) AS temporary
		FROM unnest($1::bigint[]) reversed JOIN orders_view o ON o.id = original_order(reversed) ORDER BY o.id`, orders)
	if err != nil {
		return err
	}
	for _, o := range originals {
		if o.Temporary {
			return problem.New(problem.Conflict, "reversal.of_temporary_transfer", o.Reference)
		}
		if o.Kind != settlement.KindTrade {
			continue
		}
		if err := followReversedTrade(ctx, tx, o.ID, message.New("reversal.of_trade", reason)); err != nil {
			return err
		}
	}
	return nil
}

// followReversedTrade cancels what a trade's re-deliveries and accepted notices have yet to settle.
// What a notice has settled is the operator's to reverse, who is alerted to it.
func followReversedTrade(ctx context.Context, tx *store.Tx, trade settlement.OrderID, reason *message.Message) error {
	if err := cancelRedeliveries(ctx, tx, trade, reason); err != nil {
		return err
	}
	type accepted struct {
		ID                 int64
		UUID               uuid.UUID
		Reference          store.Reference
		Orders             []settlement.OrderID
		HasMoved, Reversed bool
	}
	notices, err := store.All[accepted](ctx, tx, `
		SELECT id, uuid, reference, `+noticeOrders+` AS orders, `+noticeMoved+` AS has_moved, is_reversed(order_id) AS reversed
		FROM execution_notices n WHERE trade_id = $1 AND status = 'accepted' ORDER BY id`, trade)
	if err != nil {
		return err
	}
	for _, n := range notices {
		if _, err := settlement.CancelBecause(ctx, tx, n.Orders, reason); err != nil {
			return err
		}
		switch {
		case !n.HasMoved:
			_, err = endNotices(ctx, tx, []int64{n.ID}, NoticeCancelled, reason, false)
		case !n.Reversed:
			detail := message.New("reversal.notice_settled", n.Reference)
			err = alert.Raise(ctx, tx, store.DepositoryID, noticeOfReversedTrade, n.UUID.String(), detail)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
