package selection

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOutcomes(t *testing.T) {
	const none = Unlimited
	for name, c := range map[string]struct {
		balances        []int64
		orders          []Order
		line, optimised []Outcome // the same in both modes, unless the second is given
	}{
		"nothing is due": {line: []Outcome{}},
		"a chain needs its credits": {
			[]int64{5, 0, 0},
			[]Order{delivery(0, 1, 5), delivery(1, 2, 5)},
			[]Outcome{{5, 0, 0, 0}, {0, 0, 5, 0}},
			[]Outcome{{5, 0, 0, 0}, {5, 0, 0, 0}},
		},
		"a circle needs no balance": {
			[]int64{0, 0, 0, 0},
			[]Order{trade(0, 1, 3, 2, 5, 70), trade(1, 0, 2, 3, 5, 70)},
			[]Outcome{{0, 0, 5, 70}, {0, 0, 5, 70}},
			[]Outcome{{5, 70, 0, 0}, {5, 70, 0, 0}},
		},
		"a failure holds up nobody": {
			[]int64{5, 0},
			[]Order{delivery(0, 1, 7), delivery(0, 1, 4)},
			[]Outcome{{0, 0, 2, 0}, {4, 0, 0, 0}},
			[]Outcome{{0, 0, 6, 0}, {4, 0, 0, 0}},
		},
		"an order within one balance is a debit only in line": {
			[]int64{5, 0},
			[]Order{delivery(0, 0, 4), delivery(0, 1, 4)},
			[]Outcome{{4, 0, 0, 0}, {0, 0, 3, 0}},
			[]Outcome{{4, 0, 0, 0}, {4, 0, 0, 0}},
		},
		"priority goes before age and value": {
			[]int64{5, 0},
			[]Order{delivery(0, 1, 5), delivery(0, 1, 1).at(High)},
			[]Outcome{{0, 0, 1, 0}, {1, 0, 0, 0}},
			nil,
		},
		"the older of equals wins": {
			[]int64{5, 0},
			[]Order{delivery(0, 1, 5), delivery(0, 1, 5)},
			[]Outcome{{5, 0, 0, 0}, {0, 0, 5, 0}},
			nil,
		},
		"an order worth nothing settles": {
			[]int64{5, 0},
			[]Order{delivery(0, 1, 3).worth(0), delivery(0, 1, 3).worth(0)},
			[]Outcome{{3, 0, 0, 0}, {0, 0, 1, 0}},
			nil,
		},
		"a link waits as one and never in part": {
			[]int64{5, 0, 1},
			[]Order{delivery(0, 1, 5).linked(7), delivery(2, 1, 3).linked(7).inParts()},
			[]Outcome{{}, {0, 0, 2, 0}},
			nil,
		},
		"a link ranks as its best order": {
			[]int64{5, 0, 1},
			[]Order{delivery(0, 1, 5), delivery(0, 1, 4).linked(1), delivery(2, 1, 1).linked(1).at(High)},
			[]Outcome{{0, 0, 4, 0}, {4, 0, 0, 0}, {1, 0, 0, 0}},
			nil,
		},
		"a part is priced pro rata": {
			[]int64{2, 0, 100, 0},
			[]Order{trade(0, 1, 2, 3, 3, 100).inParts()},
			[]Outcome{{2, 66, 1, 0}},
			nil,
		},
		"a lack of cash alone gives no part": {
			[]int64{3, 0, 99, 0},
			[]Order{trade(0, 1, 2, 3, 3, 100).inParts()},
			[]Outcome{{0, 0, 0, 1}},
			nil,
		},
		"a part is what both legs cover": {
			[]int64{2, 0, 40, 0},
			[]Order{trade(0, 1, 2, 3, 3, 100).inParts()},
			[]Outcome{{1, 33, 1, 60}},
			nil,
		},
		"a part keeps its priority": {
			[]int64{6, 0},
			[]Order{delivery(0, 1, 5), delivery(0, 1, 10).inParts().at(High)},
			[]Outcome{{0, 0, 5, 0}, {6, 0, 4, 0}},
			nil,
		},
		"a part is paid for by its onward sale": {
			[]int64{6, 0, 0, 0, 0, 60},
			[]Order{trade(0, 1, 4, 3, 10, 100).inParts(), trade(1, 2, 5, 4, 6, 60)},
			[]Outcome{{0, 0, 4, 100}, {0, 0, 6, 0}},
			[]Outcome{{6, 60, 4, 40}, {6, 60, 0, 0}},
		},
		"a part at the bounds is exact": {
			[]int64{1e15 - 1, 0},
			[]Order{trade(0, 1, none, none, 1e15, 1e17-1).inParts()},
			[]Outcome{{1e15 - 1, 1e17 - 101, 1, 0}},
			nil,
		},
		"a full balance takes no more": {
			[]int64{MaxBalance - 5},
			[]Order{delivery(none, 0, 5), delivery(none, 0, 1)},
			[]Outcome{{5, 0, 0, 0}, {}},
			nil,
		},
	} {
		t.Run(name, func(t *testing.T) {
			batch := Batch{c.balances, c.orders}
			if c.optimised == nil {
				c.optimised = c.line
			}
			require.Equal(t, c.line, Line(batch), "line")
			require.Equal(t, c.optimised, Optimise(batch), "optimised")
			require.NoError(t, Check(batch, c.line))
			require.NoError(t, Check(batch, c.optimised))
		})
	}
}

