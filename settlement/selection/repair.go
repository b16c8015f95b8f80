package selection

import (
	"math"
	"slices"
)

// approach moves a sound choice as near to a target as it can. It goes all the way, then takes
// flips back while any limit is negative. That always ends, at worst where it began.
func (c *choice) approach(target []bool) {
	r := repair{choice: c, origin: slices.Clone(c.in), culprits: make([][]int32, len(c.limits))}
	c.adopt(target)
	var short []int32
	for limit := range c.slack {
		if c.slack[limit].negative() {
			short = append(short, int32(limit))
		}
	}
	for ; len(short) > 0; short = short[1:] {
		for c.slack[short[0]].negative() {
			j := r.cheapest(short[0])
			c.flip(j)
			for _, l := range c.candidates[j].legs {
				if l.limit != short[0] && c.slack[l.limit].negative() {
					short = append(short, l.limit)
				}
			}
		}
	}
}

type repair struct {
	*choice
	origin   []bool
	culprits [][]int32 // for each limit that has been short, the flips that drew on it, oldest first
}

// relief gives what taking a flip back would return to a limit.
func (r *repair) relief(j, limit int32) int64 {
	if r.in[j] == r.origin[j] {
		return 0
	}
	return r.direction(j) * r.candidates[j].delta(limit)
}

// cheapest picks the flip to take back for a negative limit. It weighs only the youngest few, so
// that the busiest account takes linear time.
func (r *repair) cheapest(limit int32) int32 {
	const few = 256
	innocent := func(j int32) bool { return r.relief(j, limit) <= 0 }
	if r.culprits[limit] == nil {
		r.culprits[limit] = slices.DeleteFunc(slices.Clone(r.users[limit]), innocent)
	}
	deficit := -r.slack[limit].float()
	for {
		all := r.culprits[limit]
		first := max(0, len(all)-few)
		youngest := slices.DeleteFunc(all[first:], innocent)
		r.culprits[limit] = all[:first+len(youngest)]
		best, least := int32(-1), math.Inf(1)
		for _, j := range youngest {
			if cost := r.cost(j) / min(float64(r.relief(j, limit)), deficit); cost <= least {
				best, least = j, cost
			}
		}
		if best >= 0 || first == 0 {
			return best
		}
	}
}

// cost estimates the loss from taking a flip back: its own size, and more for each limit that then
// falls short in its turn.
func (r *repair) cost(j int32) float64 {
	const knockOn = 2
	c, factor := &r.candidates[j], 1.0
	for _, l := range c.legs {
		if loss := -float64(r.direction(j) * l.delta); loss > 0 {
			factor += mul(knockOn, min(max(1-r.slack[l.limit].float()/loss, 0), 1))
		}
	}
	return mul(c.size(), factor)
}
