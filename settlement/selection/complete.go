package selection

import "slices"

// complete adds, by rank, every unit and every part that fits, until none does. A unit that does not
// fit sleeps until one of its balances moves, so a long chain is not examined again for each link.
func (c *nettingCycle) complete(all []unit) {
	// Parts of two opposite orders could pass one share to and fro for ever.
	const mostEnlargements = 16
	enlarged := make([]uint8, len(all))
	dorm := waitingList{sleepers: map[Balance][]int32{}, asleep: make([]bool, len(all))}
	var awake []int32
	for n, u := range all {
		if !c.settles(u) {
			awake = append(awake, int32(n))
		}
	}
	for len(awake) > 0 {
		var woken []int32
		for _, n := range awake {
			u := all[n]
			if c.add(u) {
				woken = dorm.wake(woken, c.Orders, u)
				continue
			}
			if c.Orders[u[0]].divisible() && enlarged[n] < mostEnlargements && c.enlarge(u[0]) {
				enlarged[n]++
				woken = dorm.wake(woken, c.Orders, u)
			}
			dorm.sleep(n, c.obstacles(u))
		}
		slices.Sort(woken)
		awake = woken
	}
}

// obstacles lists the balances that would go out of bounds if the rest of a unit settled.
func (c *nettingCycle) obstacles(u unit) (balances []Balance) {
	c.suppose(u, func() {
		for _, i := range u {
			for _, b := range c.Orders[i].balances() {
				if c.closing.overdraft(b) > 0 || c.closing.overflows(b) {
					balances = append(balances, b)
				}
			}
		}
	})
	return balances
}

type waitingList struct {
	sleepers map[Balance][]int32
	asleep   []bool
}

func (d waitingList) sleep(n int32, until []Balance) {
	d.asleep[n] = true
	for _, b := range until {
		d.sleepers[b] = append(d.sleepers[b], n)
	}
}

// wake appends the units that were waiting for a balance that a unit has moved.
func (d waitingList) wake(woken []int32, orders []Order, moved unit) []int32 {
	for _, i := range moved {
		for _, b := range orders[i].balances() {
			for _, n := range d.sleepers[b] {
				if d.asleep[n] {
					d.asleep[n], woken = false, append(woken, n)
				}
			}
			delete(d.sleepers, b)
		}
	}
	return woken
}
