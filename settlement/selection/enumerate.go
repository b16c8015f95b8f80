package selection

import "slices"

// enumerate finds the best choice by trying all that could be. It tries each candidate in before
// out, by rank, and keeps only what is strictly better, so between equals the older wins.
func (p *problem) enumerate() []bool {
	e := enumeration{problem: p, most: slices.Clone(p.limits), in: make([]bool, len(p.candidates))}
	for _, c := range p.candidates {
		e.hope.add(c.worth, 1)
		for _, l := range c.legs {
			e.most[l.limit] = e.most[l.limit].plus(max(l.delta, 0))
		}
	}
	e.visit(0)
	return e.best
}

type enumeration struct {
	*problem
	in, best    []bool
	most        []wide // each limit, if the undecided candidates brought only their credits
	hope, worth score  // of all that is not ruled out, and of the best choice
}

func (e *enumeration) visit(j int) {
	if e.best != nil && e.hope.compare(e.worth) <= 0 {
		return
	}
	if j == len(e.candidates) {
		e.best, e.worth = append(e.best[:0], e.in...), e.hope
		return
	}
	for _, e.in[j] = range [...]bool{true, false} {
		if e.decide(j, 1) {
			e.visit(j + 1)
		}
		e.decide(j, -1)
	}
}

// decide counts a candidate's debits if it is in, or gives up its credits and worth if it is out,
// and reports whether its limits can still be met. A sign of -1 undoes that.
func (e *enumeration) decide(j int, sign int64) bool {
	c, possible := &e.candidates[j], true
	if !e.in[j] {
		e.hope.add(c.worth, -sign)
	}
	for _, l := range c.legs {
		if e.in[j] == (l.delta < 0) {
			e.most[l.limit] = e.most[l.limit].plus(sign * min(l.delta, -l.delta))
			possible = possible && !e.most[l.limit].negative()
		}
	}
	return possible
}
