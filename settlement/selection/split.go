package selection

import (
	"cmp"
	"slices"
)

// split breaks a problem into clusters that share no limit. They take over its memory.
func (p *problem) split() []problem {
	sets := newPartition(len(p.limits) + 1)
	home := func(c candidate) int32 {
		if len(c.legs) == 0 {
			return int32(len(p.limits))
		}
		return sets.find(c.legs[0].limit)
	}
	for _, c := range p.candidates {
		for _, l := range c.legs {
			sets[sets.find(l.limit)] = home(c)
		}
	}
	slices.SortFunc(p.candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(home(a), home(b)), cmp.Compare(a.unit, b.unit))
	})

	var clusters []problem
	renumbered := make([]int32, len(p.limits)) // counted from 1
	for rest := p.candidates; len(rest) > 0; {
		n := 1
		for n < len(rest) && home(rest[n]) == home(rest[0]) {
			n++
		}
		cluster := problem{candidates: rest[:n]}
		for _, c := range cluster.candidates {
			for k, l := range c.legs {
				if renumbered[l.limit] == 0 {
					cluster.limits = append(cluster.limits, p.limits[l.limit])
					renumbered[l.limit] = int32(len(cluster.limits))
				}
				c.legs[k].limit = renumbered[l.limit] - 1
			}
		}
		clusters, rest = append(clusters, cluster), rest[n:]
	}
	return clusters
}

// A partition is a union-find forest: each element points towards the root of its set.
type partition []int32

func newPartition(n int) partition {
	p := make(partition, n)
	for i := range p {
		p[i] = int32(i)
	}
	return p
}

func (p partition) find(i int32) int32 {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}
