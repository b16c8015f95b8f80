package settlement

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Reversal asks to undo what has settled of an order.
type Reversal struct {
	store.ByID
	Reference store.Reference `json:"reference"`
	Reason    string          `json:"reason"`
}

// Reverse makes the mirror of what an order has settled, which stays settled (article 57). The new order
// cites it, is due at once, and waits for cover like any other.
func Reverse(ctx context.Context, tx *store.Tx, r Reversal, follow FollowUp) (Record, error) {
	if err := checkReason(tx, r.Reason); err != nil {
		return Record{}, err
	}
	// What follows reaches into every subsystem.
	if err := tx.Alone(); err != nil {
		return Record{}, err
	}
	return store.Once(ctx, tx, "order reversal", r.Reference, r, func() (Record, error) {
		settled, err := FindOrder(ctx, tx, r.ID)
		if err != nil {
			return Record{}, err
		}
		reversal, err := reverse(ctx, tx, settled, r.Reference, message.Verbatim(r.Reason))
		if err != nil {
			return Record{}, err
		}
		if err := follow(ctx, tx, []OrderID{settled.Key}, r.Reason); err != nil {
			return Record{}, err
		}
		return RecordOf(ctx, tx, reversal)
	})
}

const unreversedOrder alert.Kind = "unreversed_order"

// ReverseSettled is Reverse for what has settled of orders that have lost their cause. It passes over those that
// have moved nothing or have a reversal, and alerts the operator to any that it cannot reverse.
func ReverseSettled(ctx context.Context, tx *store.Tx, orders []OrderID, reason *message.Message) (err error) {
	defer problem.While(&err, "reversing %d orders", len(orders))
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	records, err := store.All[Record](ctx, tx, recordsQuery+`
		WHERE o.id = ANY($2) AND EXISTS (SELECT FROM journal_view WHERE order_id = o.id) AND NOT `+reversed+` ORDER BY o.id`, 0, orders)
	if err != nil {
		return err
	}
	for _, o := range records {
		_, err := reverse(ctx, tx, o, store.Reference(fmt.Sprintf("REVERSAL-%d-%d", o.Key, tx.AuditID)), reason)
		if problem.TypeOf(err) == problem.Conflict {
			detail := message.New("reversal.impossible", o.Reference)
			err = alert.Raise(ctx, tx, store.DepositoryID, unreversedOrder, o.ID.String(), detail)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func reverse(ctx context.Context, tx *store.Tx, settled Record, reference store.Reference, reason *message.Message) (OrderID, error) {
	past, err := settledPartOf(ctx, tx, settled.Key)
	if err != nil {
		return 0, err
	}
	if err := past.allowsReversal(tx, settled); err != nil {
		return 0, err
	}
	if err := checkStillOpen(ctx, tx, settled.Terms); err != nil {
		return 0, err
	}
	terms, err := Remainders(ctx, tx, []OrderID{settled.Key})
	if err != nil {
		return 0, err
	}
	// The agents stay those whose accounts moved.
	o := terms[settled.Key]
	orders := []Order{{
		Kind: KindReversal, Sender: store.DepositoryID, Reference: reference, Cites: settled.Key,
		Security: o.Security, Form: o.Form, Deliverer: o.Receiver, Receiver: o.Deliverer,
		Quantity: past.Quantity, Amount: past.Amount, TradeDate: tx.Date, SettlementDate: tx.Date, Priority: High,
		NoClaims: o.NoClaims,
	}}
	ids, err := enter(ctx, tx, orders, fromScratch(orders))
	if err != nil {
		return 0, err
	}
	if err := revisePrices(ctx, tx, []OrderID{settled.Key}); err != nil {
		return 0, err
	}
	return ids[0], note(ctx, tx, []OrderID{settled.Key}, ActionReversalOrdered, reason, settled.overseers(tx.Actor)...)
}

// reversed is whether a reversal of order o stands.
const reversed = `EXISTS (SELECT FROM orders r WHERE r.cites = o.id AND r.kind = 'reversal' AND order_status(r.id) <> 'cancelled')`

// settledPart is what an order has moved, and what has happened since.
type settledPart struct {
	Quantity  int64
	Amount    money.Amount
	SettledOn calendar.Date
	// Reversed is whether a reversal stands, and Converted whether an event has since moved the security.
	Reversed, Converted bool
}

func settledPartOf(ctx context.Context, tx *store.Tx, order OrderID) (settledPart, error) {
	a, _, err := store.One[settledPart](ctx, tx, `
		SELECT j.quantity, j.amount, j.settled_on,
		       `+reversed+` AS reversed,
		       EXISTS (SELECT FROM orders WHERE id > o.id AND security_id = o.security_id AND kind = $2 AND quantity > 0
		               AND EXISTS (SELECT FROM journal_view WHERE order_id = orders.id AND id > j.first)) AS converted
		FROM orders o, LATERAL (
			SELECT sum(quantity)::bigint AS quantity, sum(amount)::bigint AS amount, max(business_date) AS settled_on, min(id) AS first
			FROM journal_view WHERE order_id = o.id) j
		WHERE o.id = $1`, order, KindEvent)
	return a, err
}

func (a settledPart) allowsReversal(tx *store.Tx, o Record) error {
	days := tx.Rules.Settlement.RetryDays
	switch {
	case !o.Kind.Has(Reversible):
		return problem.New(problem.Conflict, "reversal.kind_not_reversed", o.Kind)
	case o.Status == Pending:
		return problem.New(problem.Conflict, "reversal.order_pending", o.Reference)
	case a.Quantity == 0 && a.Amount == 0:
		return problem.New(problem.Conflict, "reversal.nothing_moved", o.Reference)
	case a.Reversed:
		return problem.New(problem.Conflict, "reversal.already_ordered", o.Reference)
	case a.SettledOn < tx.Calendar.Add(tx.Date, -days):
		return problem.New(problem.Conflict, "reversal.too_late", o.Reference, days)
	case a.Converted:
		return problem.New(problem.Conflict, "reversal.event_intervened", o.ISIN, o.Reference)
	}
	return nil
}

// checkStillOpen refuses an order whose accounts have closed, or whose security cannot move.
func checkStillOpen(ctx context.Context, tx *store.Tx, t Terms) error {
	members := []accounts.Code{t.Deliverer, t.Receiver, t.DelivererCustodian, t.ReceiverCustodian, t.DelivererCashAgent, t.ReceiverCashAgent}
	dir, err := accounts.Lookup(ctx, tx, members, []isin.ISIN{t.ISIN})
	if err != nil {
		return err
	}
	var f problem.Fields
	for _, code := range members {
		if code != "" {
			dir.Member(&f, "member", code)
		}
	}
	if t.Quantity > 0 {
		dir.Movable(&f, "isin", t.ISIN)
	}
	return f.As(problem.Conflict)
}
