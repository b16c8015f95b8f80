package exchange

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// OpenDay cancels the trades whose orders expired at the close or lapsed with their rights, and stops
// following those that have settled.
func OpenDay(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "opening the exchange's day")
	if err := FollowSettlement(ctx, tx); err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE exchange_trades SET in_settlement = false
		WHERE in_settlement AND order_status(latest_order(settlement_order_id)) = 'settled'`)
}

// stoppedTrade is a trade whose settlement order has been cancelled, and not replaced.
type stoppedTrade struct {
	ID            int64
	Date          calendar.Date
	SecurityID    accounts.SecurityID
	Reason        string
	PartlySettled bool
}

// FollowSettlement cancels each trade whose settlement order has been cancelled, whatever its date: it
// leaves its orders, the official list, the summaries and the reference price. A trade that has settled
// in part stands, and says why the rest did not. One that is reversed takes its price back.
func FollowSettlement(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "following the exchange's trades in settlement")
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	if err := cancelStoppedTrades(ctx, tx); err != nil {
		return err
	}
	return followReversals(ctx, tx)
}

// followReversals takes a fixing's price out of the reference while every trade at it is reversed, and puts
// it back when one stands again. The official list keeps those trades, since they were made and did settle.
func followReversals(ctx context.Context, tx *store.Tx) error {
	type line struct {
		Date       calendar.Date
		SecurityID accounts.SecurityID
		Price      money.Figure
		Reversed   bool
	}
	changed, err := store.All[line](ctx, tx, `
		UPDATE quotes q SET reversed = NOT reversed
		WHERE (date, security_id) IN (
			SELECT t.date, t.security_id FROM orders_view r JOIN exchange_trades t ON t.settlement_order_id = original_order(r.cites)
			WHERE r.cites IS NOT NULL AND r.kind = $1)
		  AND price IS NOT NULL
		  AND reversed = EXISTS (
			SELECT FROM exchange_trades
			WHERE (date, security_id) = (q.date, q.security_id) AND method IN ('fixing', 'clean_up') AND cancellation IS NULL
			  AND is_reversed(settlement_order_id) IS NOT TRUE)
		RETURNING date, security_id, price::text, reversed`, settlement.KindReversal)
	if err != nil {
		return err
	}
	for _, l := range changed {
		if l.Reversed {
			err = accounts.WithdrawFixing(ctx, tx, l.SecurityID, l.Date)
		} else {
			err = accounts.RestoreFixing(ctx, tx, l.SecurityID, l.Date, l.Price)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func cancelStoppedTrades(ctx context.Context, tx *store.Tx) error {
	trades, err := store.All[stoppedTrade](ctx, tx, `
		SELECT t.id, t.date, t.security_id, e.detail AS reason, `+hasSettled+` AS partly_settled
		FROM exchange_trades t,
		LATERAL (SELECT detail FROM order_events_view
		         WHERE order_id = (SELECT latest_order(t.settlement_order_id)) AND kind = 'cancelled' LIMIT 1) e
		WHERE t.in_settlement ORDER BY t.date DESC, t.security_id, t.id`)
	if err != nil || len(trades) == 0 {
		return err
	}
	if err := lockOrderBook(ctx, tx); err != nil {
		return err
	}
	for _, t := range trades {
		if err := t.end(ctx, tx); err != nil {
			return err
		}
	}
	struck := slices.DeleteFunc(trades, func(t stoppedTrade) bool { return t.PartlySettled })
	lines := slices.CompactFunc(struck, func(a, b stoppedTrade) bool { return a.Date == b.Date && a.SecurityID == b.SecurityID })
	for _, line := range lines {
		if err := refreshQuote(ctx, tx, line.Date, line.SecurityID); err != nil {
			return err
		}
	}
	for _, session := range slices.CompactFunc(lines, func(a, b stoppedTrade) bool { return a.Date == b.Date }) {
		if err := publishResults(ctx, tx, session.Date); err != nil {
			return err
		}
	}
	return carryClosedBands(ctx, tx)
}

func (t stoppedTrade) end(ctx context.Context, tx *store.Tx) error {
	if !t.PartlySettled {
		return markCancelled(ctx, tx, t.ID, t.Reason)
	}
	if err := tx.Do(ctx, "UPDATE exchange_trades SET curtailment = $2, in_settlement = false WHERE id = $1", t.ID, t.Reason); err != nil {
		return err
	}
	return tellBrokers(ctx, tx, tradeCurtailed, []int64{t.ID})
}

// carryClosedBands sets the bands again, if today's session has already set them.
func carryClosedBands(ctx context.Context, tx *store.Tx) error {
	closed, _, err := store.One[bool](ctx, tx, "SELECT phase = 'closed' FROM sessions WHERE date = $1", tx.Date)
	if err != nil || !closed {
		return err
	}
	return carryBands(ctx, tx)
}
