package bond

import (
	"bytes"
	"crypto/sha256"
	"math/big"
	"slices"
)

// Holding is a quantity of bonds, under a name that no other in its draw has.
type Holding struct {
	Name     string
	Quantity int64
}

// Drawn gives a share of a quantity in whole bonds, rounded half up.
func Drawn(quantity int64, share *big.Rat) int64 {
	halves := new(big.Int).Mul(big.NewInt(quantity), share.Num())
	halves.Lsh(halves, 1).Quo(halves, share.Denom())
	return halves.Add(halves, big.NewInt(1)).Rsh(halves, 1).Int64()
}

// Draw takes so many bonds, and no more than there are, from holdings pro rata. The odd ones go to the largest
// remainders. Between equal remainders, they go to the lowest SHA-256 of the seed, a slash and the name.
func Draw(holdings []Holding, bonds int64, seed string) []int64 {
	type claim struct {
		holding   int
		remainder *big.Int
		ticket    [sha256.Size]byte
	}
	var total int64
	for _, h := range holdings {
		total += h.Quantity // No issue is larger than a balance.
	}
	drawn := make([]int64, len(holdings))
	if total == 0 {
		return drawn
	}
	bonds = min(bonds, total)
	odd, claims := bonds, make([]claim, len(holdings))
	for i, h := range holdings {
		whole, remainder := big.NewInt(h.Quantity), new(big.Int)
		whole.Mul(whole, big.NewInt(bonds)).QuoRem(whole, big.NewInt(total), remainder)
		drawn[i] = whole.Int64()
		odd -= drawn[i]
		claims[i] = claim{i, remainder, sha256.Sum256([]byte(seed + "/" + h.Name))}
	}
	slices.SortFunc(claims, func(a, b claim) int {
		if order := b.remainder.Cmp(a.remainder); order != 0 {
			return order
		}
		return bytes.Compare(a.ticket[:], b.ticket[:])
	})
	for _, c := range claims[:odd] {
		drawn[c.holding]++
	}
	return drawn
}
