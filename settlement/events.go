package settlement

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
)

// This file holds what corporate events need of settlement beyond Submit (articles 54 and 55).
// Its functions take the parties as they are given.

// NameAgents puts in the agents that Submit would.
func NameAgents(ctx context.Context, tx *store.Tx, orders []Order) error {
	if len(orders) == 0 {
		return nil
	}
	return substituteAgents(ctx, tx, orders)
}

// SubmitLinked takes orders that settle all together or not at all, and gives their link.
func SubmitLinked(ctx context.Context, tx *store.Tx, orders []Order) (link int64, err error) {
	ids, err := enter(ctx, tx, orders, func(ids []OrderID, i int) state {
		s := orders[i].firstState()
		s.link = ids[0]
		return s
	})
	if err != nil || len(ids) == 0 {
		return 0, err
	}
	return ids[0], nil
}

// LinkPending reports whether linked orders have yet to settle.
func LinkPending(ctx context.Context, tx *store.Tx, link int64) (bool, error) {
	pending, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM pending_orders WHERE link_id = $1)", link)
	return pending, err
}

// SettleAtOnce books free orders without waiting for a cycle. They move no cash, so the central
// bank has nothing to be told.
func SettleAtOnce(ctx context.Context, tx *store.Tx, orders []Order) (err error) {
	defer problem.While(&err, "booking %d free orders", len(orders))
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	if len(orders) == 0 {
		return nil
	}
	ids, err := enter(ctx, tx, orders, atOnce)
	if err != nil {
		return err
	}
	books, told := accounts.ReadBooks(tx), audience{}
	entries := make([]accounts.Entry, len(orders))
	for i := range orders {
		o := &orders[i]
		entries[i] = accounts.Entry{
			Cause: accounts.Cause(o.Kind), Order: ids[i], Quantity: o.Quantity,
			From: books.Slot(o.Deliverer.Position(o.Security, o.Form)), To: books.Slot(o.Receiver.Position(o.Security, o.Form)),
		}
		told.add(ids[i], partiesOf(o.Deliverer, o.Receiver))
	}
	tell(tx, told, OrderSettled, CycleFact{})
	return books.Post(ctx, entries)
}

// Remainders gives orders with the quantity and the amount that are still pending, which may be none.
func Remainders(ctx context.Context, tx *store.Tx, ids []OrderID) (map[OrderID]Order, error) {
	orders := make(map[OrderID]Order, len(ids))
	return orders, postgres.Each(ctx, tx, `
		SELECT o.id, o.kind, o.security_id, o.form, p.quantity, p.amount, o.trade_date, o.settlement_date,
		       (ARRAY['reserved', 'high', 'normal'])[p.priority + 1], o.cites, o.claims,
		       o.deliverer_id, o.deliverer_category, o.deliverer_custodian_id, o.deliverer_cash_agent_id, p.deliverer_holds, p.deliverer_partial,
		       o.receiver_id, o.receiver_category, o.receiver_custodian_id, o.receiver_cash_agent_id, p.receiver_holds, p.receiver_partial
		FROM orders o LEFT JOIN pending_orders p ON p.order_id = o.id WHERE o.id = ANY($1)`, []any{ids},
		func(v *postgres.Values) {
			party := func() Party {
				return Party{
					Member: store.MemberID(v.Int()), Category: accounts.Category(v.Word()),
					Custodian: store.MemberID(v.Int()), CashAgent: store.MemberID(v.Int()), Holds: v.Bool(), AllowsPartial: v.Bool(),
				}
			}
			id := v.Int()
			orders[id] = Order{
				Kind: Kind(v.Word()), Security: accounts.SecurityID(v.Int()), Form: accounts.Form(v.Word()),
				Quantity: v.Int(), Amount: money.Amount(v.Int()), TradeDate: v.Date(), SettlementDate: v.Date(),
				Priority: Priority(v.Word()), Cites: v.Int(), NoClaims: !v.Bool(), Deliverer: party(), Receiver: party(),
			}
		})
}

// ReplaceBecause cancels pending orders, each for the new order in the same place, which inherits its holds,
// consents, requests to cancel, priority and link, and what it says of claims. It gives the new orders' keys.
func ReplaceBecause(ctx context.Context, tx *store.Tx, old []OrderID, orders []Order, reason *message.Message) (_ []OrderID, err error) {
	defer problem.While(&err, "replacing %d orders", len(old))
	if err := tx.MustHold(store.BooksLock); err != nil {
		return nil, err
	}
	if len(orders) == 0 {
		return nil, nil
	}
	left, err := replacedOrders(ctx, tx, old)
	if err != nil {
		return nil, err
	}
	for i, id := range old {
		l, pending := left[id]
		if !pending {
			return nil, fmt.Errorf("order number %d is not pending, and cannot be replaced", id)
		}
		orders[i].Cites, orders[i].NoClaims = l.cites, !l.claims
	}
	ids, err := enter(ctx, tx, orders, func(_ []OrderID, i int) state { return left[old[i]].stateOf(&orders[i]) })
	if err != nil {
		return nil, err
	}
	err = tx.Do(ctx,
		"INSERT INTO replacements SELECT new, original_order(old) FROM unnest($1::bigint[], $2::bigint[]) pair (old, new)", old, ids)
	if err != nil {
		return nil, err
	}
	_, err = cancel(ctx, tx, old, reason)
	return ids, err
}

// Uncommitted gives a member's free cash, less what due orders of the reserved priority will take
// from it. A new order of that priority is sure to settle if it needs no more.
func Uncommitted(ctx context.Context, tx *store.Tx, member store.MemberID) (money.Amount, error) {
	left, _, err := store.One[money.Amount](ctx, tx, `
		SELECT greatest(0,
			coalesce((SELECT free_units(id) FROM accounts_view
			          WHERE member_id = $1 AND coalesce(security_id, 0) = 0 AND category = 'cash'), 0) -
			coalesce((SELECT sum(p.amount) FROM pending_orders p JOIN orders o ON o.id = p.order_id
			          WHERE p.priority = $3 AND p.due_date <= $2 AND `+paidBy+` = $1), 0))::bigint`, member, tx.Date, int16(Reserved.rank()))
	return left, err
}

// paidBy is the member whose cash order o takes, or null if it stays in one account.
const paidBy = `nullif(coalesce(o.receiver_cash_agent_id, o.receiver_id), coalesce(o.deliverer_cash_agent_id, o.deliverer_id))`
