package selection

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// values gives the value of the orders that settle whole, by priority.
func values(batch Batch, outcomes []Outcome) []int64 {
	total := make([]int64, tiers)
	for _, i := range settled(batch, outcomes) {
		total[batch.Orders[i].Priority] += batch.Orders[i].Value
	}
	return total
}

// exhaust tries every set of orders against the check. It counts down with the best ranked order as
// the highest bit, so the first of equal sets is the one that favours the older.
func exhaust(batch Batch) []Outcome {
	n := len(batch.Orders)
	rank := make([]int, n)
	for i := range rank {
		rank[i] = i
	}
	slices.SortStableFunc(rank, func(a, b int) int { return cmp.Compare(batch.Orders[a].Priority, batch.Orders[b].Priority) })
	var best []Outcome
	var most []int64
	for set := 1<<n - 1; set >= 0; set-- {
		outcomes := make([]Outcome, n)
		for place, i := range rank {
			if set>>(n-1-place)&1 == 1 {
				outcomes[i] = Outcome{Quantity: batch.Orders[i].Quantity, Amount: batch.Orders[i].Amount}
			}
		}
		if worth := values(batch, outcomes); slices.Compare(worth, most) > 0 && Check(batch, outcomes) == nil {
			best, most = outcomes, worth
		}
	}
	return best
}

func TestSmallBatchesMatchExhaustiveSearch(t *testing.T) {
	for seed := range uint64(600) {
		batch := smallBatch(seed, 1+int(seed%10), false)
		if seed%3 == 0 {
			batch = magnified(batch)
		}
		require.Equal(t, settled(batch, exhaust(batch)), settled(batch, Optimise(batch)), "seed %d", seed)
	}
}

// Batches this small are enumerated, so the search that large ones get is called here by itself.
func TestSearchMatchesEnumeration(t *testing.T) {
	const batches = 200
	matched := 0
	for seed := range uint64(batches) {
		batch := smallBatch(seed, 20, false)
		p := newProblem(batch, units(batch.Orders))
		worth := func(in []bool) (total score) {
			for j := range in {
				if in[j] {
					total.add(p.candidates[j].worth, 1)
				}
			}
			return total
		}
		if worth(p.search(5e5)) == worth(p.enumerate()) {
			matched++
		}
	}
	t.Logf("%d of %d are optimal in every priority", matched, batches)
	require.GreaterOrEqual(t, matched, batches*98/100)
}

func TestTheOldestOfManyEqualsWin(t *testing.T) {
	batch := Batch{Balances: make([]int64, 8)}
	batch.Balances[0] = 1234
	for i := range 500 {
		batch.Orders = append(batch.Orders, delivery(0, Balance(1+i%7), 10))
	}
	got := settled(batch, Optimise(batch))
	require.Len(t, got, 123)
	require.Equal(t, 122, got[122])
}

func TestALongCircleSurvivesAStrayOrder(t *testing.T) {
	const length = 2000
	batch := Batch{Balances: make([]int64, length+1), Orders: []Order{delivery(0, length, 10).worth(50)}}
	for _, b := range rand.New(rand.NewPCG(1, 1)).Perm(length) {
		batch.Orders = append(batch.Orders, delivery(Balance(b), Balance(b+1)%length, 10))
	}
	require.Len(t, settled(batch, Optimise(batch)), length)
}

func TestPartsRunDownALongChain(t *testing.T) {
	const length = 5000
	batch := Batch{Balances: make([]int64, length+1)}
	batch.Balances[length] = 3
	for b := range Balance(length) {
		batch.Orders = append(batch.Orders, delivery(b+1, b, 10).inParts())
	}
	require.Equal(t, slices.Repeat([]Outcome{{Quantity: 3, LacksSecurities: 7}}, length), Optimise(batch))
}

func TestOppositePartsComeToRest(t *testing.T) {
	batch := Batch{[]int64{1, 0}, []Order{delivery(0, 1, 1e15).inParts(), delivery(1, 0, 1e14).inParts()}}
	outcomes := Optimise(batch)
	require.NoError(t, Check(batch, outcomes))
	require.Positive(t, outcomes[0].Quantity)
}

func TestARankedDayReplaysAndLeavesNothingThatFits(t *testing.T) {
	batch := ranked(climates[3].day(1, 150))
	outcomes := Optimise(batch)
	require.NoError(t, Check(batch, outcomes))
	requireNothingFits(t, batch, outcomes)
	require.Equal(t, outcomes, Optimise(batch))
	require.GreaterOrEqual(t, slices.Compare(values(batch, outcomes), values(batch, Line(batch))), 0)
}
