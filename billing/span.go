package billing

import (
	"context"

	"github.com/jackc/pgx/v5"

	"csd/internal/calendar"
	"csd/internal/store"
)

// span is the closed days after one date, through another.
type span struct{ After, Through calendar.Date }

// unbilled gives the span from a kind's last run through a date.
func unbilled(ctx context.Context, tx *store.Tx, kind Kind, through calendar.Date) (span, error) {
	last, _, err := store.One[calendar.Date](ctx, tx, "SELECT max(through) FROM billing_runs WHERE kind = $1", kind)
	return span{max(last, tx.FirstDate()-1), through}, err
}

// parameters gives the span as dates and as ranges of keys, for the queries of the services.
func (s span) parameters(ctx context.Context, tx *store.Tx) (pgx.NamedArgs, error) {
	type marks struct{ EntryID, OrderID, EventID int64 }
	const query = "SELECT entry_id, order_id, event_id FROM closing_marks WHERE business_date <= $1 ORDER BY business_date DESC LIMIT 1"
	after, _, err := store.One[marks](ctx, tx, query, s.After)
	if err != nil {
		return nil, err
	}
	last, _, err := store.One[marks](ctx, tx, query, s.Through)
	return pgx.NamedArgs{
		"after": s.After, "through": s.Through, "after_entry": after.EntryID, "last_entry": last.EntryID,
		"after_order": after.OrderID, "last_order": last.OrderID, "last_event": last.EventID,
		"minor_unit": tx.Rules.Currency.Decimal(1).String(),
	}, err
}

// periodStart gives the first day of the period that holds a date.
func periodStart(date calendar.Date, months int) calendar.Date {
	year, month, _ := date.Time().Date()
	return calendar.On(year, 1, 1).AddMonths((int(month) - 1) / months * months)
}

// recordClose records, at the close, what billing could not work out later: where the books stood, and
// what the holdings were worth.
func recordClose(ctx context.Context, tx *store.Tx) error {
	daysHeld := int(tx.Calendar.Add(tx.Date, 1) - tx.Date)
	return tx.Do(ctx, `
		WITH marked AS (
			INSERT INTO closing_marks
			SELECT $1, (SELECT coalesce(max(id), 0) FROM journal_view), (SELECT coalesce(max(id), 0) FROM orders_view),
			       nextval('order_events_id_seq'))
		INSERT INTO custody_days (business_date, days, member_id, security_id, quantity, value)
		SELECT $1, $2, a.member_id, s.id, sum(a.balance),
		       sum(a.balance) * reference_price(s.id) * CASE WHEN s.kind = 'bond' AND $3 THEN s.par_value * 0.01 ELSE 1 END
		FROM accounts_view a JOIN securities_view s ON s.id = a.security_id WHERE a.balance > 0
		GROUP BY a.member_id, s.id, s.kind, s.par_value ORDER BY a.member_id, s.id`,
		tx.Date, daysHeld, tx.Rules.Exchange.DebtInPercent)
}
