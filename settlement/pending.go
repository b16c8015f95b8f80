package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// CancellationFact is what a feed says of a cancelled order.
type CancellationFact struct {
	Reason string `json:"reason"`
}

// CancelBecause ends those of the orders that are still pending, tells their parties why, and gives their keys.
// What has settled, in whole or in part, stays settled (article 57).
func CancelBecause(ctx context.Context, tx *store.Tx, orders []OrderID, reason *message.Message) (_ []OrderID, err error) {
	defer problem.While(&err, "cancelling %d orders", len(orders))
	if len(orders) == 0 {
		return nil, nil
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	if err := holdRestOfLinks(ctx, tx, orders); err != nil {
		return nil, err
	}
	return cancel(ctx, tx, orders, reason)
}

// cancel is CancelBecause with no regard for links. It tells any others beside the parties.
func cancel(ctx context.Context, tx *store.Tx, orders []OrderID, reason *message.Message, others ...store.MemberID) ([]OrderID, error) {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return nil, err
	}
	cancelled, err := store.All[OrderID](ctx, tx, `
		WITH gone AS (DELETE FROM pending_orders WHERE order_id = ANY($1) RETURNING order_id)
		INSERT INTO order_events (order_id, audit_id, kind, detail, detail_message) SELECT order_id, $2, 'cancelled', $3, $4 FROM gone
		RETURNING order_id`, orders, tx.AuditID, reason.Error(), reason)
	if err != nil {
		return nil, err
	}
	return cancelled, tellAlso(ctx, tx, cancelled, OrderCancelled, CancellationFact{reason.Error()}, others)
}

// Expire cancels, at the close, the orders that have been retried for as long as the rulebook allows.
// One that the operator holds is the operator's to decide, who is reminded of it.
func Expire(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "expiring overdue orders")
	days := tx.Rules.Settlement.RetryDays
	// A late order is retried from the day that it came in.
	const overdue = `SELECT o.id FROM pending_orders p JOIN orders o ON o.id = p.order_id JOIN audit_view a ON a.id = o.audit_id
		WHERE p.due_date <= $1 AND a.business_date <= $1 AND `
	since := tx.Calendar.Add(tx.Date, -days)
	held, err := store.All[OrderID](ctx, tx, overdue+"p.operator_holds", since)
	if err != nil {
		return err
	}
	if err := flagOverdueHolds(ctx, tx, held); err != nil {
		return err
	}
	expired, err := store.All[OrderID](ctx, tx, overdue+"NOT p.operator_holds AND o.kind = ANY($2)", since, KindsWith(Expires))
	if err != nil {
		return err
	}
	if _, err := CancelBecause(ctx, tx, expired, message.New("order.expired", days)); err != nil || len(expired) == 0 {
		return err
	}
	return flagExpiries(ctx, tx, expired)
}

const expiredOrders alert.Kind = "expired_orders"

// flagExpiries raises one alert for all of a day's expired orders.
func flagExpiries(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	first, _, err := store.One[store.Reference](ctx, tx, "SELECT reference FROM orders WHERE id = ANY($1) ORDER BY id LIMIT 1", orders)
	if err != nil {
		return err
	}
	detail := message.New("expiry.orders_expired", len(orders), tx.Date, first)
	return alert.Raise(ctx, tx, store.DepositoryID, expiredOrders, tx.Date.String(), detail)
}

// rescheduling is what a feed says of an order whose due date has moved.
type rescheduling struct {
	DueDate calendar.Date `json:"due_date"`
}

// Reschedule rolls the orders that were due on a new holiday forward to the next business day.
func Reschedule(ctx context.Context, tx *store.Tx, holiday calendar.Date) (err error) {
	defer problem.While(&err, "moving the orders due on %s", holiday)
	due := tx.Calendar.Roll(holiday)
	moved, err := store.All[OrderID](ctx, tx, `
		WITH moved AS (UPDATE pending_orders SET due_date = $2 WHERE due_date = $1 RETURNING order_id)
		INSERT INTO order_events (order_id, audit_id, kind, detail, detail_message) SELECT order_id, $3, 'rescheduled', $4, $5 FROM moved
		RETURNING order_id`, holiday, due, tx.AuditID, due.String(), message.New("text.date", due))
	if err != nil {
		return err
	}
	return TellParties(ctx, tx, moved, orderRescheduled, rescheduling{due})
}

// HasPending reports whether a member is a party to any pending order.
func HasPending(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	has, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM pending_orders p JOIN orders o ON o.id = p.order_id WHERE $1 IN ("+partyColumns+"))", member)
	return has, err
}
