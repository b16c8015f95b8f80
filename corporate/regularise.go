package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

const unregularisedOrder alert.Kind = "unregularised_order"

// noteOrders notes, as the record date closes, the orders that are pending or have settled since
// the ex date. noteArrivals notes those that come later.
func (e *Event) noteOrders(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, `
		INSERT INTO orders_to_examine
		SELECT $1::bigint, o.id FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE o.security_id = $2 AND p.quantity > 0
		UNION
		SELECT $1, o.id
		FROM accounts_view a JOIN ledger_view l ON l.account_id = a.id AND l.business_date >= $3, unnest(l.entries) entry,
		LATERAL (SELECT o.id FROM journal_view j JOIN orders_view o ON o.id = j.order_id
		WHERE j.id = entry AND o.trade_date >= $3 OFFSET 0) o
		WHERE a.security_id = $2 AND entry > 0
		ON CONFLICT DO NOTHING`, e.Key, e.SecurityID, e.ExDate)
}

// noteArrivals notes, for each event whose record date has closed, the orders that have come in since
// it last looked and may have been agreed before that date. A reversal counts as the order that it undoes.
func noteArrivals(ctx context.Context, tx *store.Tx) error {
	securities, err := store.All[accounts.SecurityID](ctx, tx, "SELECT DISTINCT security_id FROM events e WHERE "+isPastRecordDate)
	if err != nil {
		return err
	}
	arrived, err := settlement.TakeArrivals(ctx, tx, securities)
	if err != nil || len(arrived) == 0 {
		return err
	}
	return tx.Do(ctx, `
		INSERT INTO orders_to_examine
		SELECT e.id, o.id FROM orders_view o JOIN events e USING (security_id)
		WHERE o.id = ANY($1) AND `+isPastRecordDate+` AND `+mayConcern+`
		ON CONFLICT DO NOTHING`, arrived)
}

const (
	isPastRecordDate = "e.status IN ('recorded', 'unfunded', 'paying', 'paid', 'closed', 'reversing')"
	// mayConcern holds for an order o in the security of an event e that has come in after its record date.
	mayConcern = `o.kind <> 'event' AND o.quantity > 0
		AND (o.trade_date <= e.record_date OR o.kind = 'reversal' AND o.claims OR e.kind IN ('full_redemption', 'exchange'))`
)

// supersedeInstructions cancels the unmatched instructions that are in units that the event takes away.
func (e *Event) supersedeInstructions(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.converts() {
		return nil
	}
	tradedBefore := e.ExDate
	if e.Kind.retires() {
		tradedBefore = tx.Date + 1
	}
	return matching.SupersedeBecause(ctx, tx, e.SecurityID, tradedBefore, message.New("event.supersedes", e.name()))
}

// regularise raises the claims and transformations of the events that have paid, or whose cash is
// in this cycle, and then takes back the claims on cancelled orders.
func regularise(ctx context.Context, tx *store.Tx) error {
	if err := noteArrivals(ctx, tx); err != nil {
		return err
	}
	err := eachEvent(ctx, tx, (*Event).regularise, `e.id IN (SELECT event_id FROM orders_to_examine)
		AND (e.status IN ('paid', 'closed') OR e.status = 'paying' AND e.kind IN ('cash_dividend', 'coupon', 'partial_redemption'))`)
	if err != nil {
		return err
	}
	return reverseVoidClaims(ctx, tx)
}

// exposures takes the orders that were noted for the event. Of an order and its replacement, only
// the one in the units of the record date counts.
func (e *Event) exposures(ctx context.Context, tx *store.Tx) ([]exposure, error) {
	list, err := store.All[exposure](ctx, tx, `
		WITH taken AS (DELETE FROM orders_to_examine WHERE event_id = $1 RETURNING order_id)
		SELECT o.id, j.settled_by_record, j.settled_since, replaced.quantity AS left_to_replacement
		FROM taken JOIN orders_view o ON o.id = order_id
		LEFT JOIN regularisations replaced ON replaced.order_id = o.id AND replaced.kind = 'transformation'
		LEFT JOIN regularisations made ON made.made_id = o.id,
		LATERAL (SELECT (sum(quantity) FILTER (WHERE business_date <= $2))::bigint AS settled_by_record,
		                (sum(quantity) FILTER (WHERE business_date > $2))::bigint AS settled_since
		         FROM journal_view WHERE order_id = o.id) j
		WHERE NOT EXISTS (SELECT FROM events WHERE id = replaced.event_id AND coalesce(replaced.restored_on, paid_on) <= $2)
		  AND NOT EXISTS (SELECT FROM events WHERE id = made.event_id AND coalesce(made.restored_on, paid_on) > $2 AND NOT $3)
		ORDER BY o.id`, e.Key, e.RecordDate, e.Kind.retires())
	if err != nil {
		return nil, err
	}
	ids := make([]settlement.OrderID, len(list))
	for i := range list {
		ids[i] = list[i].ID
	}
	orders, err := settlement.Remainders(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	for i := range list {
		list[i].order = orders[list[i].ID]
		list[i].agreed, err = agreementOf(ctx, tx, list[i].order)
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}

// agreementOf gives the order that a reversal undoes, through any other reversals. Any other order is its own.
func agreementOf(ctx context.Context, tx *store.Tx, o settlement.Order) (settlement.Order, error) {
	for o.Kind == settlement.KindReversal && o.RaisesClaims() && o.Cites != 0 {
		cited, err := settlement.Remainders(ctx, tx, []settlement.OrderID{o.Cites})
		if err != nil {
			return o, err
		}
		o = cited[o.Cites]
	}
	return o, nil
}

func (e *Event) regularise(ctx context.Context, tx *store.Tx) error {
	exposures, err := e.exposures(ctx, tx)
	if err != nil {
		return err
	}
	r := newRemedies(e, tx)
	if err := r.priceLapsedRights(ctx, tx); err != nil {
		return err
	}
	r.drawn, err = e.drawnPositions(ctx, tx)
	if err != nil {
		return err
	}
	for i := range exposures {
		x := &exposures[i]
		remedy, quantity := e.owed(x)
		r.claim(x, remedy, quantity)
		if e.transforms(x) {
			r.transform(x)
		}
	}
	if err := r.write(ctx, tx); err != nil {
		return err
	}
	return noteArrivals(ctx, tx) // The next event may concern what this one has just made.
}
