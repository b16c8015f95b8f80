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
	// Unconverted says that it is a trade in units that a paid event has taken away, and that no cycle has seen it.
	Unconverted bool
	// Transformed says that it is a trade that an event has put in the place of another.
	Transformed bool

	lineage  corporate.Lineage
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
	case failing == o.DelivererID && o.Quantity > 0: // A payment to it is left to settle.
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

// worthAt values the securities as the order did, with the interest accrued on its own date, and adds what its lineage brings.
func (o *Obligation) worthAt(tx *store.Tx, valuer *settlement.Valuer, price decimal.Decimal) money.Amount {
	if o.Quantity == 0 {
		return o.lineage.Worth(tx, 0, 0)
	}
	worth, tooGreat := valuer.Amount(o.security, o.Quantity, price, o.DueDate)
	if tooGreat != nil {
		return money.MaxAmount
	}
	return o.lineage.Worth(tx, o.Quantity, max(0, worth))
}

// ObligationsOf gives the pending orders in which a member takes part, as a party or as an agent.
func ObligationsOf(ctx context.Context, tx *store.Tx, member store.MemberID) ([]Obligation, error) {
	return obligations(ctx, tx, member, settlement.Kinds())
}

// obligations gives the pending orders of some kinds: those of a member, or with zero of all.
func obligations(ctx context.Context, tx *store.Tx, member store.MemberID, kinds []settlement.Kind) ([]Obligation, error) {
	pending, err := store.All[Obligation](ctx, tx, `
		SELECT o.id AS key, o.uuid AS id, o.kind, o.reference, o.deliverer_id, o.receiver_id, o.security_id, p.quantity, p.amount,
		       o.trade_date, o.settlement_date AS due_date, d.code AS deliverer, r.code AS receiver, s.isin,
		       p.reason IS NOT NULL AND NOT p.operator_holds AS overdue,
		       o.kind = 'trade' AND p.quantity > 0 AND EXISTS (
		           SELECT FROM events_view e WHERE e.security_id = o.security_id AND e.status = 'paid' AND original_order(o.id) = o.id
		             AND (e.kind IN ('exchange', 'full_redemption') OR e.kind IN ('split', 'reverse_split') AND e.ex_date > o.trade_date)
		       ) AS unconverted,
		       o.kind = 'trade' AND EXISTS (SELECT FROM regularisations_view WHERE made_id = o.id) AS transformed
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		JOIN members_view d ON d.id = o.deliverer_id JOIN members_view r ON r.id = o.receiver_id
		LEFT JOIN securities_view s ON s.id = o.security_id
		WHERE o.kind = ANY($2) AND $1 IN (0, o.deliverer_id, o.receiver_id, o.deliverer_custodian_id, o.receiver_custodian_id,
		                                  o.deliverer_cash_agent_id, o.receiver_cash_agent_id)
		ORDER BY o.id`, member, kinds)
	if err != nil || len(pending) == 0 {
		return nil, err
	}
	for i := range pending {
		if err := pending[i].followEvents(ctx, tx); err != nil {
			return nil, err
		}
	}
	return pending, value(ctx, tx, pending)
}

// followEvents finds a trade's lineage. One that came in after an event had changed its units is restated, as the next cycle will.
func (o *Obligation) followEvents(ctx context.Context, tx *store.Tx) (err error) {
	if o.Transformed {
		o.lineage, err = corporate.LineageOf(ctx, tx, o.Key)
	}
	if !o.Unconverted {
		return err
	}
	left, err := settlement.Remainders(ctx, tx, []settlement.OrderID{o.Key})
	if err != nil {
		return err
	}
	converted, lineage, err := corporate.Converted(ctx, tx, left[o.Key])
	o.lineage = lineage
	o.SecurityID, o.Quantity, o.Amount, o.DueDate = converted.Security, converted.Quantity, converted.Amount, converted.SettlementDate
	if converted.Deliverer.Member != o.DelivererID {
		o.DelivererID, o.ReceiverID, o.Deliverer, o.Receiver = o.ReceiverID, o.DelivererID, o.Receiver, o.Deliverer
	}
	return err
}

// bargain is all that decides the price at which an order is valued.
type bargain struct {
	security           accounts.SecurityID
	traded, due, since calendar.Date
	agreed             bool
}

func (o *Obligation) bargain() bargain {
	return bargain{o.SecurityID, o.TradeDate, o.DueDate, o.lineage.Since, o.Kind.Agreed()}
}

// price gives the reference, with what it has lost to the events whose proceeds the receiver was to get. Cancelling
// what members agreed undoes its claims, so paid events count too. The claims on any other order stand.
func (b bargain) price(ctx context.Context, tx *store.Tx, s *accounts.Security) (decimal.Decimal, error) {
	if !b.agreed {
		return corporate.CumPrice(ctx, tx, s, b.traded)
	}
	return corporate.ReferenceWithProceeds(ctx, tx, s, settlement.Order{TradeDate: b.traded, SettlementDate: b.due}, b.since)
}

// value prices the orders.
func value(ctx context.Context, tx *store.Tx, pending []Obligation) error {
	prices := map[bargain]decimal.Decimal{}
	for i := range pending {
		if o := &pending[i]; o.Quantity > 0 {
			prices[o.bargain()] = decimal.Zero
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
		prices[b], err = b.price(ctx, tx, securities[b.security])
		if err != nil {
			return err
		}
	}
	valuer := settlement.NewValuer(tx)
	for i := range pending {
		o := &pending[i]
		if o.Quantity > 0 {
			o.security, o.price = securities[o.SecurityID], prices[o.bargain()]
			o.ISIN = o.security.ISIN
		}
		o.worth = o.worthAt(tx, valuer, o.price)
	}
	return nil
}
