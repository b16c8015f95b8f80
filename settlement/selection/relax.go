package selection

import (
	"cmp"
	"math"
	"slices"
)

// A relaxation lets candidates settle in any fraction, and puts a price on each limit until the
// fractions that pay for themselves also fit. It is the method of multipliers: a sweep moves each
// fraction to its best given the others, then each overdrawn limit's price rises.
type relaxation struct {
	*problem
	tier     int
	markets  []market // one for each limit
	fraction []float64
	fixed    []bool
	open     []int32 // the candidates that are not fixed, youngest first so that they give way first
}

type market struct {
	slack     float64
	most      float64 // the slack if the open candidates brought only their credits
	price     float64
	stiffness float64 // how sharply the price answers a deficit
}

func (m *market) quote() float64 { return max(0, m.price-mul(m.stiffness, m.slack)) }

// relax starts with every candidate settled, except that the higher tiers stay as they were chosen.
func relax(c *choice, tier int) *relaxation {
	x := &relaxation{
		problem:  c.problem,
		tier:     tier,
		markets:  openMarkets(c.problem),
		fraction: make([]float64, len(c.in)),
		fixed:    make([]bool, len(c.in)),
	}
	for j, in := range slices.Backward(c.in) {
		if c.pinned(j, tier) {
			x.fix(int32(j), in)
		} else {
			x.set(int32(j), 1)
			x.open = append(x.open, int32(j))
		}
	}
	return x
}

// openMarkets scales each market to its own orders, so that shares and centimes behave alike.
func openMarkets(p *problem) []market {
	markets, squares := make([]market, len(p.limits)), make([]float64, len(p.limits))
	for _, c := range p.candidates {
		for _, l := range c.legs {
			markets[l.limit].most += float64(max(l.delta, 0))
			markets[l.limit].stiffness += c.size()
			squares[l.limit] += mul(float64(l.delta), float64(l.delta))
		}
	}
	for r, limit := range p.limits {
		m := &markets[r]
		m.slack, m.most, m.stiffness = limit.float(), m.most+limit.float(), m.stiffness/squares[r]
	}
	return markets
}

func (x *relaxation) set(j int32, fraction float64) {
	if step := fraction - x.fraction[j]; step != 0 {
		x.fraction[j] = fraction
		for _, l := range x.candidates[j].legs {
			x.markets[l.limit].slack += mul(step, float64(l.delta))
		}
	}
}

func (x *relaxation) sweep() {
	for _, j := range x.open {
		c := &x.candidates[j]
		profit, curvature := float64(c.worth[x.tier]), tolerance
		for _, l := range c.legs {
			m, delta := &x.markets[l.limit], float64(l.delta)
			profit += mul(delta, m.quote())
			curvature += mul(mul(delta, delta), m.stiffness)
		}
		if profit < 0 || x.fraction[j] < 1 {
			x.set(j, min(max(x.fraction[j]+profit/curvature, 0), 1))
		}
	}
	for r := range x.markets {
		m := &x.markets[r]
		m.price = mul(m.price+m.quote(), 0.5) // A full step would make prices swing.
	}
}

// dive finds the prices, then rounds the fractions, the largest candidates first. It sweeps between
// steps so that the smaller ones make up for the rounding. The result is nearly sound.
func (x *relaxation) dive() []bool {
	const (
		firstSweeps = 100
		steps       = 100
		stepSweeps  = 3
		roundUp     = 0.7 // An overdraft costs more to repair than a gap does to fill.
	)
	for range firstSweeps {
		x.sweep()
	}
	queue := slices.Clone(x.open)
	slices.SortFunc(queue, func(a, b int32) int {
		return cmp.Or(cmp.Compare(x.candidates[b].size(), x.candidates[a].size()), cmp.Compare(a, b))
	})
	// The early steps, which hold the largest candidates, are the shortest.
	end := func(step int) int64 { return int64(len(queue)) * int64(step*step) / (steps * steps) }
	for step := range steps {
		for _, j := range queue[end(step):end(step+1)] {
			x.fixForced(j)
			if !x.fixed[j] {
				x.fix(j, x.fraction[j] > roundUp)
			}
		}
		for range stepSweeps {
			x.open = slices.DeleteFunc(x.open, x.fixForced)
			x.sweep()
		}
	}
	in := make([]bool, len(x.fraction))
	for j, fraction := range x.fraction {
		in[j] = fraction == 1
	}
	return in
}

// fixForced fixes a candidate that some limit cannot afford, or else cannot do without. It reports
// whether the candidate is now fixed.
func (x *relaxation) fixForced(j int32) bool {
	if x.fixed[j] {
		return true
	}
	var unaffordable, needed bool
	for _, l := range x.candidates[j].legs {
		if x.markets[l.limit].most < math.Abs(float64(l.delta)) {
			unaffordable, needed = unaffordable || l.delta < 0, true
		}
	}
	if needed {
		x.fix(j, !unaffordable)
	}
	return needed
}

func (x *relaxation) fix(j int32, in bool) {
	x.fixed[j] = true
	if in {
		x.set(j, 1)
	} else {
		x.set(j, 0)
	}
	for _, l := range x.candidates[j].legs {
		if in == (l.delta < 0) {
			x.markets[l.limit].most -= math.Abs(float64(l.delta))
		}
	}
}
