package penalties

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// lateMatching is the reason of a penalty for the days before two instructions paired.
const lateMatching settlement.Reason = "late_matching"

// lateMatch is an order that paired after its settlement date.
type lateMatch struct {
	OrderID                 settlement.OrderID
	SecurityID              accounts.SecurityID
	DelivererID, ReceiverID store.MemberID
	// LastID is the party that instructed last.
	LastID   store.MemberID
	Quantity int64
	Amount   money.Amount
	// Since is the first day for which no order stood.
	Since calendar.Date
}

// charge gives what the last to instruct owes for the days that these tariffs price. Each is rounded alone.
func (m lateMatch) charge(days []tariff) charge {
	c := charge{OrderID: m.OrderID, DebtorID: m.DelivererID, CreditorID: m.ReceiverID, Reason: lateMatching}
	inCash := m.Quantity == 0
	if m.LastID == m.ReceiverID {
		c.DebtorID, c.CreditorID, inCash = m.ReceiverID, m.DelivererID, m.Amount > 0
	}
	for _, t := range days {
		value, penalty := t.price(lateOrder{quantity: m.Quantity, amount: m.Amount}, inCash)
		c.Value, c.Amount = c.Value.Add(value), c.Amount.Add(penalty)
	}
	return c
}

// lateMatchCharges prices today's late matches. An order that re-instructs what was cancelled of another, as after
// a partial buy-in between its parties, is late only since that cancellation: the other bore the days before.
func lateMatchCharges(ctx context.Context, tx *store.Tx) ([]charge, error) {
	matches, err := store.All[lateMatch](ctx, tx, `
		SELECT o.id AS order_id, o.security_id, o.deliverer_id, o.receiver_id, last.sender_id AS last_id, o.quantity, o.amount,
		       greatest(o.settlement_date, (
		           SELECT max(a.business_date)
		           FROM orders_view was JOIN order_events_view e ON e.order_id = was.id AND e.kind = 'cancelled'
		           JOIN audit_view a ON a.id = e.audit_id
		           WHERE was.id < o.id AND was.quantity > o.quantity
		             AND (was.deliverer_id, was.receiver_id, was.kind, was.security_id, was.trade_date, was.settlement_date)
		               = (o.deliverer_id, o.receiver_id, o.kind, o.security_id, o.trade_date, o.settlement_date))) AS since
		FROM (SELECT DISTINCT ON (order_id) order_id, sender_id FROM pairings_view
		      WHERE paired_on = $1 AND settlement_date < $1 ORDER BY order_id, instruction_id DESC) last
		JOIN orders_view o ON o.id = last.order_id ORDER BY o.id`, tx.Date)
	if err != nil {
		return nil, err
	}
	var charges []charge
	past := pastTariffs{}
	for _, m := range matches {
		days, err := past.since(ctx, tx, m.SecurityID, m.Since)
		if err != nil {
			return nil, err
		}
		if c := m.charge(days); c.Amount.IsPositive() {
			charges = append(charges, c)
		}
	}
	return charges, nil
}

// pastTariffs remembers the tariffs of a security's days since a date.
type pastTariffs map[securitySince][]tariff

type securitySince struct {
	security accounts.SecurityID
	since    calendar.Date
}

// since gives a tariff for each business day from a date to yesterday, at that day's price and under its rulebook.
func (p pastTariffs) since(ctx context.Context, tx *store.Tx, id accounts.SecurityID, first calendar.Date) ([]tariff, error) {
	key := securitySince{id, first}
	if days, known := p[key]; known {
		return days, nil
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, []accounts.SecurityID{id})
	if err != nil {
		return nil, err
	}
	for day := tx.Calendar.Roll(first); day < tx.Date; day = tx.Calendar.Add(day, 1) {
		price, _, err := store.One[decimal.Decimal](ctx, tx, `
			SELECT coalesce((SELECT price FROM standing_prices WHERE security_id = $1 AND ranks_on <= $2
			                 ORDER BY ranks_on DESC, id DESC LIMIT 1),
			                reference_price($1))::text`, id, day)
		if err != nil {
			return nil, err
		}
		if rules := tx.RulesOn(day); rules.Fees.Penalties.Enabled {
			p[key] = append(p[key], tariffOf(rules, securities[id], price))
		}
	}
	return p[key], nil
}
