package fixing

import (
	"math"
	"sort"
)

// conditional is an order with a least fill. Only these are ever withdrawn from a price.
type conditional struct {
	// entry and class are indices in the queue.
	entry, class int
	// ordinaryAhead is the quantity of the ordinary orders ahead of it, whatever their limits.
	ordinaryAhead int64
}

// conditionals is the conditional orders of a queue, in priority order. Its runs are of these alone.
type conditionals struct {
	orders []conditional
	before []int64 // before[i] is the conditional quantity ahead of order i
	minima []int64 // a binary tree of the least fills, each node the smaller of its two
}

func newConditionals(q *queue) conditionals {
	c := conditionals{before: []int64{0}}
	for class, r := range q.classes {
		for i := r.from; i < r.to; i++ {
			if e := q.entries[i]; e.least > 0 {
				ahead := c.before[len(c.orders)]
				c.orders = append(c.orders, conditional{entry: i, class: class, ordinaryAhead: q.before[i] - ahead})
				c.before = append(c.before, ahead+e.quantity)
			}
		}
	}
	n := len(c.orders)
	c.minima = make([]int64, 2*n)
	for i, o := range c.orders {
		c.minima[n+i] = q.entries[o.entry].least
	}
	for i := n - 1; i > 0; i-- {
		c.minima[i] = min(c.minima[2*i], c.minima[2*i+1])
	}
	return c
}

// among gives the conditional orders in a run of the queue's entries.
func (c *conditionals) among(entries run) run {
	first := func(entry int) int {
		return sort.Search(len(c.orders), func(i int) bool { return c.orders[i].entry >= entry })
	}
	return run{first(entries.from), first(entries.to)}
}

func (c *conditionals) sum(r run) int64 { return c.before[r.to] - c.before[r.from] }

// least gives the smallest fill that any order of a run would take.
func (c *conditionals) least(r run) int64 {
	least := int64(math.MaxInt64)
	for from, to := len(c.orders)+r.from, len(c.orders)+r.to; from < to; from, to = (from+1)/2, to/2 {
		least = min(least, c.minima[from], c.minima[to-1])
	}
	return least
}
