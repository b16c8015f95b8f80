package store

import "context"

// EarlierEntries gives the entries of some topics that come before one on a member's feed, and whose
// fact has a field with a value. They are in the feed's order.
func EarlierEntries(ctx context.Context, tx *Tx, member MemberID, before int64, field, value string, topics ...Topic) ([]Entry, error) {
	return All[Entry](ctx, tx, `
		SELECT f.last_sequence - f.size + u.n AS sequence, f.type, a.at, a.business_date, u.data
		FROM feed f JOIN audit a ON a.id = f.audit_id, unnest(f.data) WITH ORDINALITY u (data, n)
		WHERE f.member_id = $1 AND f.last_sequence < $2::bigint + $3 AND f.type = ANY($4)
		  AND f.last_sequence - f.size + u.n < $2 AND u.data ->> $5::text = $6
		ORDER BY 1`, member, before, maxRun, topics, field, value)
}
