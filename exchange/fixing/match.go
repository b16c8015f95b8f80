package fixing

import "slices"

// pool is the orders of one side that stand at a price: those that accept it, less those withdrawn.
// It holds runs of its queue, so that its work does not grow with the number of orders. They are
// parted where the last volume ran out, because the next one runs out near there.
type pool struct {
	queue *queue
	// ahead is first to last, and behind last to first.
	ahead, behind []run
	// served is the quantity ahead, and total that of all.
	served, total int64
}

func (p *pool) gather(price Price) {
	p.ahead, p.behind, p.served = p.ahead[:0], p.behind[:0], 0
	for _, class := range p.queue.classes {
		p.keep(p.queue.accepting(class, price))
	}
	p.total = p.served
}

// keep puts a run after those ahead.
func (p *pool) keep(r run) {
	p.served += p.queue.sum(r)
	switch last := len(p.ahead) - 1; {
	case r.from == r.to:
	case last >= 0 && p.ahead[last].to == r.from:
		p.ahead[last].to = r.to
	default:
		p.ahead = append(p.ahead, r)
	}
}

// serve shares out a volume smaller than the pool in priority order, and withdraws each order that
// would get some but not its minimum. It reports whether the orders that stay take the whole volume.
//
// The rule starts again after each withdrawal. Going straight on gives the same result, since the
// orders ahead keep their fills for as long as this side stays the larger.
func (p *pool) serve(volume int64) bool {
	q := p.queue
	for p.served > volume {
		r := p.ahead[len(p.ahead)-1]
		p.ahead, p.behind, p.served = p.ahead[:len(p.ahead)-1], append(p.behind, r), p.served-q.sum(r)
	}
	for p.total > volume {
		next := &p.behind[len(p.behind)-1]
		filled := q.fitting(*next, volume-p.served)
		p.keep(filled)
		if next.from = filled.to; next.from < next.to {
			left := volume - p.served
			if left == 0 || q.entries[next.from].least <= left {
				return true
			}
			withdrawn := q.refusing(*next, left)
			p.total -= q.sum(withdrawn)
			next.from = withdrawn.to
		}
		if next.from == next.to {
			p.behind = p.behind[:len(p.behind)-1]
		}
	}
	return p.total == volume
}

// unbroken reports whether the pool is one run, all of it ahead.
func (p *pool) unbroken() bool { return len(p.ahead) == 1 && len(p.behind) == 0 }

// fill adds each order's share of a volume, which the pool can take, to filled.
func (p *pool) fill(volume int64, filled []int64) {
	for _, r := range slices.Backward(p.behind) {
		p.keep(r)
	}
	p.behind = p.behind[:0]
	for _, r := range p.ahead {
		for _, e := range p.queue.entries[r.from:r.to] {
			share := min(e.quantity, volume)
			filled[e.order] += share
			volume -= share
		}
	}
}

// outcome is what trades at a price. A positive imbalance is a surplus of buys.
type outcome struct{ volume, imbalance int64 }

// matcher confronts the two sides of a book, at one price after another.
type matcher struct {
	buys, sells pool
	// known holds the outcomes of pairs of runs. All-or-none orders on both sides can withdraw one
	// another in a long chain, and neighbouring levels soon join the same chain.
	known map[[2]run]outcome
	chain [][2]run
	// toMatch is the least volume that is of interest, and only rises. A level that falls under it is
	// left unfinished, with a volume that is too high but still under it.
	toMatch int64
}

func newMatcher(s sides) *matcher {
	return &matcher{buys: pool{queue: s.buys}, sells: pool{queue: s.sells}, known: map[[2]run]outcome{}}
}

// gather fills the pools at a price, and gives the demand and the supply.
func (m *matcher) gather(price Price) (demand, supply int64) {
	m.buys.gather(price)
	m.sells.gather(price)
	return m.buys.total, m.sells.total
}

// measure gives a range of levels its figures.
func (m *matcher) measure(l Level) Level {
	l.Demand, l.Supply = m.gather(l.From)
	o := m.match()
	l.Volume, l.Imbalance = o.volume, o.imbalance
	return l
}

func (m *matcher) match() outcome {
	m.chain = m.chain[:0]
	for m.volume() >= m.toMatch && !m.step() {
		if m.buys.unbroken() && m.sells.unbroken() {
			pair := [2]run{m.buys.ahead[0], m.sells.ahead[0]}
			if o, known := m.known[pair]; known {
				return m.remember(o)
			}
			m.chain = append(m.chain, pair)
		}
	}
	return m.remember(outcome{m.volume(), m.buys.total - m.sells.total})
}

func (m *matcher) volume() int64 { return min(m.buys.total, m.sells.total) }

// step serves the larger side. It reports false if withdrawals have made that side the smaller.
func (m *matcher) step() bool {
	if m.buys.total > m.sells.total {
		return m.buys.serve(m.sells.total)
	}
	return m.sells.serve(m.buys.total)
}

func (m *matcher) remember(o outcome) outcome {
	for _, pair := range m.chain {
		m.known[pair] = o
	}
	return o
}

// trade adds each order's fill at a price to filled.
func (s sides) trade(price Price, filled []int64) Level {
	m := newMatcher(s) // One that knows no outcome leaves the standing orders in its pools.
	l := m.measure(Level{From: price, To: price})
	m.buys.fill(l.Volume, filled)
	m.sells.fill(l.Volume, filled)
	return l
}
