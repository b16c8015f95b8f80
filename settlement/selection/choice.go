package selection

import (
	"cmp"
	"slices"
)

// A choice is a set of candidates, with what it leaves of each limit. It is sound if none is
// negative.
type choice struct {
	*problem
	in    []bool
	slack []wide
	users [][]int32 // the candidates that touch each limit
}

func newChoice(p *problem) *choice {
	c := &choice{
		problem: p,
		in:      make([]bool, len(p.candidates)),
		slack:   slices.Clone(p.limits),
		users:   make([][]int32, len(p.limits)),
	}
	for j := range p.candidates {
		for _, l := range p.candidates[j].legs {
			c.users[l.limit] = append(c.users[l.limit], int32(j))
		}
	}
	return c
}

// direction is 1 if flipping a candidate brings it in, and -1 if it takes it out.
func (c *choice) direction(j int32) int64 {
	if c.in[j] {
		return -1
	}
	return 1
}

func (c *choice) flip(j int32) {
	sign := c.direction(j)
	for _, l := range c.candidates[j].legs {
		c.slack[l.limit] = c.slack[l.limit].plus(sign * l.delta)
	}
	c.in[j] = !c.in[j]
}

// try makes some flips if they leave the choice sound.
func (c *choice) try(flips ...int32) bool {
	for _, j := range flips {
		c.flip(j)
	}
	sound := !slices.ContainsFunc(flips, func(j int32) bool {
		return slices.ContainsFunc(c.candidates[j].legs, func(l leg) bool { return c.slack[l.limit].negative() })
	})
	if !sound {
		for _, j := range flips {
			c.flip(j)
		}
	}
	return sound
}

// blocker gives a limit that cannot afford a candidate's flip, or -1.
func (c *choice) blocker(j int32) int32 {
	for _, l := range c.candidates[j].legs {
		if c.slack[l.limit].plus(c.direction(j) * l.delta).negative() {
			return l.limit
		}
	}
	return -1
}

// adopt flips whatever differs from another set of candidates.
func (c *choice) adopt(in []bool) {
	for j := range in {
		if c.in[j] != in[j] {
			c.flip(int32(j))
		}
	}
}

// waiting lists the candidates left out that are worth something in a tier.
func (c *choice) waiting(tier int) (out []int32) {
	for j, in := range c.in {
		if !in && c.candidates[j].worth[tier] > 0 {
			out = append(out, int32(j))
		}
	}
	return out
}

// worth gives what the choice settles of a tier, and what it leaves.
func (c *choice) worth(tier int) (settled, left float64) {
	for j, in := range c.in {
		if worth := float64(c.candidates[j].worth[tier]); in {
			settled += worth
		} else {
			left += worth
		}
	}
	return settled, left
}

// pinned reports whether a candidate was decided with a higher tier.
func (c *choice) pinned(j, tier int) bool {
	return slices.ContainsFunc(c.candidates[j].worth[:tier], func(n int64) bool { return n > 0 })
}

// fill brings in whatever fits, the most valuable first.
func (c *choice) fill(tier int) {
	out := c.waiting(tier)
	slices.SortFunc(out, func(a, b int32) int {
		return cmp.Or(cmp.Compare(c.candidates[b].worth[tier], c.candidates[a].worth[tier]), int(a-b))
	})
	const passes = 4
	for range passes {
		out = slices.DeleteFunc(out, func(j int32) bool { return c.try(j) })
	}
}

// gain gives what some flips would add to the choice's worth.
func (c *choice) gain(flips []int32) (gain score) {
	for _, j := range flips {
		gain.add(c.candidates[j].worth, c.direction(j))
	}
	return gain
}
