package matching_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/store"
	"csd/settlement"
)

// The indexes, the searches and the pool must pair what a plain reading of the rule does, one line at a time.
func TestPairingAgreesWithAPlainModel(t *testing.T) {
	t.Parallel()
	type line struct {
		reference, common string
		delivers          bool
		quantity, amount  int
	}
	gap := func(a, b line) int { return max(a.amount-b.amount, b.amount-a.amount) }
	d := newTwoBanks(t, "sgbv")
	random := rand.New(rand.NewPCG(48, 50))
	var waiting []line
	want := map[store.Reference]store.Reference{}
	for range 40 {
		delivers, bulk := random.IntN(2) == 0, []J{}
		for range 1 + random.IntN([]int{3, 20, 80}[random.IntN(3)]) {
			l := line{d.Reference(), []string{"", "", "X", "Y"}[random.IntN(4)], delivers, 1 + random.IntN(2), 1000 + 100*random.IntN(15)}
			terms := J{"reference": l.reference, "common_reference": l.common, "quantity": l.quantity, "amount": fmt.Sprint(l.amount)}
			best := -1
			for i, w := range waiting {
				fits := w.delivers != delivers && w.quantity == l.quantity && gap(w, l) <= 300 && (w.common == l.common || w.common == "" || l.common == "")
				if fits && (best < 0 || gap(w, l) < gap(waiting[best], l)) {
					best = i
				}
			}
			if bulk = append(bulk, d.receipt(terms)); delivers {
				bulk[len(bulk)-1] = d.delivery(terms)
			}
			if best < 0 {
				waiting = append(waiting, l)
				continue
			}
			deliverer, receiver := l, waiting[best]
			if !delivers {
				deliverer, receiver = receiver, deliverer
			}
			want[store.Reference(deliverer.reference)], waiting = store.Reference(receiver.reference), slices.Delete(waiting, best, best+1)
		}
		map[bool]*Caller{true: d.a, false: d.b}[delivers].Post("/v1/instruction-bulks", J{"instructions": bulk}).Want(201)
	}
	got := map[store.Reference]store.Reference{}
	for _, o := range List[settlement.Record](d.Operator, "/v1/orders") {
		got[o.Reference] = o.ReceiverReference
	}
	require.Greater(t, len(want), 100)
	require.Equal(t, want, got)
}
