package selection

import "slices"

// reduce takes out the candidates that need no search, and gives the units of those that settle.
// One settles if its debits are covered whatever else does; one fails if they are uncovered
// whatever else does. Limits that can no longer bind are dropped from the rest.
func (p *problem) reduce() (settled []int32) {
	least, most := slices.Clone(p.limits), slices.Clone(p.limits)
	for _, c := range p.candidates {
		for _, l := range c.legs {
			least[l.limit] = least[l.limit].plus(min(l.delta, 0))
			most[l.limit] = most[l.limit].plus(max(l.delta, 0))
		}
	}
	atRisk := func(l leg) bool { return l.delta < 0 && least[l.limit].negative() }
	uncovered := func(l leg) bool { return l.delta < 0 && most[l.limit].plus(l.delta).negative() }
	decide := func(c candidate) bool {
		switch {
		case !slices.ContainsFunc(c.legs, atRisk):
			settled = append(settled, c.unit)
			for _, l := range c.legs {
				p.limits[l.limit] = p.limits[l.limit].plus(l.delta)
				least[l.limit] = least[l.limit].plus(max(l.delta, 0))
				most[l.limit] = most[l.limit].plus(min(l.delta, 0))
			}
		case slices.ContainsFunc(c.legs, uncovered):
			for _, l := range c.legs {
				least[l.limit] = least[l.limit].plus(-min(l.delta, 0))
				most[l.limit] = most[l.limit].plus(-max(l.delta, 0))
			}
		default:
			return false
		}
		return true
	}
	const passes = 16 // Each decision allows others, but few come after the first passes.
	for range passes {
		before := len(p.candidates)
		p.candidates = slices.DeleteFunc(p.candidates, decide)
		if len(p.candidates) == before {
			break
		}
	}
	for i := range p.candidates {
		c := &p.candidates[i]
		c.legs = slices.DeleteFunc(c.legs, func(l leg) bool { return !least[l.limit].negative() })
	}
	return settled
}
