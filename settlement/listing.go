package settlement

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
)

// OrdersQuery asks for orders.
type OrdersQuery struct {
	store.History
	Member    accounts.Code   `json:"-" query:"member"    doc:"Only those to which this member is a party."`
	Status    Status          `json:"-" query:"status"    enum:"pending,settled,cancelled"`
	Reference store.Reference `json:"-" query:"reference"`
	Held      bool            `json:"-" query:"held" doc:"Only those that a party, an agent or the operator holds."`
	Cause     Reason          `json:"-" query:"cause" enum:"lacks_securities,lacks_cash,lacks_both,held,linked,suspended,frozen,over_cap,not_placed" doc:"Only those that are pending for this reason. A hold comes before any other."`
	Criteria
	store.Sorting
}

// withStatus gives the keys of the orders of each status, in a way that an index can walk.
var withStatus = map[Status]string{
	"":        "SELECT id FROM orders",
	Pending:   "SELECT order_id AS id FROM pending_orders",
	Cancelled: "SELECT order_id AS id FROM order_events WHERE kind = 'cancelled'",
	Settled: `SELECT order_id AS id FROM journal_view j
		WHERE NOT EXISTS (SELECT FROM pending_orders WHERE order_id = j.order_id OFFSET 0)
		  AND NOT EXISTS (SELECT FROM order_events WHERE order_id = j.order_id AND kind = 'cancelled' OFFSET 0)`,
}

// Orders lists the orders that the actor may see.
func Orders(ctx context.Context, tx *store.Tx, q OrdersQuery) (store.List[Record], error) {
	after, err := q.Cursor()
	if err != nil {
		return store.List[Record]{}, err
	}
	party, err := accounts.MemberOr(ctx, tx, q.Member, tx.Actor.Scope())
	if err != nil {
		return store.List[Record]{}, err
	}
	if withStatus[q.Status] == "" {
		return store.List[Record]{}, problem.New(problem.Invalid, "order.unknown_status", q.Status)
	}
	if q.onlyPending() && q.Status != "" && q.Status != Pending {
		return store.List[Record]{}, nil
	}
	if q.Criteria != (Criteria{}) || q.Cause != "" {
		return q.find(ctx, tx, party)
	}
	roles := strings.Split(partyColumns, ",")
	switch party {
	case 0:
		roles = []string{"0"}
	case store.ExchangeID:
		roles = []string{"o.sender_id"}
	}
	if q.Reference != "" {
		return store.Paged[Record](ctx, tx, q.History, recordsQuery+`
			WHERE o.id = ANY(ARRAY(SELECT id FROM orders WHERE reference = $3))
			  AND $2 IN (`+strings.Join(roles, ",")+`) AND $4 IN ('', `+status+`) AND (p.held OR NOT $5)`,
			tx.Actor.Scope(), party, q.Reference, q.Status, q.Held)
	}
	walks := make([]string, len(roles))
	for i, role := range roles {
		walks[i] = q.walk(role, len(roles) > 1, after)
	}
	return store.Paged[Record](ctx, tx, q.History, recordsQuery+" WHERE o.id = ANY(ARRAY("+strings.Join(walks, " UNION ")+"))",
		tx.Actor.Scope(), party)
}

// keys gives the SQL for the keys of the orders that are asked for, whoever their parties.
func (q OrdersQuery) keys() string {
	if q.Held {
		return withStatus[Pending] + " WHERE held"
	}
	return withStatus[q.Status]
}

// walk gives the SQL for a page of the keys of the orders that have the status, and member $2 in a role.
//
// Either set may be a million long and the other empty, and statistics lag too far behind a cycle
// to say which. So the two indexes leapfrog: each in turn skips to where the other has got to.
func (q OrdersQuery) walk(role string, indexed bool, after OrderID) string {
	onward, direction, step := ">=", "ASC", OrderID(1)
	if q.NewestFirst {
		onward, direction, step, after = "<=", "DESC", -1, cmp.Or(after, keyMask)
	}
	own := fmt.Sprintf("WHERE %s = $2 AND id %s leap.next ORDER BY id %s", role, onward, direction)
	if indexed {
		// Only the role's own index can give this order.
		own = fmt.Sprintf("WHERE (%[1]s, id) %[2]s ($2, leap.next) AND %[1]s IS NOT NULL ORDER BY %[1]s %[3]s, id %[3]s", role, onward, direction)
	}
	return fmt.Sprintf(`(
		WITH RECURSIVE leap (found, next) AS (
			SELECT NULL::bigint, %[1]d::bigint
			UNION ALL
			SELECT CASE WHEN own.id = wanted.id THEN own.id END, wanted.id + CASE WHEN own.id = wanted.id THEN %[2]d ELSE 0 END
			FROM leap, LATERAL (SELECT id, %[3]s AS member_id FROM orders o %[4]s LIMIT 1) own,
			     LATERAL (SELECT id FROM (%[5]s) s WHERE id %[6]s own.id ORDER BY id %[7]s LIMIT 1) wanted
			WHERE own.member_id = $2)
		SELECT found FROM leap WHERE found IS NOT NULL LIMIT %[8]d)`,
		min(after, keyMask)+step, step, role, own, q.keys(), onward, direction, q.Size()+1)
}
