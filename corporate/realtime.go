package corporate

import (
	"context"

	"csd/internal/store"
)

// Stake asks whether the orders $1 include an event's own, or any that one may have to transform,
// or raise a claim on, before it settles, or any that would spend the cash from which an event is to be paid first.
const Stake store.Question = `
	SELECT FROM unnest($1::bigint[]) examined, LATERAL (SELECT * FROM orders_view WHERE id = examined OFFSET 0) o
	WHERE o.kind IN ('event', 'claim', 'reversal') OR EXISTS (
		SELECT FROM events e WHERE e.security_id = o.security_id AND ` + isPastRecordDate + ` AND ` + mayConcern + ` OFFSET 0)
	   OR o.amount > 0 AND coalesce(o.receiver_cash_agent_id, o.receiver_id) IN (` + payersOfDueEvents + `)`

// isDueToPay holds for an event e whose payment date has come, and whose cash orders have yet to be made.
const isDueToPay = "e.status IN ('recorded', 'unfunded') AND e.payment_date <= (SELECT business_date FROM market_view)"

// payersOfDueEvents gives the issuers of those events, and their cash agents.
const payersOfDueEvents = `
	SELECT unnest(e.issuer_id || ARRAY(
		SELECT agent_id FROM mandates_view WHERE principal_id = e.issuer_id AND status = 'accepted' AND covers <> 'securities'))
	FROM events e WHERE ` + isDueToPay

// AwaitsSettlement reports whether BeforeCycle may have something to do although no due order has changed: an event
// to pay or to reverse, a claim whose order has ended, or an order that has come in after its event was paid.
func AwaitsSettlement(ctx context.Context, tx *store.Tx) (bool, error) {
	awaits, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM events e WHERE `+isDueToPay+` OR e.status = 'reversing')
		    OR EXISTS (SELECT FROM regularisations r WHERE r.provisional
		               AND NOT EXISTS (SELECT FROM pending_orders_view p WHERE p.order_id = successor(r.order_id)))
		    OR EXISTS (SELECT FROM events WHERE status IN ('paid', 'closed')) AND EXISTS (
		           SELECT FROM arrived_orders_view x JOIN orders_view o ON o.id = x.order_id JOIN events e ON e.security_id = o.security_id
		           WHERE e.status IN ('paid', 'closed') AND `+mayConcern+`)`)
	return awaits, err
}
