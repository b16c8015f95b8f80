package selection

import "slices"

// choose gives the units that settle whole.
func choose(batch Batch, all []unit) []int32 {
	p := newProblem(batch, all)
	chosen := p.reduce()
	each := allowance(len(p.candidates))
	for _, cluster := range p.split() {
		for j, in := range cluster.solve(each * int64(len(cluster.candidates))) {
			if in {
				chosen = append(chosen, cluster.candidates[j].unit)
			}
		}
	}
	return chosen
}

// allowance gives the work that each of so many candidates may cost in each tier. Work is counted,
// not timed, so that a cycle can be replayed; a unit is about one multiplication. A small batch
// gets more for each candidate, since one wrong choice is a larger share of it.
func allowance(candidates int) int64 {
	n := int64(max(1, candidates))
	return min(1e6, 1e5+2e8/n, 5e9/n)
}

// solve is exact if the work allows it.
func (p *problem) solve(work int64) []bool {
	const nodeWork = 16
	if work/nodeWork>>len(p.candidates) > 0 {
		return p.enumerate()
	}
	return p.search(work)
}

// search takes one tier after another. A lower one may rearrange a higher one, but not cost it
// anything.
func (p *problem) search(work int64) []bool {
	c := newChoice(p)
	for tier := range tiers {
		// The last tier also brings in what is worth nothing.
		if tier == tiers-1 || len(c.waiting(tier)) > 0 {
			c.start(tier)
			c.improve(tier, work)
		}
	}
	c.favourOlder()
	return c.in
}

// start makes a first choice for a tier: the best of what the higher tiers left, of everything less
// what must go, and of what prices suggest. The second keeps the long circles that prices are slow to
// see, and where it leaves next to nothing there is no need for the third.
func (c *choice) start(tier int) {
	const negligible = 1e-4
	origin, best := slices.Clone(c.in), slices.Clone(c.in)
	most, left := c.worth(tier)
	attempt := func(target []bool) {
		c.approach(target)
		c.fill(tier)
		if settled, rest := c.worth(tier); settled >= most {
			most, left = settled, rest
			copy(best, c.in)
		}
		c.adopt(origin)
	}
	everything := make([]bool, len(c.in))
	for j := range everything {
		everything[j] = c.in[j] || !c.pinned(j, tier)
	}
	attempt(everything)
	if left > mul(negligible, most) {
		attempt(relax(c, tier).dive())
	}
	c.adopt(best)
}
