package accounts

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/internal/money"
	"csd/internal/store"
)

// PriceAdjustment is what a corporate event makes of a reference price.
type PriceAdjustment struct {
	Event    uuid.UUID
	Security SecurityID
	// Price is the new reference.
	Price decimal.Decimal
	// Times / Per is how much Price would move for each unit that the price before it moved: 1 / 10 for
	// a split into ten, and 1 / 1 for a dividend. Where the price before it plays no part, Times is zero.
	// Leaving both out means 1 / 1.
	Times, Per decimal.Decimal
}

// AdjustPrice records an event's change to a reference price, as of today. If the price before it is
// later withdrawn or corrected, the change is made again on the one that takes its place. It locks the books.
func AdjustPrice(ctx context.Context, tx *store.Tx, a PriceAdjustment) error {
	if err := LockBooks(ctx, tx); err != nil {
		return err
	}
	before, _, err := store.One[money.Figure](ctx, tx, "SELECT reference_price($1)::text", a.Security)
	if err != nil {
		return err
	}
	if a.Per.IsZero() {
		a.Times, a.Per = decimal.NewFromInt(1), decimal.NewFromInt(1)
	}
	f := formula{Times: money.FigureOf(a.Times), Per: money.FigureOf(a.Per)}
	f.Plus = money.FigureOf(a.Price.Sub(f.scale(exact(before))))
	return tx.Do(ctx, `
		INSERT INTO prices (security_id, date, source, price, event_id, times, per, plus)
		VALUES ($1, $2, 'event', $3::text::numeric, $4, $5::text::numeric, $6::text::numeric, $7::text::numeric)`,
		a.Security, tx.Date, a.Price.String(), a.Event, f.Times, f.Per, f.Plus)
}

// WithdrawAdjustments takes back all that an event did to prices, and gives the securities concerned.
// A price that was observed or typed since then stands, and later events' changes are made again. It locks the books.
func WithdrawAdjustments(ctx context.Context, tx *store.Tx, event uuid.UUID) ([]SecurityID, error) {
	return withdrawPrices(ctx, tx, "event_id = $1", event)
}

// formula gives an event's price from the one before it.
type formula struct{ Times, Per, Plus money.Figure }

// exact reads a figure that the books wrote, which may have more digits than a user's can.
func exact(f money.Figure) decimal.Decimal {
	d, _ := decimal.NewFromString(string(f))
	return d
}

func (f formula) scale(price decimal.Decimal) decimal.Decimal {
	return price.Mul(exact(f.Times)).DivRound(exact(f.Per), money.PriceDecimals)
}

var leastPrice, greatestPrice = decimal.New(1, -money.PriceDecimals), decimal.New(1, 15)

func (f formula) apply(price decimal.Decimal) decimal.Decimal {
	return decimal.Min(greatestPrice, decimal.Max(leastPrice, f.scale(price).Add(exact(f.Plus))))
}

// restate puts an earlier price in the units that the event left. What the event paid out is not taken off.
func (f formula) restate(price decimal.Decimal) decimal.Decimal {
	return f.scale(price).Add(decimal.Max(decimal.Zero, exact(f.Plus)))
}

// readjust works out the securities' event prices again, oldest first, after a price has gone or changed.
// A trade that was pushed after an event's change has no part in it.
func readjust(ctx context.Context, tx *store.Tx, securities []SecurityID) error {
	type adjustment struct {
		ID            int64
		Price, Before money.Figure
		formula
	}
	for {
		all, err := store.All[adjustment](ctx, tx, `
			SELECT e.id, e.price::text, e.times::text, e.per::text, e.plus::text,
			       (SELECT price::text FROM standing_prices
			        WHERE security_id = e.security_id AND (ranks_on, id) < (e.ranks_on, e.id) AND (source <> 'trade' OR id < e.id)
			        ORDER BY ranks_on DESC, id DESC LIMIT 1) AS before
			FROM prices e WHERE e.event_id IS NOT NULL AND e.security_id = ANY($1) ORDER BY e.id`, securities)
		if err != nil {
			return err
		}
		// Each pass settles the oldest that is out of date, on which only later ones depend.
		i := slices.IndexFunc(all, func(a adjustment) bool { return !a.apply(exact(a.Before)).Equal(exact(a.Price)) })
		if i < 0 {
			return nil
		}
		price := all[i].apply(exact(all[i].Before))
		if err := tx.Do(ctx, "UPDATE prices SET price = $2::text::numeric WHERE id = $1", all[i].ID, price.String()); err != nil {
			return err
		}
	}
}

// HighestReference gives a security's highest reference price of the last so many business days, as quoted.
// Prices from before a split or the like are restated in today's units, except for the events named in
// unpaid, whose holders still have the old ones.
func HighestReference(ctx context.Context, tx *store.Tx, security SecurityID, days int, unpaid ...uuid.UUID) (decimal.Decimal, error) {
	type row struct {
		Price   money.Figure
		EventID uuid.UUID
		formula
	}
	rows, err := store.All[row](ctx, tx, `
		SELECT price::text, event_id, times::text, per::text, plus::text FROM (
			(SELECT * FROM standing_prices WHERE security_id = $1 AND ranks_on < $2 ORDER BY ranks_on DESC, id DESC LIMIT 1)
			UNION ALL
			SELECT * FROM standing_prices WHERE security_id = $1 AND ranks_on >= $2) recent
		ORDER BY ranks_on, id`, security, tx.Calendar.Add(tx.Date, -days))
	var highest decimal.Decimal
	for _, r := range rows {
		if r.EventID != uuid.Nil && !slices.Contains(unpaid, r.EventID) {
			highest = r.restate(highest)
		}
		highest = decimal.Max(highest, exact(r.Price))
	}
	return highest, err
}
