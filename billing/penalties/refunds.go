package penalties

import (
	"context"

	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// refund is the reason of a penalty that gives earlier ones back.
const refund settlement.Reason = "refund"

// Refund follows the exchange's cancellation or correction of trades. They never bound anyone, so the penalties
// on them, and on the orders cancelled with them, go back. Those on an order that the operator cancels stand.
func Refund(ctx context.Context, tx *store.Tx, trades []settlement.OrderID, _ string) (err error) {
	defer problem.While(&err, "refunding the penalties on %d trades", len(trades))
	if tx.Actor.Role != store.Exchange {
		return nil
	}
	charges, err := store.All[charge](ctx, tx, `
		SELECT p.order_id, p.debtor_id, p.creditor_id, sum(p.value)::text AS value, figure(sum(p.amount)) AS amount
		FROM penalties p
		WHERE p.business_date >= (SELECT min(trade_date) FROM orders_view WHERE id = ANY($1))
		  AND EXISTS (SELECT FROM order_events_view
		              WHERE order_id = latest_order(original_order(p.order_id)) AND kind = 'cancelled' AND audit_id = $2)
		GROUP BY p.order_id, p.creditor_id, p.debtor_id ORDER BY p.order_id, p.creditor_id, p.debtor_id`, trades, tx.AuditID)
	if err != nil {
		return err
	}
	for i, c := range charges {
		charges[i] = charge{c.OrderID, c.CreditorID, c.DebtorID, refund, c.Value, c.Amount}
	}
	return record(ctx, tx, charges, refunded)
}
