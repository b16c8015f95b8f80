package billing

import (
	"context"

	"csd/internal/store"
	"csd/settlement"
)

// refund is the reason of a penalty that gives earlier ones back.
const refund settlement.Reason = "refund"

// RefundPenalties follows the exchange's cancellation or correction of trades. They never bound anyone, so the penalties
// on them, and on the orders cancelled with them, go back. Those on an order that the operator cancels stand.
func RefundPenalties(ctx context.Context, tx *store.Tx, trades []settlement.OrderID, _ string) error {
	if tx.Actor.Role != store.Exchange {
		return nil
	}
	days, err := store.All[penaltyDay](ctx, tx, `
		WITH assessed AS (
			INSERT INTO penalties (business_date, order_id, debtor_id, creditor_id, reason, value, amount)
			SELECT $2, p.order_id, p.creditor_id, p.debtor_id, $4, sum(p.value), sum(p.amount) FROM penalties p
			WHERE p.business_date >= (SELECT min(trade_date) FROM orders_view WHERE id = ANY($1))
			  AND EXISTS (SELECT FROM order_events_view
			              WHERE order_id = latest_order(original_order(p.order_id)) AND kind = 'cancelled' AND audit_id = $3)
			GROUP BY p.order_id, p.creditor_id, p.debtor_id ORDER BY p.order_id, p.creditor_id
			RETURNING debtor_id, creditor_id, amount)`+byMember, trades, tx.Date, tx.AuditID, refund)
	for _, day := range days {
		store.Publish(tx, "penalties.refunded", day, day.MemberID)
	}
	return err
}
