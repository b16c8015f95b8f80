package fixing_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"csd/exchange/fixing"
	"csd/internal/rulebook"
)

// scenario is a random book under a shipped rulebook, or under a variation of one.
type scenario struct {
	model model
	terms fixing.Terms
	book  []fixing.Order
}

func whole(n int64) fixing.Price { return fixing.PriceOf(decimal.NewFromInt(n)) }

func forScenarios(t *testing.T, check func(*rapid.T, scenario, fixing.Result)) {
	t.Helper()
	forBooks(t, drawBook, check)
}

func forBooks(t *testing.T, draw func(*rapid.T, model) []fixing.Order, check func(*rapid.T, scenario, fixing.Result)) {
	t.Helper()
	markets := []rulebook.Exchange{shipped(t, "sgbv"), shipped(t, "sgbv-current"), shipped(t, "brvm")}
	rapid.Check(t, func(t *rapid.T) {
		market := rapid.IntRange(0, 2).Draw(t, "market")
		rules := markets[market]
		if rapid.Bool().Draw(t, "varied") {
			rules.Fixing.Criteria = withPressure
			rules.Fixing.Priority = rapid.Permutation(markets[0].Fixing.Priority).Draw(t, "priority")
		}
		m := model{rules: rules.Fixing, reference: rapid.Int64Range(95, 112).Draw(t, "reference"), permille: []int64{50, 50, 75}[market]}
		m.onTick = func(p int64) bool { return p%5 == 0 || market == 1 || market == 2 && p < 100 }
		s := scenario{m, termsOf(t, rules, fixing.Listing{Reference: whole(m.reference)}), draw(t, m)}
		r, err := s.terms.Fix(s.book)
		require.NoError(t, err)
		check(t, s, r)
	})
}

func drawBook(t *rapid.T, m model) []fixing.Order {
	unit := rapid.SampledFrom([]int64{1, 25}).Draw(t, "unit")
	conditional := rapid.IntRange(0, 10).Draw(t, "conditional in ten")
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) fixing.Order {
		o := fixing.Order{
			Side:     rapid.SampledFrom([]fixing.Side{fixing.Buy, fixing.Sell}).Draw(t, "side"),
			Quantity: unit * rapid.Int64Range(1, 100/unit+4).Draw(t, "quantity"),
			House:    rapid.IntRange(0, 3).Draw(t, "house") == 3,
		}
		if away := rapid.Int64Range(-10, 11).Draw(t, "limit"); away < 11 {
			limit := m.reference + away
			for !m.onTick(limit) {
				limit++
			}
			o.Limit = whole(limit)
		}
		if rapid.IntRange(0, 9).Draw(t, "condition") < conditional {
			if o.AllOrNone = rapid.Bool().Draw(t, "all or none"); !o.AllOrNone {
				o.Minimum = rapid.Int64Range(1, o.Quantity).Draw(t, "minimum")
			}
		}
		return o
	}), rapid.SampledFrom([]int{0, 6, 25}).Draw(t, "least size"), 40).Draw(t, "book")
}

// drawChains gives books whose large conditional orders withdraw one another in long chains, and
// whose small ordinary ones shift those chains, a little or a lot, from one level to the next.
func drawChains(t *rapid.T, m model) []fixing.Order {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	large := rapid.SampledFrom([]int64{50, 300, 3000}).Draw(t, "large")
	minima, houses := rapid.Bool().Draw(t, "minima"), rapid.Bool().Draw(t, "houses")
	book := make([]fixing.Order, 200)
	for i := range book {
		o := fixing.Order{Side: []fixing.Side{fixing.Buy, fixing.Sell}[i%2], Quantity: 1 + random.Int64N(3), House: houses && random.IntN(4) == 0}
		limit := m.reference - 5 + random.Int64N(10)
		for !m.onTick(limit) {
			limit++
		}
		o.Limit = whole(limit)
		if random.IntN(3) > 0 {
			o.Quantity = large + random.Int64N(large)
			if o.AllOrNone = !minima; minima {
				o.Minimum = o.Quantity - random.Int64N(3)
			}
			if random.IntN(3) > 0 {
				o.Limit = fixing.Price{}
			}
		}
		book[i] = o
	}
	return book
}

func fillsOf(a fixing.Allocation) map[int]int64 {
	fills := map[int]int64{}
	for _, f := range slices.Concat(a.Buys, a.Sells) {
		fills[f.Order] += f.Quantity
	}
	return fills
}

func TestFixingEqualsTheModel(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, r fixing.Result) {
		want := s.model.fix(s.book)
		require.Equal(t, whole(want.price), r.Price)
		require.Equal(t, []int64{want.volume, want.imbalance}, []int64{r.Volume, r.Imbalance})
		require.Equal(t, want.fills, fillsOf(r.Allocation))
	})
}

