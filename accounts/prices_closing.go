package accounts

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// ClosingPrice is a security's price at the end of a day's trading.
type ClosingPrice struct {
	ISIN  isin.ISIN    `json:"isin"`
	Price money.Figure `json:"price" doc:"As quoted: for a bond, clean, and in percent of par if the rulebook says so."`
}

// ClosingPrices are the prices of one day.
type ClosingPrices struct {
	Date   calendar.Date            `json:"date"   doc:"A business day of the last twelve months."`
	Prices store.Bulk[ClosingPrice] `json:"prices" maxItems:"10000"`
}

// PricesReceipt is the answer to closing prices.
type PricesReceipt struct {
	store.Receipt
	Superseded int `json:"superseded" doc:"Those of the accepted lines that only join the history, since a later day has a price."`
}

// closingPricesNews is what feeds say of closing prices.
type closingPricesNews struct {
	Date  calendar.Date `json:"date"`
	Count int           `json:"count"`
}

const oldestPriceMonths = 12

// SetClosingPrices takes all of a day's prices, or none. Another price for the same day corrects the first.
func SetClosingPrices(ctx context.Context, tx *store.Tx, c ClosingPrices) (PricesReceipt, error) {
	securities, prices, err := c.check(ctx, tx)
	if err != nil {
		return PricesReceipt{}, err
	}
	if err := LockBooks(ctx, tx); err != nil {
		return PricesReceipt{}, err
	}
	changed, err := store.All[SecurityID](ctx, tx, `
		WITH fresh AS (
			SELECT * FROM unnest($2::integer[], $3::text[]::numeric[]) given (security_id, price)
			WHERE NOT EXISTS (SELECT FROM prices
			                  WHERE (security_id, date, source, price) = (given.security_id, $1, 'closing', given.price))),
		corrected AS (
			DELETE FROM prices WHERE date = $1 AND source = 'closing' AND security_id IN (SELECT security_id FROM fresh))
		INSERT INTO prices (security_id, date, source, price) SELECT security_id, $1, 'closing', price FROM fresh
		RETURNING security_id`, c.Date, securities, prices)
	if err != nil {
		return PricesReceipt{}, err
	}
	r := PricesReceipt{Receipt: store.Receipt{Accepted: len(changed), Duplicates: len(c.Prices) - len(changed)}}
	tx.Tally(r.Accepted, r.Duplicates)
	if r.Accepted == 0 {
		return r, nil
	}
	if err := readjust(ctx, tx, changed); err != nil {
		return r, err
	}
	r.Superseded, _, err = store.One[int](ctx, tx,
		"SELECT count(DISTINCT security_id) FROM prices WHERE security_id = ANY($1) AND ranks_on > $2", changed, c.Date)
	store.Publish(tx, pricesReceived, closingPricesNews{c.Date, r.Accepted},
		store.DepositoryID, store.ExchangeID, store.CentralBankID, store.RegulatorID)
	return r, err
}

// check gives the securities and their prices, each once.
func (c ClosingPrices) check(ctx context.Context, tx *store.Tx) (securities []SecurityID, prices []money.Figure, err error) {
	if err := c.Prices.Check("prices"); err != nil {
		return nil, nil, err
	}
	isins := make([]isin.ISIN, len(c.Prices))
	for i, p := range c.Prices {
		isins[i] = p.ISIN
	}
	dir, err := Lookup(ctx, tx, nil, isins)
	if err != nil {
		return nil, nil, err
	}
	var f problem.Fields
	checkPriceDate(&f, tx, c.Date)
	given := map[SecurityID]money.Figure{}
	for i, p := range c.Prices {
		f.Line("prices", i)
		s := dir.Security(&f, "isin", p.ISIN)
		_, err := p.Price.Price()
		if !f.Check("price", p.Price, err) || s == nil {
			continue
		}
		switch earlier, repeats := given[s.ID]; {
		case !repeats:
			given[s.ID] = p.Price
			securities, prices = append(securities, s.ID), append(prices, p.Price)
		case earlier.Canonical() != p.Price.Canonical():
			f.Add("price", p.Price, "price.differs_from_earlier_line", earlier)
		}
	}
	return securities, prices, f.Err()
}

func checkPriceDate(f *problem.Fields, tx *store.Tx, date calendar.Date) {
	switch {
	case date == 0:
		f.Add("date", "", "value.required")
	case date > tx.Date:
		f.Add("date", date, "date.after_business_date", tx.Date)
	case date < tx.Date.AddMonths(-oldestPriceMonths):
		f.Add("date", date, "date.too_many_months_ago", oldestPriceMonths)
	case !tx.Calendar.IsBusinessDay(date):
		f.Add("date", date, "date.not_business_day")
	}
}
