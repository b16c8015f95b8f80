package fixing

// pool is the orders of one side that stand at a price: those that accept it, less those withdrawn.
// It holds runs of its queue, so that its work does not grow with the number of orders.
type pool struct {
	queue *queue
	runs  []run
	total int64
	spare []run
}

func (p *pool) gather(price Price) {
	p.runs, p.total = p.runs[:0], 0
	for _, class := range p.queue.classes {
		r := p.queue.accepting(class, price)
		p.keep(r)
		p.total += p.queue.sum(r)
	}
}

func (p *pool) keep(r run) {
	last := len(p.runs) - 1
	switch {
	case r.from == r.to:
	case last >= 0 && p.runs[last].to == r.from:
		p.runs[last].to = r.to
	default:
		p.runs = append(p.runs, r)
	}
}

// serve shares out a volume smaller than the pool in priority order, and withdraws each order that
// would get some but not its minimum. It reports whether the orders that stay take the whole volume.
//
// The rule starts again after each withdrawal. Going straight on gives the same result, since the
// orders ahead keep their fills for as long as this side stays the larger.
func (p *pool) serve(volume int64) bool {
	q := p.queue
	whole, left := len(p.runs), volume-p.total
	for left < 0 {
		whole--
		left += q.sum(p.runs[whole])
	}
	p.spare = append(p.spare[:0], p.runs[whole:]...)
	p.runs = p.runs[:whole]

	for _, r := range p.spare {
		for left > 0 && r.from < r.to {
			filled := q.fitting(r, left)
			p.keep(filled)
			left -= q.sum(filled)
			if r.from = filled.to; r.from == r.to || left == 0 {
				break
			}
			if q.entries[r.from].least <= left {
				left = 0
				break
			}
			withdrawn := q.refusing(r, left)
			p.total -= q.sum(withdrawn)
			r.from = withdrawn.to
		}
		p.keep(r)
	}
	return left == 0
}

// fill adds each order's share of a volume, which the pool can take, to filled.
func (p *pool) fill(volume int64, filled []int64) {
	for _, r := range p.runs {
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
		if len(m.buys.runs) == 1 && len(m.sells.runs) == 1 {
			pair := [2]run{m.buys.runs[0], m.sells.runs[0]}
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
