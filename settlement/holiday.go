package settlement

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/store"
)

// Restore brings back to a day that has ceased to be a holiday the orders that it rolled forward.
func Restore(ctx context.Context, tx *store.Tx, reopened calendar.Date) error {
	moved, err := store.All[OrderID](ctx, tx, `
		WITH moved AS (
			UPDATE pending_orders p SET due_date = $1 FROM orders o
			WHERE o.id = p.order_id AND p.due_date = $2 AND o.settlement_date <= $1 RETURNING order_id)
		INSERT INTO order_events (order_id, audit_id, kind, detail, detail_message) SELECT order_id, $3, 'rescheduled', $4, $5 FROM moved
		RETURNING order_id`, reopened, tx.Calendar.Add(reopened, 1), tx.AuditID, reopened.String(), message.New("text.date", reopened))
	if err != nil {
		return err
	}
	return TellParties(ctx, tx, moved, orderRescheduled, rescheduling{reopened})
}
