package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// notePrices lets the reference prices follow a bulk of pushed trades: for each security and date, its last.
func notePrices(ctx context.Context, tx *store.Tx, ids []OrderID, trades []Order) error {
	if len(trades) == 0 {
		return nil
	}
	type day struct {
		security accounts.SecurityID
		date     calendar.Date
	}
	type span struct{ first, last int }
	spans := map[day]span{}
	for i := range trades {
		key := day{trades[i].Security, trades[i].TradeDate}
		s, seen := spans[key]
		if !seen {
			s.first = i
		}
		s.last = i
		spans[key] = s
	}
	prices := make([]accounts.TradePrice, 0, len(spans))
	for key, s := range spans {
		prices = append(prices, accounts.TradePrice{
			SecurityID: key.security, Date: key.date, Price: money.FigureOf(trades[s.last].Price),
			OrderID: ids[s.last], FirstOrderID: ids[s.first],
		})
	}
	return accounts.AddTradePrices(ctx, tx, prices)
}

// revisePrices follows orders that have just been cancelled, corrected or reversed. Where one gave a price, the
// last trade of its bulk that still stands gives it instead, as corrected. The books must be locked.
func revisePrices(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	originals, err := store.All[OrderID](ctx, tx, "SELECT first_trade(id) FROM unnest($1::bigint[]) id", orders)
	if err != nil {
		return err
	}
	prices, err := accounts.TradePricesOf(ctx, tx, originals)
	if err != nil {
		return err
	}
	for _, p := range prices {
		if err := revisePrice(ctx, tx, p); err != nil {
			return err
		}
	}
	return nil
}

// revisePrice looks for the last trade of a price's bulk that stands. A corrected trade keeps the place of the wrong one.
func revisePrice(ctx context.Context, tx *store.Tx, p accounts.TradePrice) error {
	standing, found, err := store.One[accounts.TradePrice](ctx, tx, `
		SELECT o.id AS order_id, o.security_id, trim_scale(stands.price)::text AS price
		FROM orders o, LATERAL (SELECT * FROM orders WHERE id = (SELECT last_trade(o.id)) OFFSET 0) stands
		WHERE o.id BETWEEN $1 AND $2 AND o.audit_id = (SELECT audit_id FROM orders WHERE id = $2)
		  AND (o.security_id, o.trade_date) = ($3, $4)
		  AND order_status(latest_order(stands.id)) <> 'cancelled'
		  AND NOT EXISTS (SELECT FROM orders WHERE cites = latest_order(stands.id) AND kind = 'reversal')
		ORDER BY o.id DESC LIMIT 1`, p.FirstOrderID, p.OrderID, p.SecurityID, p.Date)
	switch {
	case err != nil:
		return err
	case found:
		return accounts.ReplaceTradePrice(ctx, tx, p.OrderID, standing)
	default:
		return accounts.WithdrawTradePrice(ctx, tx, p.OrderID)
	}
}
