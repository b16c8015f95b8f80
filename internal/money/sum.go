package money

import (
	"math/big"
	"math/bits"

	"github.com/shopspring/decimal"
)

// Sum adds up amounts or quantities in 128 bits, which no batch can overflow. The zero value is 0.
type Sum struct {
	high int64
	low  uint64
}

// Add adds n, which may be negative.
func (s *Sum) Add(n int64) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, uint64(n), 0)
	s.high += n>>63 + int64(carry)
}

// Int64 gives the total, and whether it fits.
func (s Sum) Int64() (int64, bool) {
	return int64(s.low), s.high == int64(s.low)>>63
}

// Decimal gives the total, whatever its size.
func (s Sum) Decimal() decimal.Decimal {
	n := big.NewInt(s.high)
	n.Lsh(n, 64).Add(n, new(big.Int).SetUint64(s.low))
	return decimal.NewFromBigInt(n, 0)
}
