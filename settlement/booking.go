package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
)

// book carries a plan out: the journal and balances, then what stays pending, then the feeds.
func (p *plan) book(ctx context.Context, tx *store.Tx, books *accounts.Books, t totals, cycle store.Reference) error {
	entries := make([]accounts.Entry, 0, t.settled+t.parts)
	settled := make([]OrderID, 0, t.settled)
	var left leftovers
	news := cycleNews{cycle: cycle, settled: audience{}, waiting: map[Reason]audience{}}
	for d, f := range p.fates {
		if f.moves() {
			entries = append(entries, d.entry(f))
		}
		if f.reason == "" {
			settled = append(settled, d.id)
		} else if f.moves() || f.wait != d.waited {
			left.add(d, f)
		}
		news.add(tx, d, f)
	}
	if err := books.Post(ctx, entries); err != nil {
		return err
	}
	if err := tx.Do(ctx, "DELETE FROM pending_orders WHERE order_id = ANY($1)", settled); err != nil {
		return err
	}
	news.publish(tx)
	return left.write(ctx, tx)
}

func (d *due) entry(f fate) accounts.Entry {
	e := accounts.Entry{Cause: accounts.Cause(d.kind), Order: d.id, From: d.from, To: d.to, Quantity: f.quantity}
	if d.payer != 0 && f.amount > 0 {
		e.Payer, e.Payee, e.Amount = d.payer, d.payee, f.amount
	}
	return e
}

// leftovers are the pending orders that a cycle changed, column by column.
type leftovers struct {
	ids, quantities, amounts, securities, cash []int64
	reasons                                    []string
	newReason                                  []bool
}

func (l *leftovers) add(d *due, f fate) {
	l.ids, l.reasons = append(l.ids, d.id), append(l.reasons, string(f.reason))
	l.quantities, l.amounts = append(l.quantities, d.quantity-f.quantity), append(l.amounts, int64(d.amount-f.amount))
	l.securities, l.cash = append(l.securities, f.securities), append(l.cash, f.cash)
	l.newReason = append(l.newReason, f.reason != d.waited.reason)
}

func (l *leftovers) write(ctx context.Context, tx *store.Tx) error {
	if l.ids == nil {
		return nil
	}
	return tx.Do(ctx, `
		WITH changed AS (
			UPDATE pending_orders p
			SET quantity = l.quantity, amount = l.amount, reason = l.reason, lacks_securities = l.securities, lacks_cash = l.cash
			FROM unnest($1::bigint[], $2::bigint[], $3::bigint[], $4::text[], $5::bigint[], $6::bigint[], $7::boolean[])
			     l (id, quantity, amount, reason, securities, cash, new_reason)
			WHERE p.order_id = l.id RETURNING l.id, l.reason, l.new_reason)
		INSERT INTO order_events (order_id, audit_id, kind, detail) SELECT id, $8, 'pending', reason FROM changed WHERE new_reason`,
		l.ids, l.quantities, l.amounts, l.reasons, l.securities, l.cash, l.newReason, tx.AuditID)
}

// CycleFact is what a feed says that a cycle did to an order.
type CycleFact struct {
	Cycle  store.Reference `json:"cycle"`
	Reason Reason          `json:"reason,omitzero"`
	// Quantity and Amount are given where less than the order's terms settled: a part, or the rest.
	Quantity int64        `json:"quantity,omitzero"`
	Amount   money.Figure `json:"amount,omitzero"`
}

// cycleNews gathers what the parties are told. A pending order is news only when its reason changes.
type cycleNews struct {
	cycle   store.Reference
	settled audience
	waiting map[Reason]audience
}

func (n *cycleNews) add(tx *store.Tx, d *due, f fate) {
	switch {
	case f.reason == "" && !d.begun:
		n.settled.add(d.id, d.parties)
	case f.moves():
		topic, told := store.Topic("order.settled"), audience{}
		if f.reason != "" {
			topic = "order.settled_in_part"
		}
		told.add(d.id, d.parties)
		tell(tx, told, topic, CycleFact{Cycle: n.cycle, Quantity: f.quantity, Amount: tx.Rules.Currency.Format(f.amount)})
	}
	if f.reason != "" && f.reason != d.waited.reason {
		if n.waiting[f.reason] == nil {
			n.waiting[f.reason] = audience{}
		}
		n.waiting[f.reason].add(d.id, d.parties)
	}
}

func (n *cycleNews) publish(tx *store.Tx) {
	tell(tx, n.settled, "order.settled", CycleFact{Cycle: n.cycle})
	for _, reason := range []Reason{LacksSecurities, LacksCash, LacksBoth, Held, Linked, Suspended} {
		tell(tx, n.waiting[reason], "order.pending", CycleFact{Cycle: n.cycle, Reason: reason})
	}
}
