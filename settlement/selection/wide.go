package selection

import (
	"math"
	"math/bits"
)

// wide is a signed 128-bit integer. The flows through one balance can pass 64 bits even though it
// opens and closes well within them.
type wide struct {
	hi int64
	lo uint64
}

func widen(n int64) wide { return wide{n >> 63, uint64(n)} }

func (w wide) plus(n int64) wide {
	lo, carry := bits.Add64(w.lo, uint64(n), 0)
	return wide{w.hi + n>>63 + int64(carry), lo}
}

func (w wide) negative() bool { return w.hi < 0 }

// clamp gives the nearest value that an int64 can hold and negate.
func (w wide) clamp() int64 {
	switch n := int64(w.lo); {
	case w.hi == n>>63:
		return max(n, -math.MaxInt64)
	case w.negative():
		return -math.MaxInt64
	default:
		return math.MaxInt64
	}
}

// share gives total × part / whole, rounded down. The part is at most the whole.
func share(total, part, whole int64) int64 {
	hi, lo := bits.Mul64(uint64(total), uint64(part))
	quotient, _ := bits.Div64(hi, lo, uint64(whole))
	return int64(quotient)
}

// float is near enough to guide a search, and exact below 2⁵³.
func (w wide) float() float64 {
	if n := int64(w.lo); w.hi == n>>63 {
		return float64(n)
	}
	return mul(float64(w.hi), 1<<64) + float64(w.lo)
}

// mul rounds a product before anything is added to it. Some processors would otherwise fuse the
// two steps, and a cycle would not replay alike on them. Every product of floats goes through it.
func mul(a, b float64) float64 { return float64(a * b) }
