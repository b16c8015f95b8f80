package settlement_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/settlement"
)

// walk is a run of random operations among three fresh members. It keeps its own count of what
// came into their accounts from outside, and nothing else.
type walk struct {
	*Market
	members []string
	callers map[string]*Caller
	share   isin.ISIN
	dates   []string
	// outside is each member's securities and cash, but for settlement orders.
	outside map[string]*[2]int64
}

func TestRandomOperationsKeepTheBooksSound(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	for seed := range 6 {
		w := &walk{Market: m, callers: map[string]*Caller{}, outside: map[string]*[2]int64{}, share: m.Share("10"), dates: []string{m.Date()}}
		for i := range 3 {
			code := fmt.Sprintf("M%d-%d", seed, i)
			w.members, w.callers[code], w.outside[code] = append(w.members, code), m.Member(code, accounts.Bank), new([2]int64)
		}
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		for i := range 50 {
			if w.step(random.IntN); i%10 == 9 {
				w.check(t, fmt.Sprint("seed ", seed, ", step ", i))
			}
		}
		require.NotEmpty(t, List[J](w.callers[w.members[0]], "/v1/orders?status=settled"), "seed %d settled nothing", seed)
	}
}

func (w *walk) step(pick func(n int) int) {
	who, other := w.members[pick(3)], w.members[pick(3)]
	category, quantity, price := []string{"house", "clients"}[pick(2)], int64(1+pick(20)), int64(1+pick(9))
	cash := func(direction string, amount int64) func() {
		return func() {
			transfer := J{"reference": w.Reference(), "member": who, "direction": direction, "amount": fmt.Sprint(max(amount, -amount))}
			if w.CentralBank.Post("/v1/cash-transfers", transfer).Status == 201 {
				w.outside[who][1] += amount
			}
		}
	}
	trade := func() { w.Trade(w.share, who+"/"+category, other, quantity, fmt.Sprint(price), LongAgo) }
	operations := []func(){
		trade, trade, trade, cash("in", 3*quantity*price), cash("out", -quantity*price),
		func() {
			w.Issue(w.share, who+"/"+category, 2*quantity)
			w.outside[who][0] += 2 * quantity
		},
		func() {
			w.callers[who].Post("/v1/transfers", J{"reference": w.Reference(), "isin": w.share, "quantity": quantity, "receiver": other, "receiver_category": category})
		},
		func() {
			w.callers[who].Post("/v1/restrictions", J{"reference": w.Reference(), "kind": "block", "isin": w.share, "quantity": price})
		},
		func() { w.Cycle(rulebook.Line) },
		func() { w.Cycle(rulebook.Optimised) },
		func() { w.dates = append(w.dates, w.Close()) },
	}
	operations[pick(len(operations))]()
}

func (w *walk) check(t *testing.T, when string) {
	var issued, held int64
	for _, code := range w.members {
		// Both legs or neither: a member has what came from outside, and both legs of each settled order.
		want := *w.outside[code]
		for _, o := range List[settlement.Record](w.callers[code], "/v1/orders?status=settled") {
			sign := map[bool]int64{true: 1}[string(o.Receiver) == code] - map[bool]int64{true: 1}[string(o.Deliverer) == code]
			want[0], want[1] = want[0]+sign*o.Quantity, want[1]-sign*o.Amount.OrZero().IntPart()
		}
		house, clients := w.Position(w.share, code), w.Position(w.share, code+"/clients")
		require.Equal(t, fmt.Sprint(want[0], want[1]), fmt.Sprint(house+clients, " ", w.Cash(code)), when)
		require.GreaterOrEqual(t, min(house, clients, want[1]), int64(0), when)
		issued, held = issued+w.outside[code][0], held+house+clients

		closed := map[accounts.Category]int64{"house": 0, "clients": 0}
		for _, date := range w.dates {
			for _, line := range List[accounts.StatementLine](w.callers[code], "/v1/members/"+code+"/statements/"+date) {
				require.Equal(t, closed[line.Category], line.Opening, when)
				for _, movement := range line.Movements {
					closed[line.Category] += movement.Quantity
				}
				require.Equal(t, closed[line.Category], line.Closing, when)
			}
		}
		require.Equal(t, map[accounts.Category]int64{"house": house, "clients": clients}, closed, when)
	}
	require.Equal(t, issued, held, when)
}