var modes = map[string]func(Batch) []Outcome{"line": Line, "optimised": Optimise}

func TestPartsAddUp(t *testing.T) {
	for name, mode := range modes {
		left, paid := trade(0, 1, Unlimited, Unlimited, 97, 1000).inParts(), int64(0)
		for left.Quantity > 0 {
			out := mode(Batch{[]int64{7, 0}, []Order{left}})[0]
			require.Equal(t, min(7, left.Quantity), out.Quantity, name)
			left.Quantity, left.Amount, paid = left.Quantity-out.Quantity, left.Amount-out.Amount, paid+out.Amount
		}
		require.EqualValues(t, 1000, paid, name)
	}
}

func TestBothModesPassTheCheck(t *testing.T) {
	for seed := range uint64(1500) {
		orders := 1 + int(seed%14)
		for _, batch := range []Batch{smallBatch(seed, orders, true), magnified(smallBatch(seed, orders, true))} {
			require.NoError(t, Check(batch, Line(batch)), "line, seed %d", seed)
			outcomes := Optimise(batch)
			require.NoError(t, Check(batch, outcomes), "optimised, seed %d", seed)
			requireNothingFits(t, batch, outcomes)
		}
	}
}

// requireNothingFits asks the check whether any order or link that was left out could be added.
func requireNothingFits(t *testing.T, batch Batch, outcomes []Outcome) {
	t.Helper()
	for i, order := range batch.Orders {
		if outcomes[i].Settles(order) {
			continue
		}
		more := slices.Clone(outcomes)
		for k, o := range batch.Orders {
			if k == i || o.Link != 0 && o.Link == order.Link {
				more[k] = Outcome{Quantity: o.Quantity, Amount: o.Amount}
			}
		}
		require.Error(t, Check(batch, more), "order %d fits", i)
	}
}

func TestFlowsBeyond64Bits(t *testing.T) {
	there, back := trade(0, 1, 3, 2, 1e15, 1e17), trade(1, 0, 2, 3, 1e15, 1e17)
	for name, c := range map[string]struct {
		orders          []Order
		line, optimised int
	}{
		"netted":  {slices.Concat(slices.Repeat([]Order{there}, 310), slices.Repeat([]Order{back}, 300)), 1, 601},
		"linked":  {slices.Repeat([]Order{there.linked(1)}, 185), 0, 0}, // 185e17 wraps round to 5e16
		"created": {slices.Repeat([]Order{trade(Unlimited, 1, Unlimited, 2, 1e15, 1e17)}, 200), 10, 10},
	} {
		batch := Batch{[]int64{1e15, 0, 0, 1e17}, c.orders}
		for mode, want := range map[string]int{"line": c.line, "optimised": c.optimised} {
			outcomes := modes[mode](batch)
			require.NoError(t, Check(batch, outcomes), "%s, %s", name, mode)
			require.Len(t, settled(batch, outcomes), want, "%s, %s", name, mode)
		}
	}
}

func settled(batch Batch, outcomes []Outcome) (indices []int) {
	for i, o := range batch.Orders {
		if outcomes[i].Settles(o) {
			indices = append(indices, i)
		}
	}
	return indices
}
