package fixing_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/exchange/fixing"
)

const benchReference = 10_000_000

func benchTerms(b *testing.B, market string) fixing.Terms {
	b.Helper()
	return termsOf(b, shipped(b, market), fixing.Listing{Reference: whole(benchReference)})
}

// randomBook spreads n orders over some levels around the reference. shape gives each its quantity.
func randomBook(n, levels int, shape func(*fixing.Order, *rand.Rand)) []fixing.Order {
	random := rand.New(rand.NewPCG(1, 2))
	book := make([]fixing.Order, n)
	for i := range book {
		book[i] = fixing.Order{
			Side:  []fixing.Side{fixing.Buy, fixing.Sell}[i%2],
			Limit: whole(benchReference + 5*int64(random.IntN(levels)-levels/2)),
		}
		shape(&book[i], random)
	}
	return book
}

func plain(o *fixing.Order, r *rand.Rand) { o.Quantity, o.House = 1+r.Int64N(1000), r.IntN(5) == 0 }

// reportRatio times two tasks in turn, and reports the fastest run of the first over that of the second.
func reportRatio(b *testing.B, unit string, task, baseline func()) {
	b.Helper()
	timed := func(f func()) time.Duration {
		start := time.Now()
		f()
		return time.Since(start)
	}
	var tasks, baselines []time.Duration
	for b.Loop() {
		tasks, baselines = append(tasks, timed(task)), append(baselines, timed(baseline))
	}
	b.ReportMetric(float64(slices.Min(tasks)), "ns/op")
	b.ReportMetric(float64(slices.Min(tasks))/float64(slices.Min(baselines)), unit)
}

func fixer(b *testing.B, terms fixing.Terms, book []fixing.Order) func() {
	b.Helper()
	return func() {
		_, err := terms.Fix(book)
		require.NoError(b, err)
	}
}

// The baseline sorts the same orders by limit, then time.
func BenchmarkMillionPlainOrders(b *testing.B) {
	for _, market := range []string{"sgbv", "brvm"} {
		for _, levels := range []int{20, 100_000} {
			b.Run(fmt.Sprintf("%s/%d_levels", market, levels), func(b *testing.B) {
				book := randomBook(1_000_000, levels, plain)
				type timed struct {
					fixing.Order
					time int
				}
				sorted := make([]timed, len(book))
				reportRatio(b, "x_sorting", fixer(b, benchTerms(b, market), book), func() {
					for i, o := range book {
						sorted[i] = timed{o, i}
					}
					slices.SortFunc(sorted, func(a, b timed) int {
						if a.Limit != b.Limit {
							return a.Limit.Compare(b.Limit)
						}
						return a.time - b.time
					})
				})
			})
		}
	}
}

type shape struct {
	name string
	give func(*fixing.Order, *rand.Rand)
}

var hardShapes = []shape{
	{"random", func(o *fixing.Order, r *rand.Rand) { o.Quantity, o.AllOrNone = 1+r.Int64N(1_000_000), true }},
	{"half_ordinary", func(o *fixing.Order, r *rand.Rand) { o.Quantity, o.AllOrNone = 1+r.Int64N(1000), r.IntN(2) == 0 }},
	{"too_large_to_fill", func(o *fixing.Order, _ *rand.Rand) {
		if o.Quantity = 1; o.Side == fixing.Buy {
			o.Quantity, o.AllOrNone = 1_000_000, true
		}
	}},
	{"never_equal", neverEqual},
	{"large_among_small", func(o *fixing.Order, r *rand.Rand) {
		if o.Quantity = 1; o.Side == fixing.Buy && r.IntN(2) == 0 {
			o.Quantity, o.AllOrNone = 1_000_000, true
		}
	}},
	{"large_among_small_on_both_sides", func(o *fixing.Order, r *rand.Rand) {
		if o.Quantity = 1; r.IntN(2) == 0 {
			o.Quantity, o.AllOrNone = 1_000_000+r.Int64N(1_000_000), true
		}
	}},
	{"huge_among_round_lots", func(o *fixing.Order, r *rand.Rand) {
		if o.Quantity = 50 * (1 + r.Int64N(20)); r.IntN(2) == 0 {
			o.Quantity, o.AllOrNone = 1e11+r.Int64N(1e11), true
		}
	}},
}

// In these, each level has a long chain of withdrawals of its own, and the work is orders times levels.
var worstShapes = []shape{
	{"client_and_house_never_equal", func(o *fixing.Order, r *rand.Rand) {
		neverEqual(o, r)
		o.House = r.IntN(2) == 0
	}},
	{"huge_and_half_ordinary", func(o *fixing.Order, r *rand.Rand) { o.Quantity, o.AllOrNone = 1+r.Int64N(1e11), r.IntN(2) == 0 }},
	{"huge_and_tiny", func(o *fixing.Order, r *rand.Rand) {
		if o.Quantity, o.AllOrNone = 2, true; r.IntN(2) == 0 {
			o.Quantity = 1e11 + r.Int64N(1e11)
		}
	}},
}

func neverEqual(o *fixing.Order, _ *rand.Rand) {
	if o.Quantity, o.AllOrNone = 1_000_000, true; o.Side == fixing.Buy {
		o.Quantity++
	}
}

// Each book is set against one with a quarter of its orders. Linear work gives a ratio of 4, and quadratic work 16.
func BenchmarkAllOrNone(b *testing.B) {
	const n = 8000
	for _, c := range []struct {
		name                  string
		levels, quarterLevels int
		shapes                []shape
	}{
		{"on_100_levels", 100, 100, slices.Concat(hardShapes, worstShapes)},
		{"a_level_each", n, n / 4, hardShapes},
		{"a_level_each_at_worst", n, n / 4, worstShapes},
	} {
		for _, s := range c.shapes {
			for _, market := range []string{"sgbv", "brvm"} {
				b.Run(c.name+"/"+s.name+"/"+market, func(b *testing.B) {
					terms := benchTerms(b, market)
					book, quarter := randomBook(n, c.levels, s.give), randomBook(n/4, c.quarterLevels, s.give)
					reportRatio(b, "x_quarter", fixer(b, terms, book), fixer(b, terms, quarter))
				})
			}
		}
	}
}

// A book of a million orders is set against one of a thousand, each with 20 all-or-none orders.
func BenchmarkIndicativePrice(b *testing.B) {
	terms := benchTerms(b, "brvm")
	indicator := func(n int) func() {
		book := randomBook(n, 50, plain)
		for i := range 20 {
			book[i].AllOrNone = true
		}
		depth, conditional := aggregate(book)
		return func() {
			_, err := terms.Indicate(depth, conditional)
			require.NoError(b, err)
		}
	}
	reportRatio(b, "x_thousand", indicator(1_000_000), indicator(1000))
}
