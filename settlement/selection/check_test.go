package selection

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCheckRefuses(t *testing.T) {
	sale := trade(0, 1, 2, 3, 10, 100)
	huge := trade(Unlimited, 1, 2, Unlimited, 1, 1e17)
	for _, c := range []struct {
		want     string
		orders   []Order
		outcomes []Outcome
	}{
		{"0 outcomes for 1 orders", []Order{sale}, nil},
		{"order 0: balance 4 is not in the batch", []Order{delivery(0, 4, 1)}, []Outcome{{}}},
		{"order 0: settles a negative figure", []Order{sale}, []Outcome{{Quantity: -1}}},
		{"order 0: 10 for 99 is no part of 10 for 100", []Order{sale}, []Outcome{{Quantity: 10, Amount: 99}}},
		{"order 0: 0 for 10 is no part of 10 for 100", []Order{sale}, []Outcome{{Amount: 10}}},
		{"order 0: may not settle in part", []Order{sale}, []Outcome{{Quantity: 5, Amount: 50}}},
		{"order 0: may not settle in part", []Order{sale.inParts().linked(1)}, []Outcome{{Quantity: 5, Amount: 50}}},
		{"order 0: its part costs 50, not 49", []Order{sale.inParts()}, []Outcome{{Quantity: 5, Amount: 49}}},
		{"order 0: settles in part but does not lack securities", []Order{delivery(0, 1, 5).inParts()}, []Outcome{{Quantity: 4}}},
		{"link 3 settles only some of its orders", []Order{delivery(0, 1, 1).linked(3), sale.linked(3)}, []Outcome{{Quantity: 1}, {}}},
		{"balance 0 ends negative", []Order{delivery(0, 1, 6)}, []Outcome{{Quantity: 6}}},
		{"balance 2 ends negative", slices.Repeat([]Order{huge}, 184), slices.Repeat([]Outcome{{Quantity: 1, Amount: 1e17}}, 184)},
		{"balance 3 ends too large", []Order{trade(0, 1, 2, 3, 1, 101)}, []Outcome{{Quantity: 1, Amount: 101}}},
	} {
		batch := Batch{[]int64{5, 0, 1000, MaxBalance - 100}, c.orders}
		require.EqualError(t, Check(batch, c.outcomes), c.want)
	}
}
