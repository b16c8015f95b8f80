package settlement

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Part is so much of a pending order.
type Part struct {
	Order    OrderID
	Quantity int64
}

// AmountOf gives what goes with part of the order's quantity. The last part takes all that is left.
func (o *Order) AmountOf(quantity int64) money.Amount {
	return money.Amount(share(o.Amount, quantity, o.Quantity))
}

// SettleTogether books new orders, and parts of pending ones, all at once and on balance. It keeps every limit that
// a cycle keeps. If they cannot all settle it stores nothing, and gives no keys. The parties are taken as given.
//
// Where cash moves, a cycle must follow in the same transaction: its net positions tell the central bank.
func SettleTogether(ctx context.Context, tx *store.Tx, orders []Order, parts ...Part) (_ []OrderID, err error) {
	defer problem.While(&err, "booking %d orders together", len(orders)+len(parts))
	books, err := accounts.OpenBooks(ctx, tx)
	if err != nil {
		return nil, err
	}
	set, err := loadSet(ctx, tx, books, orders, parts)
	if err != nil {
		return nil, err
	}
	p, err := planOrders(ctx, tx, books, set, rulebook.Optimised, false)
	if err != nil {
		return nil, err
	}
	for _, f := range p.results {
		if f.reason != "" {
			return nil, nil
		}
	}
	ids, err := enter(ctx, tx, orders, atOnce)
	if err != nil {
		return nil, err
	}
	told := audience{}
	for i, id := range ids {
		p.orders[i].id = id
		told.add(id, p.orders[i].parties)
	}
	tell(tx, told, OrderSettled, CycleFact{})
	for i := range parts {
		if err := p.orders[len(orders)+i].takeFromPending(ctx, tx); err != nil {
			return nil, err
		}
	}
	return ids, p.bookAhead(ctx, tx, books)
}

// loadSet states the orders, and then the parts, as one link.
func loadSet(ctx context.Context, tx *store.Tx, books *accounts.Books, orders []Order, parts []Part) ([]due, error) {
	var set []due
	add := func(id OrderID, o Order, barred Reason) {
		d := due{id: id, quantity: o.Quantity, amount: o.Amount, link: 1, kind: o.Kind, security: o.Security, barred: barred}
		d.place(books, o.Form, o.Deliverer, o.Receiver)
		set = append(set, d)
	}
	for _, o := range orders {
		add(0, o, "")
	}
	for _, part := range parts {
		left, err := Remainders(ctx, tx, []OrderID{part.Order})
		if err != nil {
			return nil, err
		}
		o := left[part.Order]
		if part.Quantity < 1 || part.Quantity > o.Quantity {
			return nil, fmt.Errorf("order number %d has %d pending, not %d", part.Order, o.Quantity, part.Quantity)
		}
		barred, _, err := store.One[Reason](ctx, tx,
			"SELECT 'held' FROM pending_orders WHERE order_id = $1 AND (held OR link_id IS NOT NULL)", part.Order)
		if err != nil {
			return nil, err
		}
		o.Quantity, o.Amount = part.Quantity, o.AmountOf(part.Quantity)
		add(part.Order, o, barred)
	}
	return set, appraise(ctx, tx, books, set, map[int64]bool{})
}

// takeFromPending takes a part that has settled out of its order, and tells the parties.
func (d *due) takeFromPending(ctx context.Context, tx *store.Tx) error {
	left, _, err := store.One[int64](ctx, tx, `
		UPDATE pending_orders SET quantity = quantity - $2, amount = amount - $3 WHERE order_id = $1 RETURNING quantity`,
		d.id, d.quantity, d.amount)
	if err != nil {
		return err
	}
	told := audience{}
	told.add(d.id, d.parties)
	fact := CycleFact{Quantity: d.quantity, Amount: tx.Rules.Currency.Format(d.amount), QuantityLeft: left}
	if left > 0 {
		tell(tx, told, OrderSettledInPart, fact)
		return nil
	}
	tell(tx, told, OrderSettled, fact)
	return tx.Do(ctx, "DELETE FROM pending_orders WHERE order_id = $1", d.id)
}

// bookAhead posts a plan that settles whole, and leaves its payments for the coming cycle to report.
func (p *plan) bookAhead(ctx context.Context, tx *store.Tx, books *accounts.Books) error {
	var entries []accounts.Entry
	for d, f := range p.results {
		entries = append(entries, d.entry(f))
	}
	if err := p.notePayments(ctx, tx, books); err != nil {
		return err
	}
	if err := books.Post(ctx, entries); err != nil {
		return err
	}
	return p.movePlacements(ctx, tx, books)
}
