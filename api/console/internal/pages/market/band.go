package market

import (
	. "csd/api/console/internal/kit"
	"csd/exchange"
	"csd/internal/money"
)

// priceBand is a reference price with the limits that are set around it.
type priceBand struct{ reference, low, high money.Figure }

// presentBand is around the last price traded, so a fixing moves it.
func presentBand(l exchange.Listing) priceBand {
	return priceBand{l.ReferencePrice, l.BandLow, l.BandHigh}
}

// sessionBand is the one in which today's price was fixed, or is to be.
func sessionBand(l exchange.Listing) priceBand {
	if q := l.Quote; q != nil && q.Outcome != exchange.Suspended {
		return priceBand{q.ReferencePrice, q.BandLow, q.BandHigh}
	}
	return presentBand(l)
}

func (b priceBand) equal(other priceBand) bool {
	same := func(x, y money.Figure) bool { return x.OrZero().Equal(y.OrZero()) }
	return same(b.reference, other.reference) && same(b.low, other.low) && same(b.high, other.high)
}

func (b priceBand) cell() Cell {
	return ReferencePrice(b.reference).Noted(Said("Limits: %s to %s", Figure(b.low), Figure(b.high)))
}
