package fixing

import (
	"github.com/shopspring/decimal"

	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/rulebook"
)

// Listing is what the fixing needs to know of one security on one day.
type Listing struct {
	Debt      bool
	Reference Price
	// BandPercent and Tick replace the rulebook's, unless they are zero (SGBV decision 02/98, article 38).
	BandPercent decimal.Decimal
	Tick        Price
	// Widenings is how many times the band has grown by its own percentage, up to the rulebook's cap.
	Widenings int
}

// Terms are a rulebook applied to a listing. They never change once made.
type Terms struct {
	Reference Price
	Band      Band

	rules  rulebook.Fixing
	orders rulebook.Orders
	grid   grid
	// percent is how far the band reaches on each side of the reference.
	percent decimal.Decimal
}

// Band is the lowest and the highest valid price. Around a reference that is off the tick,
// a narrow band can hold no level, and Low is then above High.
type Band struct{ Low, High Price }

// Contains reports whether p lies in the band.
func (b Band) Contains(p Price) bool { return !p.less(b.Low) && !b.High.less(p) }

// NewTerms applies a checked rulebook to a listing.
func NewTerms(rules rulebook.Exchange, l Listing) (Terms, error) {
	switch {
	case l.Reference.IsZero():
		return Terms{}, message.New("fixing.reference_not_positive")
	case l.BandPercent.IsNegative() || l.Widenings < 0:
		return Terms{}, message.New("fixing.band_negative")
	case l.Tick.Decimal().GreaterThan(decimal.NewFromInt(rulebook.MaxTick)):
		return Terms{}, message.New("fixing.tick_too_large", rulebook.MaxTick)
	}
	trading := rules.Trading(l.Debt)
	t := Terms{Reference: l.Reference, rules: rules.Fixing, orders: rules.Orders, grid: grid{{step: l.Tick.low}}}
	if l.Tick.IsZero() {
		t.grid = nil
		for _, each := range trading.Ticks {
			t.grid = append(t.grid, tick{from: PriceOf(checked(each.From)), step: PriceOf(checked(each.Step)).low})
		}
	}
	percent := l.BandPercent
	if percent.IsZero() {
		percent = checked(trading.BandPercent)
	}
	widened := percent.Mul(decimal.NewFromInt(int64(l.Widenings) + 1))
	t.percent = decimal.Max(percent, decimal.Min(widened, rules.WidestBand()))
	edges := t.exactBand()
	t.Band = Band{Low: t.RoundUp(edges.Low), High: t.RoundDown(edges.High)}
	if rules.BandReachesATick() {
		t.reachATick()
	}
	return t, nil
}

// exactBand gives the band before its edges are rounded inward to the tick.
func (t Terms) exactBand() Band {
	reference := t.Reference.Decimal()
	width := reference.Mul(t.percent.Shift(-2))
	return Band{Low: PriceOf(reference.Sub(width).RoundCeil(money.PriceDecimals)), High: PriceOf(reference.Add(width))}
}

// PublishedBand is the band as the market is told it. One that holds no level keeps its exact edges.
func (t Terms) PublishedBand() Band {
	if t.Band.High.less(t.Band.Low) {
		return t.exactBand()
	}
	return t.Band
}

// reachATick stretches the band to the nearest level on each side of the reference.
func (t *Terms) reachATick() {
	if below := t.grid.below(t.Reference); !below.IsZero() && below.less(t.Band.Low) {
		t.Band.Low = below
	}
	if above := t.grid.above(t.Reference); t.Band.High.less(above) {
		t.Band.High = above
	}
}

// checked reads a figure that was checked when its rulebook was loaded.
func checked(f money.Figure) decimal.Decimal { return decimal.RequireFromString(string(f)) }

// Tick gives the step between the levels around p.
func (t Terms) Tick(p Price) Price { return Price{low: t.grid[t.grid.at(p)].step} }

// RoundDown gives the level at or below p, or none if p is under the lowest.
func (t Terms) RoundDown(p Price) Price { return t.grid.floor(p) }

// RoundUp gives the level at or above p.
func (t Terms) RoundUp(p Price) Price { return t.grid.ceiling(p) }

// CheckTick refuses a limit that is not a price level.
func (t Terms) CheckTick(limit Price) error {
	if t.RoundDown(limit) != limit {
		return message.New("price.off_tick", t.Tick(limit))
	}
	return nil
}

// CheckBand refuses a new limit that lies outside the band, where the rulebook does.
func (t Terms) CheckBand(limit Price) error {
	if t.rules.RefuseOutsideBand && !limit.IsZero() && !t.Band.Contains(limit) {
		return message.New("price.outside_band", t.Band.Low, t.Band.High)
	}
	return nil
}

// SitsOut reports whether an order's limit keeps it out of this session's fixing.
func (t Terms) SitsOut(o Order) bool {
	return t.rules.WithinBand && !o.Limit.IsZero() && !t.Band.Contains(o.Limit)
}
