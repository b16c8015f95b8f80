package matching

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// outstanding is all that a repo or a loan has yet to return, as one leg in the units of its opening order.
type outstanding struct {
	leg
	// Orders are its pending return legs, as events have left them.
	Orders []settlement.OrderID
	// Held says that the operator or an agent holds one of them, and Transformed that an event has replaced one.
	Held, Transformed bool
}

// outstandingOf gives what is out, or says why its terms cannot change. The books must be locked.
func outstandingOf(ctx context.Context, tx *store.Tx, opening settlement.OrderID) (outstanding, error) {
	out, found, err := store.One[outstanding](ctx, tx, `
		SELECT `+legColumns+`, owed.*
		FROM temporary_transfers t JOIN orders_view o ON o.id = t.opening_id,
		LATERAL (SELECT sum(r.quantity)::bigint AS quantity, sum(r.amount)::bigint AS amount, array_agg(p.order_id) AS orders,
		                bool_or(p.held) AS held, bool_or(p.order_id <> r.id) AS transformed
		         FROM return_legs l JOIN orders_view r ON r.id = l.order_id JOIN pending_orders_view p ON p.order_id = latest_order(r.id)
		         WHERE l.opening_id = t.opening_id) owed
		WHERE t.opening_id = $1 AND owed.orders IS NOT NULL AND order_status(latest_order(o.id)) <> 'pending'`, opening)
	switch {
	case err != nil:
		return out, err
	case !found || out.Operation.withCentralBank():
		return out, problem.New(problem.Conflict, "variation.not_open")
	case tx.Actor.Member != out.DelivererID && tx.Actor.Member != out.ReceiverID:
		return out, problem.New(problem.NotFound, "return_leg.not_found")
	case out.Held:
		return out, problem.New(problem.Conflict, "variation.return_held")
	}
	return out, nil
}

// apply puts one return leg on the new terms in the place of those that are pending. Events then do to it what they
// had done to them: their claims are taken back, and raised again.
func (v Variation) apply(ctx context.Context, tx *store.Tx) error {
	out, err := outstandingOf(ctx, tx, v.OpeningID)
	if err != nil {
		return err
	}
	if _, err := settlement.CancelBecause(ctx, tx, out.Orders, message.New("variation.new_terms", v.Reference)); err != nil {
		return err
	}
	next := out.leg
	next.ReturnDate, next.Amount = tx.Calendar.Roll(v.ReturnDate), v.Amount
	if v.SecurityID != 0 {
		next, err = v.substitute(ctx, tx, out, next)
	} else {
		err = tx.Do(ctx, "UPDATE temporary_transfers SET return_date = $2, return_amount = $3, amount_left = 0 WHERE opening_id = $1",
			next.OpeningID, next.ReturnDate, next.Amount)
	}
	if err != nil {
		return err
	}
	_, err = submitLegs(ctx, tx, []leg{next})
	return err
}

// substitute swaps the old securities for the new at once and free of payment, so that the cash is never unsecured.
// The new ones open a temporary transfer of their own, whose return leg it gives.
func (v Variation) substitute(ctx context.Context, tx *store.Tx, out outstanding, next leg) (leg, error) {
	if out.Transformed {
		return next, problem.New(problem.Conflict, "variation.transformed")
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, []accounts.SecurityID{v.SecurityID})
	if err != nil {
		return next, err
	}
	back := out.order(tx)
	back.Amount, back.SettlementDate = 0, tx.Date
	swap := []settlement.Order{back, {
		Kind: settlement.KindTransfer, Sender: store.DepositoryID, Reference: store.Reference(fmt.Sprint("SUBSTITUTE-", out.OpeningID)),
		Deliverer: back.Receiver, Receiver: back.Deliverer, Security: v.SecurityID, Form: out.Form, Quantity: v.Quantity,
		TradeDate: tx.Date, SettlementDate: tx.Date,
	}}
	if err := settlement.NameAgents(ctx, tx, swap); err != nil {
		return next, err
	}
	ids, err := settlement.SettleTogether(ctx, tx, swap)
	if err != nil {
		return next, err
	}
	if ids == nil {
		return next, problem.New(problem.Conflict, "variation.cannot_swap")
	}
	next.OpeningID, next.SecurityID, next.Quantity = ids[1], v.SecurityID, v.Quantity
	next.Debt, next.TradeDate, next.OpenedFor = securities[v.SecurityID].Kind == accounts.Bond, tx.Date, tx.Date
	return next, tx.Do(ctx, `
		WITH returned AS (INSERT INTO return_legs (order_id, opening_id, state) VALUES ($1, $2, 'ended')),
		     opened AS (INSERT INTO temporary_transfers (opening_id, operation, return_date, return_amount, quantity_left, amount_left)
		                VALUES ($3, $4, $5, $6, 0, 0))
		UPDATE variations SET successor_id = $3 WHERE uuid = $7`,
		ids[0], out.OpeningID, next.OpeningID, next.Operation, next.ReturnDate, next.Amount, v.ID)
}
