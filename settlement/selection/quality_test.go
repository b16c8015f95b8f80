package selection

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// upperBound gives a value that no choice can pass. At any prices, a sound choice is worth at most
// the limits at those prices, plus the profit of every candidate that makes one. Poor prices can
// only raise it.
func upperBound(batch Batch, sweeps int) (bound float64) {
	p := newProblem(batch, units(batch.Orders))
	for _, i := range p.reduce() {
		bound += float64(batch.Orders[i].Value)
	}
	for _, cluster := range p.split() {
		x := relax(newChoice(&cluster), int(Normal))
		for range sweeps {
			x.sweep()
		}
		for r, limit := range cluster.limits {
			bound += x.markets[r].price * limit.float()
		}
		for _, c := range cluster.candidates {
			profit := float64(c.worth[Normal])
			for _, l := range c.legs {
				profit += x.markets[l.limit].price * float64(l.delta)
			}
			bound += max(0, profit)
		}
	}
	return bound
}

// The bound allows fractions of orders, so even the best choice is below it. On the gridlocked day
// the HiGHS solver proves that none reaches 96.23%.
func TestQualityAgainstAnUpperBound(t *testing.T) {
	floors := map[string]float64{"calm": 99.9, "scarce": 99, "illiquid": 99.9, "gridlocked": 96}
	for _, c := range climates {
		batch := c.day(1, 3000)
		outcomes := Optimise(batch)
		require.NoError(t, Check(batch, outcomes))
		percent := 100 * float64(values(batch, outcomes)[Normal]) / upperBound(batch, 1000)
		t.Logf("%-10s %.3f%%", c.name, percent)
		require.GreaterOrEqual(t, percent, floors[c.name], c.name)
		require.LessOrEqual(t, percent, 100.0, c.name)
	}
}

// BenchmarkCycle also gives the optimised cycle's time as a multiple of the line cycle's.
func BenchmarkCycle(b *testing.B) {
	for _, c := range append([]climate{funded}, climates...) {
		for _, orders := range []int{2000, 20_000, 200_000, 1_000_000} {
			b.Run(fmt.Sprintf("%s/%d", c.name, orders), func(b *testing.B) {
				batch := c.day(1, orders)
				var line float64
				for _, mode := range []string{"line", "optimised"} {
					b.Run(mode, func(b *testing.B) {
						var outcomes []Outcome
						b.ReportAllocs()
						for b.Loop() {
							outcomes = modes[mode](batch)
						}
						require.NoError(b, Check(batch, outcomes))
						each := float64(b.Elapsed()) / float64(b.N*orders)
						b.ReportMetric(each, "ns/order")
						if mode == "line" {
							line = each
							return
						}
						if line > 0 {
							b.ReportMetric(each/line, "×line")
						}
						b.ReportMetric(100*float64(values(batch, outcomes)[Normal])/upperBound(batch, 300), "%bound")
					})
				}
			})
		}
	}
}