func TestLevelsAreExplainedAndNoneGivesMoreVolume(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, r fixing.Result) {
		for _, round := range r.Rounds {
			levels := round.Levels()
			orders := where(s.model.queue(s.book), func(o modelOrder) bool { return !o.house || !round.ClientsOnly })
			for _, want := range s.model.levels(orders) {
				i := slices.IndexFunc(levels, func(l fixing.Level) bool { return l.Contains(whole(want.price)) })
				l := levels[i]
				require.Equal(t, []int64{want.demand, want.supply, want.volume, want.imbalance}, []int64{l.Demand, l.Supply, l.Volume, l.Imbalance})
				require.LessOrEqual(t, want.volume, round.Best.Volume)
			}
			for i := 1; i < len(levels); i++ {
				a, b := levels[i-1], levels[i]
				require.True(t, a.Demand != b.Demand || a.Supply != b.Supply, "equal levels are folded")
			}
		}
	})
}

func TestLevelsThatShareAChainOfWithdrawalsEqualTheModel(t *testing.T) {
	forBooks(t, drawChains, func(t *rapid.T, s scenario, r fixing.Result) {
		round := r.Decisive()
		orders := where(s.model.queue(s.book), func(o modelOrder) bool { return !o.house || !round.ClientsOnly })
		var greatest int64
		for _, l := range round.Levels() {
			want := allocate(orders, l.From.Decimal().IntPart())
			require.Equal(t, []int64{want.volume, want.imbalance}, []int64{l.Volume, l.Imbalance}, "at %s", l)
			greatest = max(greatest, want.volume)
		}
		require.Equal(t, greatest, round.Best.Volume)
	})
}

func TestTradesBalanceAndRespectEveryOrder(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, r fixing.Result) {
		traded, volume := map[int]int64{}, int64(0)
		for _, trade := range r.Trades() {
			require.Equal(t, []fixing.Side{fixing.Buy, fixing.Sell}, []fixing.Side{s.book[trade.Buy].Side, s.book[trade.Sell].Side})
			require.Positive(t, trade.Quantity)
			traded[trade.Buy] += trade.Quantity
			traded[trade.Sell] += trade.Quantity
			volume += trade.Quantity
		}
		require.Equal(t, r.Volume, volume)
		require.Equal(t, fillsOf(r.Allocation), traded)
		for _, o := range s.model.queue(s.book) {
			if fill := traded[o.index]; fill > 0 {
				require.True(t, o.accepts(r.Price.Decimal().IntPart()), "a limit is crossed")
				require.True(t, fill >= o.minimum && fill <= o.quantity, "a minimum or a quantity is broken")
			}
		}
	})
}

func TestNoOrderOvertakesAnOrdinaryOne(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, r fixing.Result) {
		fills, waiting := fillsOf(r.Allocation), map[bool]bool{}
		for _, o := range s.model.queue(s.book) {
			require.False(t, waiting[o.buy] && fills[o.index] > 0)
			// The client round's fills stand, even where a rulebook ranks a house order ahead of them.
			behindClients := o.house && r.Decisive().ClientsOnly && s.model.rules.Priority[0] != rulebook.ClientFirst
			if o.minimum == 0 && fills[o.index] < o.quantity && o.accepts(r.Price.Decimal().IntPart()) && !behindClients {
				waiting[o.buy] = true
			}
		}
	})
}

func TestAllocationAtAnyPriceEqualsTheModel(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, _ fixing.Result) {
		at := rapid.Int64Range(90, 115).Draw(t, "price")
		a, err := s.terms.Allocate(s.book, whole(at))
		require.NoError(t, err)
		want := allocate(s.model.queue(s.book), at)
		require.Equal(t, []int64{want.volume, want.imbalance}, []int64{a.Volume, a.Imbalance})
		require.Equal(t, want.fills, fillsOf(a))
	})
}

func TestIndicativePriceEqualsTheFixing(t *testing.T) {
	forScenarios(t, func(t *rapid.T, s scenario, r fixing.Result) {
		indicative, err := s.terms.Indicate(aggregate(s.book))
		require.NoError(t, err)
		r.Buys, r.Sells = nil, nil
		require.Len(t, indicative.Rounds, len(r.Rounds))
		for i, round := range r.Rounds {
			require.EqualExportedValues(t, round, indicative.Rounds[i])
			require.Equal(t, round.Best, indicative.Rounds[i].Best)
			require.Equal(t, round.Levels(), indicative.Rounds[i].Levels())
		}
		r.Rounds, indicative.Rounds = nil, nil
		require.Equal(t, r, indicative)
	})
}

func aggregate(book []fixing.Order) (depth []fixing.Depth, conditional []fixing.Order) {
	sums := map[fixing.Depth]int64{}
	for _, o := range book {
		if o.AllOrNone || o.Minimum > 0 {
			conditional = append(conditional, o)
		} else {
			sums[fixing.Depth{Side: o.Side, Limit: o.Limit, House: o.House}] += o.Quantity
		}
	}
	depth = slices.Collect(maps.Keys(sums))
	for i, d := range depth {
		depth[i].Quantity = sums[d]
	}
	return depth, conditional
}
