package corporate

import "csd/internal/store"

// Invariants are those of corporate events.
var Invariants = []store.Invariant{
	store.Holds("invariant.entitlements_match_positions", `
		SELECT format('event %s counts %s for account %s, which closed at %s',
		              e.uuid, coalesce(n.quantity, 0), a.id, balance_on(a.id, e.record_date))
		FROM events e JOIN accounts_view a ON a.security_id = e.security_id AND NOT a.control
		LEFT JOIN entitlements n ON n.event_id = e.id AND n.account_id = a.id
		WHERE e.status NOT IN ('awaiting_validation', 'lapsed', 'announced', 'cancelled') AND e.defaulted_on IS NULL
		  AND e.record_date >= e.announced_on -- Otherwise a former system kept that day's positions.
		  AND coalesce(n.quantity, 0) <> balance_on(a.id, e.record_date)`),
	store.Holds("invariant.events_settled_funded", `
		SELECT format('event %s is %s, and account %s is owed %s and %s securities; it was sent %s and %s',
		              e.uuid, e.status, a.id, n.gross - n.withheld, n.credited, coalesce(cash.amount, 0), coalesce(new.quantity, 0))
		FROM events e JOIN entitlements n ON n.event_id = e.id JOIN accounts_view a ON a.id = n.account_id
		JOIN members_view sender ON sender.code = 'DEPOSITORY'
		LEFT JOIN orders_view cash
		       ON (cash.reference, cash.sender_id, cash.kind) = (format('CA%s-CASH-%s', e.id, a.id), sender.id, 'event')
		LEFT JOIN orders_view new
		       ON (new.reference, new.sender_id, new.kind) = (format('CA%s-NEW-%s', e.id, a.id), sender.id, 'event')
		WHERE CASE WHEN e.paid_on IS NULL THEN new.id IS NOT NULL OR e.status <> 'paying' AND order_status(cash.id) <> 'cancelled'
		           ELSE coalesce(new.quantity, 0) <> n.credited OR cash.amount <> n.gross - n.withheld
		             OR cash.id IS NOT NULL AND NOT EXISTS (SELECT FROM journal_view WHERE order_id = cash.id) END`),
	store.Holds("bond.drawings_exact", `
		SELECT format('drawing %s of %s takes %s bonds of %s', e.uuid, e.drawn_share, sum(n.drawn), sum(n.quantity))
		FROM events e JOIN entitlements n ON n.event_id = e.id WHERE e.kind = 'drawing' AND e.status <> 'cancelled' GROUP BY e.id
		HAVING sum(n.drawn) <> div(2 * sum(n.quantity) * split_part(e.drawn_share, '/', 1)::numeric
		                           + split_part(e.drawn_share, '/', 2)::numeric, 2 * split_part(e.drawn_share, '/', 2)::numeric)`),
	store.Holds("invariant.certificates_within_entitlements", `
		SELECT format('the certificates of event %s have a gap', e.uuid)
		FROM certificates c JOIN events e ON e.id = c.event_id GROUP BY e.uuid HAVING count(*) <> max(number)
		UNION ALL
		SELECT format('account %s has certificates for %s, and was entitled to %s', account_id, sum(c.quantity), n.quantity)
		FROM certificates c LEFT JOIN entitlements n USING (event_id, account_id)
		WHERE event_id NOT IN (SELECT id FROM events WHERE defaulted_on IS NOT NULL)
		GROUP BY event_id, account_id, n.quantity HAVING sum(c.quantity) > coalesce(n.quantity, 0)`),
}
