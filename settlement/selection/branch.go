package selection

import (
	"math"
	"slices"
)

// A puzzle is a small 0-1 programme about a sound choice: which of a few candidates to flip, in or
// out, for the greatest gain. It is solved by branch and bound, in floats, so an answer is only a
// proposal.
type puzzle struct {
	gain    []float64
	rows    []row
	columns [][]term // the terms again, by flip

	lp     tableau
	trail  []int // the flips decided so far
	nodes  int   // how many more may be visited
	cutoff float64
	best   []int
}

// A row says that its slack, plus the terms of the flips that are made, is not negative.
type row struct {
	slack float64
	terms []term
	most  float64 // the most that the decided flips still allow
}

// A term is what one flip does to one row. Seen from either, it points at the other.
type term struct {
	at    int
	delta float64
}

// addRow adds a row with no terms, reusing the memory of an earlier puzzle, and gives its index.
func (z *puzzle) addRow(slack float64) int {
	r := len(z.rows)
	z.rows = slices.Grow(z.rows, 1)[:r+1]
	z.rows[r] = row{slack: slack, terms: z.rows[r].terms[:0]}
	return r
}

func (z *puzzle) addTerm(r, flip int, delta int64) {
	z.rows[r].terms = append(z.rows[r].terms, term{flip, float64(delta)})
}

// solve gives the best flips found within so many nodes, or none if none gain anything.
func (z *puzzle) solve(nodes int) []int {
	z.pose()
	z.nodes, z.cutoff, z.best, z.trail = nodes, minimumGain, z.best[:0], z.trail[:0]
	for r := range z.rows {
		z.enforce(&z.rows[r])
	}
	if z.propagate(0) {
		z.branch()
	}
	return z.best
}

// minimumGain is the least improvement worth seeking, as a share of the largest gain.
const minimumGain = 1e-6

// pose writes the puzzle as a linear programme, scaled so that one tolerance suits all of it.
func (z *puzzle) pose() {
	scale := tolerance
	for _, g := range z.gain {
		scale = max(scale, math.Abs(g))
	}
	z.columns = slices.Grow(z.columns[:0], len(z.gain))[:len(z.gain)]
	for j := range z.gain {
		z.gain[j] /= scale
		z.columns[j] = z.columns[j][:0]
	}
	z.lp.reset(z.gain)
	for r := range z.rows {
		row := &z.rows[r]
		if !row.tighten() {
			row.terms = row.terms[:0]
			continue
		}
		row.most, scale = row.slack, 0
		for _, t := range row.terms {
			row.most += max(t.delta, 0)
			scale = max(scale, math.Abs(t.delta))
			z.columns[t.at] = append(z.columns[t.at], term{r, t.delta})
		}
		cells := z.lp.addRow(row.slack / scale)
		for _, t := range row.terms {
			cells[t.at] = t.delta / scale
		}
	}
}

// tighten cuts each term down to the worst deficit that the row can have. That allows the same
// flips but fewer fractions of them. It reports whether the row can have a deficit at all.
func (r *row) tighten() bool {
	deficit := -r.slack
	for _, t := range r.terms {
		deficit -= min(t.delta, 0)
	}
	if deficit <= 0 {
		return false
	}
	for k, t := range r.terms {
		r.terms[k].delta = min(max(t.delta, -deficit), deficit)
		r.slack += min(0, t.delta+deficit)
	}
	return true
}

func (z *puzzle) branch() {
	z.nodes--
	z.lp.work += 8 * len(z.lp.value)
	if !z.lp.solve(z.cutoff) {
		return
	}
	j := z.mostDoubtful()
	if j < 0 {
		z.record()
		return
	}
	start, nearer := len(z.trail), z.lp.value[j] > 0.5
	defer z.undo(start)
	z.fixCostly()
	if !z.propagate(start) {
		return
	}
	if !z.open(j) {
		z.branch()
		return
	}
	for _, flip := range [...]bool{nearer, !nearer} {
		mark := len(z.trail)
		z.fix(j, flip)
		if z.nodes > 0 && z.propagate(mark) {
			z.branch()
		}
		z.undo(mark)
	}
}

// mostDoubtful finds the fractional flip with the most at stake, or -1.
func (z *puzzle) mostDoubtful() int {
	best, most := -1, 0.0
	for j, gain := range z.gain {
		doubt := min(z.lp.value[j], 1-z.lp.value[j])
		if stake := mul(doubt, math.Abs(gain)+minimumGain); doubt > tolerance && stake > most && z.open(j) {
			best, most = j, stake
		}
	}
	return best
}

func (z *puzzle) record() {
	z.cutoff, z.best = z.lp.objective+minimumGain, z.best[:0]
	for j := range z.gain {
		if z.lp.value[j] > 0.5 {
			z.best = append(z.best, j)
		}
	}
}

// fixCostly decides the flips that could not change without losing more than there is to win.
func (z *puzzle) fixCostly() {
	for k, j := range z.lp.other {
		if j < len(z.gain) && z.open(j) && math.Abs(z.lp.rate[k]) >= z.lp.objective-z.cutoff {
			z.fix(j, z.lp.value[j] > 0.5)
		}
	}
}

func (z *puzzle) open(j int) bool { return z.lp.lower[j] < z.lp.upper[j] }

func (z *puzzle) fix(j int, flip bool) {
	if flip {
		z.lp.lower[j] = 1
	} else {
		z.lp.upper[j] = 0
	}
	z.trail = append(z.trail, j)
	z.count(j, -1)
}

func (z *puzzle) undo(mark int) {
	for _, j := range z.trail[mark:] {
		z.count(j, 1)
		z.lp.lower[j], z.lp.upper[j] = 0, 1
	}
	z.trail = z.trail[:mark]
}

// count takes what a decision costs out of its rows, or puts it back.
func (z *puzzle) count(j int, sign float64) {
	for _, t := range z.columns[j] {
		if t.delta < 0 == (z.lp.lower[j] == 1) {
			z.rows[t.at].most += mul(sign, math.Abs(t.delta))
		}
	}
	z.lp.work += 32
}

// propagate draws the consequences of the decisions since a mark, and reports whether every row
// can still be met.
func (z *puzzle) propagate(mark int) bool {
	for ; mark < len(z.trail); mark++ {
		j := z.trail[mark]
		for _, t := range z.columns[j] {
			if t.delta < 0 == (z.lp.lower[j] == 1) && !z.enforce(&z.rows[t.at]) {
				return false
			}
		}
	}
	return true
}

// enforce decides the flips that a row cannot do without, or cannot afford.
func (z *puzzle) enforce(r *row) bool {
	if r.most < 0 {
		return false
	}
	for _, t := range r.terms {
		if math.Abs(t.delta) > r.most && z.open(t.at) {
			z.fix(t.at, t.delta > 0)
		}
	}
	z.lp.work += 2 * len(r.terms)
	return true
}
