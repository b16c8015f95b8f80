package selection

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A neighbourhood is a few candidates that stand in each other's way. It is solved as a puzzle
// while all the others stay as they are.
type neighbourhood struct {
	*choice
	tier    int
	random  *rand.Rand
	members []int32
	member  []bool
	rowOf   map[int32]int // the puzzle's row for each limit
	puzzle  puzzle
	work    int64
}

// improve solves neighbourhoods around the candidates that wait in a tier, until the work is spent
// or they have long stopped yielding anything.
func (c *choice) improve(tier int, work int64) {
	n := neighbourhood{
		choice: c,
		tier:   tier,
		random: rand.New(rand.NewPCG(1, 2)),
		member: make([]bool, len(c.in)),
		rowOf:  map[int32]int{},
	}
	const (
		firstSize, lastSize = 40, 120 // Small ones are cheap, so they take the easy gains first.
		round               = 64
		patience            = 16 // rounds
		widening            = 20 // for each round that yields nothing
	)
	for idle := 0; idle < patience && n.work < work; idle++ {
		seeds := c.lottery(tier)
		if len(seeds.tickets) == 0 {
			return
		}
		n.work += int64(len(c.in))
		for range max(round, len(seeds.tickets)) {
			seed := seeds.draw(n.random)
			if c.in[seed] || n.work >= work {
				continue
			}
			size := firstSize + max(int((lastSize-firstSize)*n.work/work), widening*idle)
			n.gather(seed, size/2+n.random.IntN(size))
			if n.solve() {
				idle = -1
			}
		}
	}
}

// A lottery draws waiting candidates. The square root of their worth favours the large without
// starving the small.
type lottery struct {
	tickets []int32
	odds    []float64 // cumulative
}

func (c *choice) lottery(tier int) lottery {
	l, total := lottery{tickets: c.waiting(tier)}, 0.0
	for _, j := range l.tickets {
		total += math.Sqrt(float64(c.candidates[j].worth[tier]))
		l.odds = append(l.odds, total)
	}
	return l
}

func (l lottery) draw(random *rand.Rand) int32 {
	at, _ := slices.BinarySearch(l.odds, mul(random.Float64(), l.odds[len(l.odds)-1]))
	return l.tickets[at]
}

// gather grows a neighbourhood outwards from a seed. Where a member's flip would overdraw a limit,
// it recruits candidates that could make room. Where it would leave room, it recruits one that could
// use it.
func (n *neighbourhood) gather(seed int32, size int) {
	const mostHelpers = 4
	for _, j := range n.members {
		n.member[j] = false
	}
	n.members, n.member[seed] = append(n.members[:0], seed), true
	for turn := 0; turn < 2*size && len(n.members) < size; turn++ {
		j := n.members[turn%len(n.members)]
		for _, l := range n.candidates[j].legs {
			switch delta := n.direction(j) * l.delta; {
			case len(n.members) >= size:
			case n.slack[l.limit].plus(delta).negative():
				for range 1 + n.random.IntN(mostHelpers) {
					n.recruit(l.limit, true)
				}
			case delta > 0 && n.random.IntN(2) == 0:
				n.recruit(l.limit, false)
			}
		}
	}
}

// recruit makes a few draws for a candidate whose flip would credit a limit, or for one that waits
// to debit it.
func (n *neighbourhood) recruit(limit int32, credit bool) {
	const draws = 6
	users := n.users[limit]
	for range draws {
		j := users[n.random.IntN(len(users))]
		n.work += 40
		if n.member[j] || !credit && n.in[j] {
			continue
		}
		if n.direction(j)*n.candidates[j].delta(limit) > 0 == credit {
			n.members, n.member[j] = append(n.members, j), true
			return
		}
	}
}

// solve reports whether it improved the choice. The puzzle's answer is checked in whole numbers.
func (n *neighbourhood) solve() bool {
	const nodes = 400
	n.pose()
	var flips []int32
	for _, k := range n.puzzle.solve(nodes) {
		flips = append(flips, n.members[k])
	}
	n.work += int64(n.puzzle.lp.work + len(n.puzzle.lp.cells) + 200*len(n.members))
	return n.gain(flips).compare(score{}) > 0 && n.try(flips...)
}

// pose gives the puzzle a row for each higher tier, which must lose nothing, and one for each limit.
func (n *neighbourhood) pose() {
	z := &n.puzzle
	z.gain, z.rows = z.gain[:0], z.rows[:0]
	clear(n.rowOf)
	for range n.tier {
		z.addRow(0)
	}
	for k, j := range n.members {
		c, sign := &n.candidates[j], n.direction(j)
		z.gain = append(z.gain, float64(sign*c.worth[n.tier]))
		for tier, worth := range c.worth[:n.tier] {
			z.addTerm(tier, k, sign*worth)
		}
		for _, l := range c.legs {
			r, ok := n.rowOf[l.limit]
			if !ok {
				r = z.addRow(n.slack[l.limit].float())
				n.rowOf[l.limit] = r
			}
			z.addTerm(r, k, sign*l.delta)
		}
	}
}
