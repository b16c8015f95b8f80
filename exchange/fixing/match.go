package fixing

import "math"

// matcher confronts the two sides of a book, at one price after another.
//
// Conditional orders on both sides can withdraw one another in a long chain, and neighbouring levels
// soon join the same chain. So the matcher halves the chain again and again, by the number of
// conditional orders that still stand, and remembers each stretch as it was last walked. The next
// level walks only the stretches where it differs, and leaps over the others.
type matcher struct {
	buys, sells pool
	stretches   map[run]*stretch
}

// stretch is a part of a chain of withdrawals.
type stretch struct {
	buys, sells passage
	// margin is the least of its withdrawals' margins, and 0 if the chain ended in it.
	margin int64
}

// passage is what a stretch made of one side, beside a quantity of ordinary orders.
type passage struct {
	ordinary int64
	from, to standing
}

// shortStretch is the number of withdrawals that are as quick to make as to remember.
const shortStretch = 16

func newMatcher(s sides) *matcher {
	return &matcher{buys: pool{queue: s.buys}, sells: pool{queue: s.sells}, stretches: map[run]*stretch{}}
}

// measure gives a range of levels its figures. One that falls under toMatch is of no interest, and
// is left unfinished, with a volume that is too high but still under it.
func (m *matcher) measure(l Level, toMatch int64) Level {
	m.buys.gather(l.From)
	m.sells.gather(l.From)
	l.Demand, l.Supply = m.buys.total(), m.sells.total()
	m.descend(run{0, len(m.buys.queue.conditional.orders) + len(m.sells.queue.conditional.orders)}, toMatch)
	l.Volume, l.Imbalance = m.volume(), m.buys.total()-m.sells.total()
	return l
}

func (m *matcher) volume() int64 { return min(m.buys.total(), m.sells.total()) }

func (m *matcher) standing() int { return m.buys.count + m.sells.count }

// descend withdraws conditional orders, of which counts.to stand at most, until counts.from do.
// It gives the least margin on the way, or 0 if the chain ends first.
func (m *matcher) descend(counts run, toMatch int64) (margin int64) {
	// A stretch is worth remembering only if it is longer than the runs that would be copied.
	if m.standing() <= counts.from || counts.len() <= max(shortStretch, m.buys.runs()+m.sells.runs()) {
		return m.walk(counts.from, toMatch)
	}
	s := m.stretches[counts]
	if s == nil {
		s = new(stretch)
		m.stretches[counts] = s
	}
	margin = s.sells.spare(&m.sells, s.buys.spare(&m.buys, s.margin))
	if margin > 0 {
		m.buys.set(&s.buys.to)
		m.sells.set(&s.sells.to)
		return margin
	}
	s.buys.begin(&m.buys)
	s.sells.begin(&m.sells)
	middle := counts.from + counts.len()/2
	s.margin = m.descend(run{middle, counts.to}, toMatch)
	if s.margin > 0 {
		s.margin = min(s.margin, m.descend(run{counts.from, middle}, toMatch))
	}
	s.buys.to.set(&m.buys.standing)
	s.sells.to.set(&m.sells.standing)
	return s.margin
}

// walk is descend, one withdrawal at a time. Only the larger side can have an order that falls short.
func (m *matcher) walk(count int, toMatch int64) (margin int64) {
	for margin = math.MaxInt64; margin > 0 && m.standing() > count; {
		switch volume := m.volume(); {
		case volume < toMatch:
			return 0
		case volume < m.buys.total():
			margin = min(margin, m.buys.withdraw(volume))
		default:
			margin = min(margin, m.sells.withdraw(volume))
		}
	}
	return margin
}

func (p *passage) begin(at *pool) {
	p.ordinary = at.ordinary
	p.from.set(&at.standing)
}

// spare gives what is left of a margin at another price, and 0 if the passage does not hold there.
// With the same conditional orders standing, only the ordinary ones change what is left for each.
func (p *passage) spare(at *pool, margin int64) int64 {
	if !p.from.equal(&at.standing) {
		return 0
	}
	return max(0, margin-max(at.ordinary-p.ordinary, p.ordinary-at.ordinary))
}

// trade adds each order's fill at a price to filled.
func (s sides) trade(price Price, filled []int64) Level {
	m := newMatcher(s)
	l := m.measure(Level{From: price, To: price}, 0)
	m.buys.fill(price, l.Volume, filled)
	m.sells.fill(price, l.Volume, filled)
	return l
}
