package selection

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// smallBatch draws a few orders of every kind over three holdings and three cash balances.
func smallBatch(seed uint64, scale int64, parts bool) Batch {
	r := rand.New(rand.NewPCG(seed, 1))
	var batch Batch
	for range 6 {
		batch.Balances = append(batch.Balances, r.Int64N(11)*scale)
	}
	pick := func(first Balance) Balance {
		if r.IntN(10) == 0 {
			return Unlimited
		}
		return first + Balance(r.IntN(3))
	}
	for range 1 + r.IntN(11) {
		o := Order{From: pick(0), To: pick(0), Payer: pick(3), Payee: pick(3), Priority: Normal}
		for o.Quantity+o.Amount == 0 {
			o.Quantity, o.Amount = r.Int64N(9)*scale, r.Int64N(9)*scale
		}
		o.Value = r.Int64N(6) * scale
		o.Partial = parts && r.IntN(2) == 0
		if r.IntN(3) == 0 {
			o.Priority = Priority(r.IntN(2))
		}
		if r.IntN(4) == 0 {
			o.Link = 1 + r.Int32N(2)
		}
		batch.Orders = append(batch.Orders, o)
	}
	return batch
}

func TestBothModesPassTheCheck(t *testing.T) {
	for seed := range uint64(2000) {
		for _, scale := range []int64{1, 1e17} {
			batch := smallBatch(seed, scale, true)
			require.NoError(t, Check(batch, Line(batch)), "line, seed %d", seed)
			require.NoError(t, Check(batch, Optimise(batch)), "optimised, seed %d", seed)
		}
	}
}
