package selection

import "slices"

// favourOlder gives a settled candidate's place to an older one of the same worth, where that is
// sound. The search is blind to age, since worth is all that it compares.
func (c *choice) favourOlder() {
	const passes = 8 // A displaced candidate may displace a still younger one.
	for range passes {
		if !c.swapEquals() {
			return
		}
	}
}

// A contest is among candidates of equal worth that draw on one limit.
type contest struct {
	limit int32
	worth [tiers]int64
}

func (c *choice) swapEquals() (changed bool) {
	const tries = 64
	holders := c.holders()
	for j := range int32(len(c.in)) {
		if c.in[j] {
			continue
		}
		if c.try(j) {
			changed = true
			continue
		}
		key := contest{c.blocker(j), c.candidates[j].worth}
		rivals := holders[key]
		for k := len(rivals) - 1; k >= max(0, len(rivals)-tries) && rivals[k] > j; k-- {
			if !c.in[rivals[k]] || c.try(j, rivals[k]) {
				rivals = slices.Delete(rivals, k, k+1)
				holders[key] = rivals
			}
			if c.in[j] {
				changed = true
				break
			}
		}
	}
	return changed
}

// holders lists, by rank, the settled candidates of each contest that an older one is waiting in.
func (c *choice) holders() map[contest][]int32 {
	holders := map[contest][]int32{}
	for j, candidate := range c.candidates {
		if !c.in[j] {
			key := contest{c.blocker(int32(j)), candidate.worth}
			if _, contested := holders[key]; !contested {
				holders[key] = nil
			}
			continue
		}
		for _, l := range candidate.legs {
			key := contest{l.limit, candidate.worth}
			if rivals, contested := holders[key]; contested && l.delta < 0 {
				holders[key] = append(rivals, int32(j))
			}
		}
	}
	return holders
}
