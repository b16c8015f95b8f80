package fund

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

var guaranteedKinds = []settlement.Kind{settlement.KindTrade, settlement.KindCompensation}

// Obligation is what is left of a pending order, at today's prices.
type Obligation struct {
	Key                     settlement.OrderID
	ID                      uuid.UUID
	Kind                    settlement.Kind
	Reference               store.Reference
	DelivererID, ReceiverID store.MemberID
	Deliverer, Receiver     accounts.Code
	SecurityID              accounts.SecurityID
	ISIN                    isin.ISIN
	Quantity                int64
	Amount                  money.Amount
	TradeDate, DueDate      calendar.Date
	// Overdue is whether a cycle has tried it and left it, though the operator does not hold it.
	Overdue bool
	// ClaimedCash and ClaimedUnits are what paid events have added to it. Their claims are undone if it is cancelled.
	ClaimedCash  money.Amount
	ClaimedUnits int64

	security *accounts.Security
	price    decimal.Decimal
	worth    money.Amount
}

// Guaranteed reports whether the fund stands behind the order.
func (o *Obligation) Guaranteed() bool { return slices.Contains(guaranteedKinds, o.Kind) }

// Cost gives what the other party loses if this one never performs: the price of replacing the order in the
// market. Where the other party gains, the cost is nothing: whoever fails is never paid for failing.
func (o *Obligation) Cost(failing store.MemberID) money.Amount { return o.costAt(failing, o.worth) }

func (o *Obligation) costAt(failing store.MemberID, worth money.Amount) money.Amount {
	switch {
	case o.DelivererID == o.ReceiverID:
		return 0
	case failing == o.DelivererID:
		return max(0, worth-o.Amount)
	case failing == o.ReceiverID:
		return max(0, o.Amount-worth)
	default:
		return 0
	}
}

// Counterparty gives the party that is not this one.
func (o *Obligation) Counterparty(party store.MemberID) (store.MemberID, accounts.Code) {
	if party == o.DelivererID {
		return o.ReceiverID, o.Receiver
	}
	return o.DelivererID, o.Deliverer
}

// worthAt values the securities as the order did, with the interest accrued on its own date.
func (o *Obligation) worthAt(valuer *settlement.Valuer, price decimal.Decimal) money.Amount {
	if o.Quantity == 0 {
		return 0
	}
	worth, tooGreat := valuer.Amount(o.security, o.Quantity+o.ClaimedUnits, price, o.DueDate)
	if tooGreat != nil {
		return money.MaxAmount
	}
	return Total(max(0, worth), o.ClaimedCash)
}

// claimed gives the claims on what is pending of each order: in cash, and in more of the same security.
const claimed = `
	SELECT g.order_id, sum(c.amount * part)::bigint AS cash,
	       (sum(c.quantity * part) FILTER (WHERE c.security_id = t.security_id))::bigint AS units
	FROM regularisations_view g JOIN events_view e ON e.id = g.event_id AND e.status IN ('paid', 'closed')
	JOIN pending_orders_view rest ON rest.order_id = g.order_id
	JOIN orders_view t ON t.id = g.order_id JOIN orders_view c ON c.id = g.made_id,
	LATERAL (SELECT least(rest.quantity, g.quantity)::numeric / g.quantity AS part) pending
	WHERE g.kind = 'claim' GROUP BY 1`

// ObligationsOf gives the pending orders in which a member takes part, as a party or as an agent.
func ObligationsOf(ctx context.Context, tx *store.Tx, member store.MemberID) ([]Obligation, error) {
	return obligations(ctx, tx, member, settlement.Kinds())
}

// obligations gives the pending orders of some kinds: those of a member, or with zero of all.
func obligations(ctx context.Context, tx *store.Tx, member store.MemberID, kinds []settlement.Kind) ([]Obligation, error) {
	pending, err := store.All[Obligation](ctx, tx, `
		SELECT o.id AS key, o.uuid AS id, o.kind, o.reference, o.deliverer_id, o.receiver_id, o.security_id, p.quantity, p.amount,
		       o.trade_date, o.settlement_date AS due_date, d.code AS deliverer, r.code AS receiver, s.isin,
		       p.reason IS NOT NULL AND NOT p.operator_holds AS overdue, claimed.cash AS claimed_cash, claimed.units AS claimed_units
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		JOIN members_view d ON d.id = o.deliverer_id JOIN members_view r ON r.id = o.receiver_id
		LEFT JOIN securities_view s ON s.id = o.security_id
		LEFT JOIN (`+claimed+`) claimed ON claimed.order_id = o.id
		WHERE o.kind = ANY($2) AND $1 IN (0, o.deliverer_id, o.receiver_id, o.deliverer_custodian_id, o.receiver_custodian_id,
		                                  o.deliverer_cash_agent_id, o.receiver_cash_agent_id)
		ORDER BY o.id`, member, kinds)
	if err != nil || len(pending) == 0 {
		return nil, err
	}
	return pending, value(ctx, tx, pending)
}

// value prices the orders at the reference, with what it has lost to an event whose proceeds the receiver was to get.
func value(ctx context.Context, tx *store.Tx, pending []Obligation) error {
	type bargain struct {
		security accounts.SecurityID
		date     calendar.Date
	}
	prices := map[bargain]decimal.Decimal{}
	for i := range pending {
		if o := &pending[i]; o.Quantity > 0 {
			prices[bargain{o.SecurityID, o.TradeDate}] = decimal.Zero
		}
	}
	var ids []accounts.SecurityID
	for b := range prices {
		ids = append(ids, b.security)
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return err
	}
	for b := range prices {
		prices[b], err = corporate.CumPrice(ctx, tx, securities[b.security], b.date)
		if err != nil {
			return err
		}
	}
	valuer := settlement.NewValuer(tx)
	for i := range pending {
		o := &pending[i]
		o.security, o.price = securities[o.SecurityID], prices[bargain{o.SecurityID, o.TradeDate}]
		o.worth = o.worthAt(valuer, o.price)
	}
	return nil
}
