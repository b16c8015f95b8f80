package accounts

import (
	"context"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// PriceSource is where a price comes from.
type PriceSource string

// The sources of a price. Of all a security's prices, the reference is the last one of the latest date.
const (
	FromAdmission PriceSource = "admission" // gives way to a price of any date
	FromOperator  PriceSource = "operator"
	FromClosing   PriceSource = "closing"
	FromTrade     PriceSource = "trade" // counts only on a day with no closing price and no fixing
	FromFixing    PriceSource = "fixing"
	FromOfficial  PriceSource = "official"
	FromEvent     PriceSource = "event"
)

// SetPrice makes a price today's reference. Events, trades and closing prices have functions of their own.
func SetPrice(ctx context.Context, tx *store.Tx, security SecurityID, price decimal.Decimal, source PriceSource) error {
	return setPrice(ctx, tx, security, money.FigureOf(price), source)
}

// setPrice keeps a figure's trailing zeros, so that a price reads as it was typed.
func setPrice(ctx context.Context, tx *store.Tx, security SecurityID, price money.Figure, source PriceSource) error {
	return tx.Do(ctx, "INSERT INTO prices (security_id, date, source, price) VALUES ($1, $2, $3, $4::text::numeric)",
		security, tx.Date, source, price)
}

// WithdrawFixing takes back a day's fixing of a security, at which no trade stands. It locks the books.
func WithdrawFixing(ctx context.Context, tx *store.Tx, security SecurityID, date calendar.Date) error {
	_, err := withdrawPrices(ctx, tx, "security_id = $1 AND date = $2 AND source = 'fixing'", security, date)
	return err
}

// withdrawPrices deletes the prices that meet a condition, as though they had never been given. It gives their securities.
func withdrawPrices(ctx context.Context, tx *store.Tx, condition string, args ...any) ([]SecurityID, error) {
	if err := LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	securities, err := store.All[SecurityID](ctx, tx, `
		WITH withdrawn AS (DELETE FROM prices WHERE `+condition+` RETURNING security_id)
		SELECT DISTINCT security_id FROM withdrawn ORDER BY 1`, args...)
	if err != nil {
		return nil, err
	}
	return securities, readjust(ctx, tx, securities)
}

// TradePrice is the price of a bulk's last trade in a security on a date.
type TradePrice struct {
	SecurityID SecurityID
	Date       calendar.Date
	Price      money.Figure
	// OrderID is the key of that trade's order, and FirstOrderID that of the bulk's first in the security on that date.
	OrderID, FirstOrderID int64
}

// AddTradePrices records the prices of pushed trades. It takes no lock. A trade from before its
// security's admission is older than any price, and is left out.
func AddTradePrices(ctx context.Context, tx *store.Tx, prices []TradePrice) error {
	_, err := tradePriceStep.Do(ctx, tx, prices...)
	return err
}

var tradePriceStep = store.WriteStep(func(ctx context.Context, tx *store.Tx, prices []TradePrice) error {
	n := len(prices)
	securities, dates, figures := make([]SecurityID, n), make([]string, n), make([]money.Figure, n)
	orders, firstOrders := make([]int64, n), make([]int64, n)
	for i, p := range prices {
		securities[i], dates[i], figures[i] = p.SecurityID, p.Date.String(), p.Price
		orders[i], firstOrders[i] = p.OrderID, p.FirstOrderID
	}
	return tx.Do(ctx, `
		INSERT INTO prices (security_id, date, source, price, order_id, first_order_id)
		SELECT t.security_id, t.date, 'trade', t.price, t.order_id, t.first_order_id
		FROM unnest($1::integer[], $2::text[]::date[], $3::text[]::numeric[], $4::bigint[], $5::bigint[])
		     t (security_id, date, price, order_id, first_order_id)
		WHERE t.date >= (SELECT admitted_on FROM securities WHERE id = t.security_id) ORDER BY t.order_id`,
		securities, dates, figures, orders, firstOrders)
})

// TradePricesOf gives the prices that stand on any of these orders.
func TradePricesOf(ctx context.Context, tx *store.Tx, orders []int64) ([]TradePrice, error) {
	return store.All[TradePrice](ctx, tx,
		"SELECT security_id, date, price::text, order_id, first_order_id FROM prices WHERE order_id = ANY($1) ORDER BY id", orders)
}

// ReplaceTradePrice puts another trade's price, or a corrected one, in the place of an order's.
func ReplaceTradePrice(ctx context.Context, tx *store.Tx, order int64, with TradePrice) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	err := tx.Do(ctx, "UPDATE prices SET order_id = $2, price = $3::text::numeric WHERE order_id = $1", order, with.OrderID, with.Price)
	if err != nil {
		return err
	}
	return readjust(ctx, tx, []SecurityID{with.SecurityID})
}

// WithdrawTradePrice takes back the price that stands on an order.
func WithdrawTradePrice(ctx context.Context, tx *store.Tx, order int64) error {
	_, err := withdrawPrices(ctx, tx, "order_id = $1", order)
	return err
}

// PriceAge says how old a reference price is.
type PriceAge struct {
	PriceDate calendar.Date `json:"price_date,omitzero"  doc:"When the reference price was last observed or typed. An event's adjustment does not renew it."`
	Stale     bool          `json:"stale_price,omitzero" doc:"The reference price is older than the rulebook allows for collateral."`
}

// PriceAges gives the age of each security's reference price.
func PriceAges(ctx context.Context, tx *store.Tx, securities []SecurityID) (map[SecurityID]PriceAge, error) {
	type row struct {
		ID   SecurityID
		Date calendar.Date
	}
	rows, err := store.All[row](ctx, tx, `
		SELECT s.id, (SELECT date FROM standing_prices WHERE security_id = s.id AND source <> 'event'
		              ORDER BY ranks_on DESC, id DESC LIMIT 1) AS date
		FROM unnest($1::integer[]) s (id)`, securities)
	oldestFresh := tx.Calendar.Add(tx.Date, -tx.Rules.Matching.StalePriceDays)
	ages := make(map[SecurityID]PriceAge, len(rows))
	for _, r := range rows {
		ages[r.ID] = PriceAge{PriceDate: r.Date, Stale: r.Date < oldestFresh}
	}
	return ages, err
}

// Price is one line of a security's history of prices.
type Price struct {
	Date    calendar.Date `json:"date"`
	Price   money.Figure  `json:"price"`
	Source  PriceSource   `json:"source"   enum:"admission,carried,operator,closing,trade,fixing,official,event"`
	Event   uuid.UUID     `json:"event,omitzero"`
	InForce bool          `json:"in_force" doc:"This one is the reference price."`
}

// PricesQuery asks for a page of a security's prices.
type PricesQuery struct {
	OfSecurity
	store.History
}

// Prices lists a security's prices, in the order that they came in.
func Prices(ctx context.Context, tx *store.Tx, q PricesQuery) (store.List[Price], error) {
	s, err := q.Find(ctx, tx)
	if err != nil {
		return store.List[Price]{}, err
	}
	return store.Paged[Price](ctx, tx, q.History, `
		SELECT id AS cursor, date, price::text, source, event_id AS event,
		       id = (SELECT id FROM standing_prices WHERE security_id = $1 ORDER BY ranks_on DESC, id DESC LIMIT 1) AS in_force
		FROM standing_prices WHERE security_id = $1`, s.ID)
}
