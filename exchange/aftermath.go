package exchange

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/store"
)

// OpenDay takes in what settlement has made of the trades: some may have expired at the close, or lapsed with their rights.
func OpenDay(ctx context.Context, tx *store.Tx) error {
	if err := FollowSettlement(ctx, tx); err != nil {
		return err
	}
	return tx.Do(ctx, `
		UPDATE exchange_trades SET in_settlement = false
		WHERE in_settlement AND order_status(latest_order(settlement_order_id)) = 'settled'`)
}

// stopped is a trade whose settlement order has been cancelled, and not replaced.
type stopped struct {
	ID            int64
	Date          calendar.Date
	SecurityID    accounts.SecurityID
	Reason        string
	PartlySettled bool
}

// FollowSettlement cancels each trade whose settlement order has been cancelled, whatever its date: it
// leaves its orders, the official list, the summaries and the reference price. A trade that has settled
// in part stands, and says why the rest did not. The books must be locked.
func FollowSettlement(ctx context.Context, tx *store.Tx) error {
	trades, err := store.All[stopped](ctx, tx, `
		SELECT t.id, t.date, t.security_id, e.detail AS reason, `+hasSettled+` AS partly_settled
		FROM exchange_trades t,
		LATERAL (SELECT detail FROM order_events_view
		         WHERE order_id = (SELECT latest_order(t.settlement_order_id)) AND kind = 'cancelled' LIMIT 1) e
		WHERE t.in_settlement ORDER BY t.date DESC, t.security_id, t.id`)
	if err != nil || len(trades) == 0 {
		return err
	}
	if err := lockBook(ctx, tx); err != nil {
		return err
	}
	for _, t := range trades {
		if err := t.end(ctx, tx); err != nil {
			return err
		}
	}
	struck := slices.DeleteFunc(trades, func(t stopped) bool { return t.PartlySettled })
	lines := slices.CompactFunc(struck, func(a, b stopped) bool { return a.Date == b.Date && a.SecurityID == b.SecurityID })
	for _, line := range lines {
		if err := requote(ctx, tx, line.Date, line.SecurityID); err != nil {
			return err
		}
	}
	for _, session := range slices.CompactFunc(lines, func(a, b stopped) bool { return a.Date == b.Date }) {
		if err := publishResults(ctx, tx, session.Date); err != nil {
			return err
		}
	}
	return carryClosedBands(ctx, tx)
}

func (t stopped) end(ctx context.Context, tx *store.Tx) error {
	if !t.PartlySettled {
		return strike(ctx, tx, t.ID, t.Reason)
	}
	if err := tx.Do(ctx, "UPDATE exchange_trades SET curtailment = $2, in_settlement = false WHERE id = $1", t.ID, t.Reason); err != nil {
		return err
	}
	return tellBrokers(ctx, tx, "trade.curtailed", []int64{t.ID})
}

// carryClosedBands sets the bands again, if today's session has already set them.
func carryClosedBands(ctx context.Context, tx *store.Tx) error {
	closed, _, err := store.One[bool](ctx, tx, "SELECT phase = 'closed' FROM sessions WHERE date = $1", tx.Date)
	if err != nil || !closed {
		return err
	}
	return carryBands(ctx, tx)
}
