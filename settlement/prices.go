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
// last trade of its bulk that still stands gives it instead, as corrected. Where one is a reversal, the trade
// that it undid counts again.
func revisePrices(ctx context.Context, tx *store.Tx, orders []OrderID) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	trades, err := store.All[OrderID](ctx, tx, `
		WITH RECURSIVE undone (id) AS (
			SELECT unnest($1::bigint[]) UNION SELECT o.cites FROM undone JOIN orders o USING (id) WHERE o.kind = 'reversal')
		SELECT DISTINCT first_trade(id) FROM undone JOIN orders USING (id) WHERE kind = 'trade'`, orders)
	if err != nil || len(trades) == 0 {
		return err
	}
	prices, err := accounts.TradePricesOf(ctx, tx, trades)
	if err != nil {
		return err
	}
	for _, p := range prices {
		err := tx.Do(ctx, "INSERT INTO revised_prices VALUES ($1, $2) ON CONFLICT DO NOTHING", p.FirstOrderID, p.OrderID)
		if err != nil {
			return err
		}
	}
	bulks, err := store.All[pricedBulk](ctx, tx, `
		SELECT DISTINCT r.first_order_id, r.last_order_id, t.security_id, t.trade_date AS date,
		       (SELECT p.order_id FROM prices_view p JOIN orders o ON o.id = p.order_id
		        WHERE p.order_id BETWEEN r.first_order_id AND r.last_order_id
		          AND (o.audit_id, o.security_id, o.trade_date) = (t.audit_id, t.security_id, t.trade_date)) AS priced_by
		FROM orders t JOIN revised_prices r ON t.id BETWEEN r.first_order_id AND r.last_order_id
		JOIN orders l ON l.id = r.last_order_id AND (l.audit_id, l.security_id, l.trade_date) = (t.audit_id, t.security_id, t.trade_date)
		WHERE t.id = ANY($1) ORDER BY r.first_order_id`, trades)
	if err != nil {
		return err
	}
	for _, bulk := range bulks {
		if err := bulk.reprice(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// pricedBulk is the trades of a bulk in one security and of one date, which give one price between them.
type pricedBulk struct {
	FirstOrderID, LastOrderID OrderID
	SecurityID                accounts.SecurityID
	Date                      calendar.Date
	// PricedBy is the trade that gives the price, or zero if it was withdrawn.
	PricedBy OrderID
}

// reprice gives the price to the bulk's last trade that stands. A corrected trade keeps the place of the wrong one.
func (b pricedBulk) reprice(ctx context.Context, tx *store.Tx) error {
	standing, found, err := store.One[accounts.TradePrice](ctx, tx, `
		SELECT o.id AS order_id, $1::bigint AS first_order_id, o.security_id, o.trade_date AS date, trim_scale(stands.price)::text AS price
		FROM orders o, LATERAL (SELECT * FROM orders WHERE id = (SELECT last_trade(o.id)) OFFSET 0) stands
		WHERE o.id BETWEEN $1 AND $2 AND o.audit_id = (SELECT audit_id FROM orders WHERE id = $2)
		  AND (o.security_id, o.trade_date) = ($3, $4)
		  AND order_status(latest_order(stands.id)) <> 'cancelled' AND NOT is_reversed(stands.id)
		ORDER BY o.id DESC LIMIT 1`, b.FirstOrderID, b.LastOrderID, b.SecurityID, b.Date)
	switch {
	case err != nil:
		return err
	case !found:
		return accounts.WithdrawTradePrice(ctx, tx, b.PricedBy)
	case b.PricedBy != 0:
		return accounts.ReplaceTradePrice(ctx, tx, b.PricedBy, standing)
	default:
		return restorePrice(ctx, tx, standing)
	}
}

// restorePrice puts back a withdrawn price. It would rank last of its date, so it stays out if that date has one that may be later.
func restorePrice(ctx context.Context, tx *store.Tx, p accounts.TradePrice) error {
	overtaken, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM prices_view
		               WHERE (security_id, ranks_on) = ($1, $2) AND (order_id > $3 OR source IN ('operator', 'official')))`,
		p.SecurityID, p.Date, p.OrderID)
	if err != nil || overtaken {
		return err
	}
	return accounts.AddTradePrices(ctx, tx, []accounts.TradePrice{p})
}
