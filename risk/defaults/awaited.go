package defaults

import (
	"context"

	"csd/internal/message"
	"csd/internal/store"
)

// awaited names something that is still to come to a member for some categories of holder, or gives nil: the proceeds
// of an event whose record date has closed, a claim, or a payment. A payment with no category is for the house.
// A bond in default is left out, since it pays whoever holds it when it is cured.
func awaited(ctx context.Context, tx *store.Tx, member store.MemberID, categories []string) (*message.Message, error) {
	event, found, err := store.One[string](ctx, tx, `
		SELECT e.reference FROM events_view e JOIN entitlements_view n ON n.event_id = e.id JOIN accounts_view a ON a.id = n.account_id
		WHERE e.status IN ('recorded', 'unfunded', 'paying') AND e.defaulted_on IS NULL AND a.member_id = $1 AND a.category = ANY($2)
		ORDER BY e.id LIMIT 1`, member, categories)
	if err != nil || found {
		return message.New("default.owed_by_event", event), err
	}
	order, found, err := store.One[string](ctx, tx, `
		SELECT o.reference FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.deliverer_id <> o.receiver_id AND CASE p.quantity
			WHEN 0 THEN o.deliverer_id = $1 AND coalesce(nullif(o.deliverer_category, ''), 'house') = ANY($2)
			ELSE o.kind = 'claim' AND o.receiver_id = $1 AND o.receiver_category = ANY($2) END
		ORDER BY o.id LIMIT 1`, member, categories)
	if err != nil || !found {
		return nil, err
	}
	return message.New("default.owed_by_order", order), nil
}
