package fixing

import "slices"

// standing is the conditional orders of one side that accept a price and have not been withdrawn.
// They are held as runs, so that the work does not grow with their number. The runs are parted at
// the last withdrawal, because the next one is near there.
type standing struct {
	// ahead is first to last, and behind last to first.
	ahead, behind []run
	// served is the quantity ahead, and quantity that of all.
	served, quantity int64
	count            int
}

func (s *standing) runs() int { return len(s.ahead) + len(s.behind) }

func (s *standing) equal(t *standing) bool {
	return s.quantity == t.quantity && slices.Equal(s.ahead, t.ahead) && slices.Equal(s.behind, t.behind)
}

// set makes s a copy of t, in its own memory.
func (s *standing) set(t *standing) {
	s.ahead, s.behind = append(s.ahead[:0], t.ahead...), append(s.behind[:0], t.behind...)
	s.served, s.quantity, s.count = t.served, t.quantity, t.count
}

// pool is the orders of one side at a price.
type pool struct {
	queue *queue
	standing
	// ordinary is the quantity of the ordinary orders that accept the price.
	ordinary int64
	// absent is, for each class, the ordinary quantity of the classes before it that does not.
	absent []int64
}

func (p *pool) total() int64 { return p.ordinary + p.quantity }

func (p *pool) gather(price Price) {
	q, c := p.queue, &p.queue.conditional
	p.set(&standing{})
	p.ordinary, p.absent = 0, p.absent[:0]
	for _, class := range q.classes {
		entries := q.accepting(class, price)
		r := c.among(entries)
		p.absent = append(p.absent, q.before[entries.from]-c.before[r.from]-p.ordinary)
		p.ordinary += q.sum(entries) - c.sum(r)
		p.count += r.len()
		p.keep(r)
	}
	p.quantity = p.served
}

// keep puts a run after those ahead.
func (p *pool) keep(r run) {
	p.served += p.queue.conditional.sum(r)
	switch last := len(p.ahead) - 1; {
	case r.len() == 0:
	case last >= 0 && p.ahead[last].to == r.from:
		p.ahead[last].to = r.to
	default:
		p.ahead = append(p.ahead, r)
	}
}

// left is what the runs ahead, and the ordinary orders ahead of conditional order i, leave of a volume.
func (p *pool) left(volume int64, i int) int64 {
	o := &p.queue.conditional.orders[i]
	return volume - p.served - (o.ordinaryAhead - p.absent[o.class])
}

// retreat moves orders behind, in ever longer strides, until a volume fills all that are ahead.
func (p *pool) retreat(volume int64) {
	for stride := 1; len(p.ahead) > 0; stride *= 2 {
		last := &p.ahead[len(p.ahead)-1]
		if p.left(volume, last.to-1) >= 0 {
			return
		}
		r := run{last.to - min(stride, last.len()), last.to}
		p.served -= p.queue.conditional.sum(r)
		last.to = r.from
		if last.len() == 0 {
			p.ahead, stride = p.ahead[:len(p.ahead)-1], 1
		}
		if first := len(p.behind) - 1; first >= 0 && p.behind[first].from == r.to {
			p.behind[first].from = r.from
		} else {
			p.behind = append(p.behind, r)
		}
	}
}

// withdraw shares out a volume in priority order, and withdraws the first order that would get some
// but not its minimum, with those right behind it that would then fare the same. It gives their
// margin: they would still go if what is left for them were more or less by anything under that.
// The margin is 0 if no order is withdrawn.
func (p *pool) withdraw(volume int64) (margin int64) {
	c := &p.queue.conditional
	for p.retreat(volume); len(p.behind) > 0; p.behind = p.behind[:len(p.behind)-1] {
		next := &p.behind[len(p.behind)-1]
		filled := next.until(func(i int) bool { return c.sum(run{next.from, i + 1}) > p.left(volume, i) })
		p.keep(filled)
		next.from = filled.to
		if next.len() == 0 {
			continue
		}
		most := p.left(volume, next.from)
		short := next.until(func(i int) bool { return p.left(volume, i) <= 0 || c.least(run{next.from, i + 1}) <= most })
		if short.len() == 0 {
			return 0
		}
		p.quantity, p.count = p.quantity-c.sum(short), p.count-short.len()
		next.from = short.to
		if next.len() == 0 {
			p.behind = p.behind[:len(p.behind)-1]
		}
		return min(p.left(volume, short.to-1), c.least(short)-most)
	}
	return 0
}

// fill adds each order's share of a volume, which the pool can take at its price, to filled.
func (p *pool) fill(price Price, volume int64, filled []int64) {
	q := p.queue
	stands := make([]bool, len(q.entries))
	for _, r := range slices.Concat(p.ahead, p.behind) {
		for _, o := range q.conditional.orders[r.from:r.to] {
			stands[o.entry] = true
		}
	}
	for _, class := range q.classes {
		r := q.accepting(class, price)
		for i := r.from; i < r.to; i++ {
			if e := q.entries[i]; e.least == 0 || stands[i] {
				share := min(e.quantity, volume)
				filled[e.order] += share
				volume -= share
			}
		}
	}
}
