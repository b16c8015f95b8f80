package corporate

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// recovery is one thing that a reversal takes back, and what it gives in return once it has it.
type recovery struct {
	ID     int64
	LinkID int64
	// AccountID is the position that got the proceeds, if one did.
	AccountID int32
	// OrderID took the position's old securities, or was transformed. Quantity and Amount are what to restore of it.
	OrderID  settlement.OrderID
	Quantity int64
	Amount   money.Amount
	Pending  bool

	orders []settlement.Order
}

// recoverEach submits recoveries that do not wait for each other.
func (e *Event) recoverEach(ctx context.Context, tx *store.Tx, recoveries []recovery) error {
	for i := range recoveries {
		if err := e.recoverTogether(ctx, tx, recoveries[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// recoverTogether submits recoveries that settle all together or not at all.
func (e *Event) recoverTogether(ctx context.Context, tx *store.Tx, recoveries []recovery) error {
	var orders []settlement.Order
	for _, r := range recoveries {
		orders = append(orders, r.orders...)
	}
	link, err := settlement.SubmitLinked(ctx, tx, orders)
	if err != nil {
		return err
	}
	for _, r := range recoveries {
		err := tx.Do(ctx, `
			INSERT INTO recoveries (event_id, link_id, account_id, order_id, quantity, amount)
			VALUES ($1, nullif($2::bigint, 0), nullif($3, 0), nullif($4::bigint, 0), $5, $6)`,
			e.Key, link, r.AccountID, r.OrderID, r.Quantity, r.Amount)
		if err != nil {
			return err
		}
	}
	return nil
}

// continueReversal completes the recoveries whose orders have settled, and with the last of them the reversal.
func (e *Event) continueReversal(ctx context.Context, tx *store.Tx) error {
	recoveries, err := store.All[recovery](ctx, tx, `
		SELECT id, link_id, account_id, order_id, quantity, amount,
		       deferred OR EXISTS (SELECT FROM pending_orders_view WHERE link_id = r.link_id) AS pending
		FROM recoveries r WHERE event_id = $1 ORDER BY id`, e.Key)
	if err != nil {
		return err
	}
	waits := slices.ContainsFunc(recoveries, func(r recovery) bool { return r.Pending })
	for _, r := range recoveries {
		if r.Pending || waits && e.Kind.isSplit() {
			continue
		}
		if err := e.completeRecovery(ctx, tx, r); err != nil {
			return err
		}
	}
	if err := e.restrictAgain(ctx, tx); err != nil || waits {
		return err
	}
	return e.endReversal(ctx, tx)
}

func (e *Event) endReversal(ctx context.Context, tx *store.Tx) error {
	if err := e.clearAlerts(ctx, tx, message.New("event.reversal_ended")); err != nil {
		return err
	}
	if err := e.forgetOrders(ctx, tx); err != nil {
		return err
	}
	if err := e.advance(ctx, tx, Reversed); err != nil || !e.Kind.isSplit() {
		return err
	}
	if err := e.restoreSecurity(ctx, tx); err != nil {
		return err
	}
	t, outstanding, err := e.totalsAndOutstanding(ctx, tx)
	if err != nil || outstanding == t.quantity {
		return err
	}
	return e.alertOnReversal(ctx, tx, message.New("event.issued_while_reversing", e.name(), outstanding-t.quantity))
}

func (e *Event) completeRecovery(ctx context.Context, tx *store.Tx, r recovery) error {
	if err := tx.Do(ctx, "DELETE FROM recoveries WHERE id = $1", r.ID); err != nil {
		return err
	}
	if r.OrderID != 0 {
		if err := e.giveBack(ctx, tx, r); err != nil {
			return err
		}
	}
	if r.AccountID == 0 {
		return nil
	}
	position, _, err := store.One[accounts.Key](ctx, tx,
		"SELECT member_id AS member, security_id AS security, category, form FROM accounts_view WHERE id = $1", r.AccountID)
	if err != nil {
		return err
	}
	if position.Form == accounts.Registered {
		if err := register.Unfollow(ctx, tx, e.Key, position); err != nil {
			return err
		}
	}
	return e.restoreRestrictions(ctx, tx, r.AccountID, position)
}

// giveBack returns a position's old securities, or orders a transformed delivery again in them.
func (e *Event) giveBack(ctx context.Context, tx *store.Tx, r recovery) error {
	terms, err := settlement.Remainders(ctx, tx, []settlement.OrderID{r.OrderID})
	if err != nil {
		return err
	}
	o := settledOrder{ID: r.OrderID, Quantity: r.Quantity, Amount: r.Amount, terms: terms[r.OrderID]}
	if r.AccountID != 0 {
		return settlement.SettleAtOnce(ctx, tx, []settlement.Order{e.mirror(tx, o)})
	}
	again := e.citing(tx, "AGAIN", o)
	again.Priority = settlement.High
	_, err = settlement.Submit(ctx, tx, []settlement.Order{again})
	return err
}
