package settlement

import (
	"context"
	"slices"
	"strings"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/store"
)

// book carries a plan out: the journal and balances, then what stays pending, then the feeds.
func (p *plan) book(ctx context.Context, tx *store.Tx, books *accounts.Books, t totals, occasion CycleFact) error {
	entries := make([]accounts.Entry, 0, t.settled+t.parts)
	settled := make([]OrderID, 0, t.settled)
	left := newPendingChanges(t.pending)
	news := cycleNews{occasion: occasion, settled: audience{}, waiting: map[Reason]audience{}}
	for d, f := range p.results {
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
	if err := postgres.ExecColumns(ctx, tx, "DELETE FROM pending_orders WHERE order_id = ANY($1)", settled); err != nil {
		return err
	}
	if err := p.movePlacements(ctx, tx, books); err != nil {
		return err
	}
	if err := p.watchCaps(ctx, tx); err != nil {
		return err
	}
	if err := forgetUnspendable(ctx, tx); err != nil {
		return err
	}
	news.publish(tx)
	return left.write(ctx, tx)
}

func (d *due) entry(f result) accounts.Entry {
	e := accounts.Entry{Cause: accounts.Cause(d.kind), Order: d.id, From: d.from, To: d.to, Quantity: f.quantity}
	if d.payer != 0 && f.amount > 0 {
		e.Payer, e.Payee, e.Amount = d.payer, d.payee, f.amount
	}
	return e
}

// pendingChanges are the pending orders that a cycle changed, column by column.
type pendingChanges struct {
	ids, quantities, amounts, securities, cash []int64
	// reasons are places in allReasons, and news the rows whose reason changed.
	reasons []int64
	news    []int
}

// newPendingChanges makes room at once: growing seven columns to a million rows would cost more than filling them.
func newPendingChanges(most int) *pendingChanges {
	column := func() []int64 { return make([]int64, 0, most) }
	return &pendingChanges{column(), column(), column(), column(), column(), column(), make([]int, 0, most)}
}

func (l *pendingChanges) add(d *due, f result) {
	if f.reason != d.waited.reason {
		l.news = append(l.news, len(l.ids))
	}
	l.ids, l.reasons = append(l.ids, d.id), append(l.reasons, int64(slices.Index(allReasons, f.reason)))
	l.quantities, l.amounts = append(l.quantities, d.quantity-f.quantity), append(l.amounts, int64(d.amount-f.amount))
	l.securities, l.cash = append(l.securities, f.securities), append(l.cash, f.cash)
}

func (l *pendingChanges) write(ctx context.Context, tx *store.Tx) error {
	if len(l.ids) == 0 {
		return nil
	}
	words := make([]string, len(allReasons))
	for i, reason := range allReasons {
		words[i] = "'" + string(reason) + "'"
	}
	err := postgres.InOnePass.Run(ctx, tx, func() error {
		return postgres.ExecColumns(ctx, tx, `
			UPDATE pending_orders p
			SET quantity = l.quantity, amount = l.amount, lacks_securities = l.securities, lacks_cash = l.cash,
			    reason = (ARRAY[`+strings.Join(words, ", ")+`])[l.reason + 1]
			FROM (SELECT unnest($1), unnest($2), unnest($3), unnest($4), unnest($5), unnest($6)) l (id, quantity, amount, securities, cash, reason)
			WHERE p.order_id = l.id`, l.ids, l.quantities, l.amounts, l.securities, l.cash, l.reasons)
	})
	if err != nil {
		return err
	}
	return postgres.Copy(ctx, tx, "order_events (order_id, audit_id, kind, detail)", len(l.news), func(row *postgres.Row, i int) {
		row.Bigint(l.ids[l.news[i]])
		row.Bigint(tx.AuditID)
		row.Text("pending")
		row.Text(string(allReasons[l.reasons[l.news[i]]]))
	})
}

// CycleFact is what a feed says that a cycle did to an order.
type CycleFact struct {
	Cycle    store.Reference `json:"cycle"`
	RealTime bool            `json:"real_time,omitzero" doc:"It was done between cycles, as soon as it could be."`
	Reason   Reason          `json:"reason,omitzero"`
	// Quantity and Amount are given where less than the order's terms settled: a part, or the rest.
	Quantity     int64        `json:"quantity,omitzero"`
	Amount       money.Figure `json:"amount,omitzero"`
	QuantityLeft int64        `json:"quantity_left,omitzero"`
}

// cycleNews gathers what the parties are told. A pending order is news only when its reason changes.
type cycleNews struct {
	// occasion names the cycle, or real time.
	occasion CycleFact
	settled  audience
	waiting  map[Reason]audience
}

func (n *cycleNews) add(tx *store.Tx, d *due, f result) {
	switch {
	case f.reason == "" && !d.begun:
		n.settled.add(d.id, d.parties)
	case f.moves():
		topic, told := OrderSettled, audience{}
		if f.reason != "" {
			topic = OrderSettledInPart
		}
		told.add(d.id, d.parties)
		fact := n.occasion
		fact.Quantity, fact.Amount, fact.QuantityLeft = f.quantity, tx.Rules.Currency.Format(f.amount), d.quantity-f.quantity
		tell(tx, told, topic, fact)
	}
	if f.reason != "" && f.reason != d.waited.reason {
		if n.waiting[f.reason] == nil {
			n.waiting[f.reason] = audience{}
		}
		n.waiting[f.reason].add(d.id, d.parties)
	}
}

func (n *cycleNews) publish(tx *store.Tx) {
	tell(tx, n.settled, OrderSettled, n.occasion)
	for _, reason := range allReasons {
		fact := n.occasion
		fact.Reason = reason
		tell(tx, n.waiting[reason], OrderPending, fact)
	}
}
