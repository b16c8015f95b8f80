package fixing

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/shopspring/decimal"

	"csd/internal/money"
)

// Price is a price in billionths, in 128 bits: exact for all that money.Figure takes as a price,
// and far quicker to sort than a decimal. Prices compare with ==. The zero Price means "none".
type Price struct{ high, low uint64 }

// unbounded lies above every price, and stays clear of overflow when a tick is added.
var unbounded = Price{high: math.MaxUint32}

// ParsePrice reads a price, which must be above zero.
func ParsePrice(f money.Figure) (Price, error) {
	d, err := f.Price()
	return PriceOf(d), err
}

// PriceOf gives d, rounded down to a billionth. It gives none unless d is above zero.
func PriceOf(d decimal.Decimal) Price {
	n := d.Shift(money.PriceDecimals).BigInt()
	switch {
	case n.Sign() <= 0:
		return Price{}
	case n.BitLen() >= 96:
		return unbounded
	}
	low := new(big.Int).And(n, new(big.Int).SetUint64(math.MaxUint64))
	return Price{high: n.Rsh(n, 64).Uint64(), low: low.Uint64()}
}

// Decimal gives the price as a decimal, and zero for none.
func (p Price) Decimal() decimal.Decimal {
	n := new(big.Int).SetUint64(p.high)
	n.Lsh(n, 64).Or(n, new(big.Int).SetUint64(p.low))
	return decimal.NewFromBigInt(n, -money.PriceDecimals)
}

// Figure writes the price without trailing zeros, and none as "".
func (p Price) Figure() money.Figure {
	if p.IsZero() {
		return ""
	}
	return money.FigureOf(p.Decimal())
}

func (p Price) String() string { return string(p.Figure()) }

// IsZero reports whether there is no price.
func (p Price) IsZero() bool { return p == Price{} }

// Compare gives -1, 0 or 1 as p is below, at or above q.
func (p Price) Compare(q Price) int {
	if p.high != q.high {
		return cmp.Compare(p.high, q.high)
	}
	return cmp.Compare(p.low, q.low)
}

func (p Price) less(q Price) bool { return p.Compare(q) < 0 }

func (p Price) plus(n uint64) Price {
	low, carry := bits.Add64(p.low, n, 0)
	return Price{p.high + carry, low}
}

func (p Price) minus(n uint64) Price {
	low, borrow := bits.Sub64(p.low, n, 0)
	return Price{p.high - borrow, low}
}

func (p Price) distance(q Price) Price {
	if p.less(q) {
		p, q = q, p
	}
	return Price{p.high - q.high, p.low}.minus(q.low)
}

// grid is the price levels: each range of prices, lowest first, has its own tick.
type grid []tick

type tick struct {
	from Price // a multiple of step
	step uint64
}

func (g grid) at(p Price) int {
	i := len(g) - 1
	for p.less(g[i].from) {
		i--
	}
	return i
}

// floor gives the level at or below p, or none.
func (g grid) floor(p Price) Price { return p.minus(bits.Rem64(p.high, p.low, g[g.at(p)].step)) }

// ceiling gives the level at or above p.
func (g grid) ceiling(p Price) Price {
	if !p.IsZero() && g.floor(p) == p {
		return p
	}
	return g.above(p)
}

// above gives the next level after p.
func (g grid) above(p Price) Price {
	i := g.at(p)
	next := g.floor(p).plus(g[i].step)
	if i+1 < len(g) && g[i+1].from.less(next) {
		return g[i+1].from
	}
	return next
}

// below gives the last level before p, or none.
func (g grid) below(p Price) Price { return g.floor(p.minus(1)) }
