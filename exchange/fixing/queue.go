package fixing

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/rulebook"
)

// ErrTooLarge reports a book that cannot be added up.
var ErrTooLarge error = message.New("fixing.book_too_large")

// entry is an order in its queue.
type entry struct {
	limit           Price // a market order has the limit that accepts every price
	quantity, least int64
	order           int
	// class and rank are the order's standing on the grounds of priority before and after price. Lower is first.
	class, rank   uint8
	market, house bool
}

// run is the indices from one up to, but without, another.
type run struct{ from, to int }

func (r run) len() int { return r.to - r.from }

// until cuts r at the first index where stop holds, as it must at every later one. The search
// gallops, so that a short start of a long run is found quickly.
func (r run) until(stop func(int) bool) run {
	from, stride := r.from, 1
	for ; from+stride <= r.to && !stop(from+stride-1); stride *= 2 {
		from += stride
	}
	return run{r.from, from + sort.Search(min(stride-1, r.to-from), func(i int) bool { return stop(from + i) })}
}

// queue is one side of a book in priority order. Within a class the better limit comes first,
// so the orders that accept a price are one run from each class.
type queue struct {
	side        Side
	entries     []entry
	classes     []run
	before      []int64 // before[i] is the quantity ahead of entry i
	conditional conditionals
}

// sides is a book in priority order.
type sides struct{ buys, sells *queue }

// rank sorts the orders that take part.
func (t Terms) rank(book []Order) (sides, error) {
	var bought, sold money.Sum
	buyCount := 0
	for i, o := range book {
		switch {
		case o.Quantity < 1 || o.Minimum < 0 || o.Side != Buy && o.Side != Sell:
			return sides{}, fmt.Errorf("order %d has no side, no quantity or a negative minimum", i+1)
		case o.Side == Buy:
			bought.Add(o.Quantity)
			buyCount++
		default:
			sold.Add(o.Quantity)
		}
	}
	for _, total := range []money.Sum{bought, sold} {
		if _, fits := total.Int64(); !fits {
			return sides{}, ErrTooLarge
		}
	}
	return sides{t.rankSide(book, Buy, buyCount), t.rankSide(book, Sell, len(book)-buyCount)}, nil
}

func (t Terms) rankSide(book []Order, side Side, count int) *queue {
	entries := make([]entry, 0, count)
	for i, o := range book {
		if o.Side == side && !t.SitsOut(o) {
			entries = append(entries, t.entry(o, i))
		}
	}
	direction := side.direction()
	slices.SortFunc(entries, func(a, b entry) int {
		switch {
		case a.class != b.class:
			return cmp.Compare(a.class, b.class)
		case a.limit != b.limit:
			return direction * b.limit.Compare(a.limit)
		case a.rank != b.rank:
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Compare(a.order, b.order)
	})
	return newQueue(side, entries)
}

// direction is 1 where a higher limit is better, and -1 where a lower one is.
func (s Side) direction() int {
	if s == Buy {
		return 1
	}
	return -1
}

func (t Terms) entry(o Order, index int) entry {
	e := entry{limit: o.Limit, quantity: o.Quantity, least: o.least(), order: index, market: o.Limit.IsZero(), house: o.House}
	if e.market && o.Side == Buy {
		e.limit = unbounded
	}
	for _, ground := range t.rules.Priority {
		if ground == rulebook.PriceFirst {
			e.class, e.rank = e.rank, 0
			continue
		}
		e.rank <<= 1
		if ground == rulebook.ClientFirst && o.House || ground == rulebook.OrdinaryFirst && e.least > 0 {
			e.rank++
		}
	}
	return e
}

func newQueue(side Side, entries []entry) *queue {
	q := &queue{side: side, entries: entries, before: make([]int64, len(entries)+1)}
	for i, e := range entries {
		q.before[i+1] = q.before[i] + e.quantity
		if i == 0 || e.class != entries[i-1].class {
			q.classes = append(q.classes, run{from: i})
		}
		q.classes[len(q.classes)-1].to = i + 1
	}
	q.conditional = newConditionals(q)
	return q
}

// only gives the book of the entries that are wanted.
func (s sides) only(wanted func(entry) bool) sides {
	return sides{s.buys.only(wanted), s.sells.only(wanted)}
}

func (q *queue) only(wanted func(entry) bool) *queue {
	// Client orders mostly lead the queue, and then need no copy.
	n := 0
	for n < len(q.entries) && wanted(q.entries[n]) {
		n++
	}
	kept := slices.Clip(q.entries[:n])
	for _, e := range q.entries[n:] {
		if wanted(e) {
			kept = append(kept, e)
		}
	}
	return newQueue(q.side, kept)
}

// fillable gives the book without the orders whose least fill is more than the other side has at their limit.
func (s sides) fillable() sides {
	return sides{s.buys.fillableFrom(s.sells), s.sells.fillableFrom(s.buys)}
}

func (q *queue) fillableFrom(other *queue) *queue {
	if len(q.conditional.orders) == 0 {
		return q
	}
	return q.only(func(e entry) bool { return e.least == 0 || e.least <= other.totalAt(e.limit) })
}

// rest gives what still accepts a price after some fills.
func (q *queue) rest(price Price, filled []int64) *queue {
	var left []entry
	for _, class := range q.classes {
		r := q.accepting(class, price)
		for _, e := range q.entries[r.from:r.to] {
			if filled[e.order] > 0 {
				e.quantity -= filled[e.order]
				e.least = 0 // Its minimum has been met.
			}
			if e.quantity > 0 {
				left = append(left, e)
			}
		}
	}
	return newQueue(q.side, left)
}

func (q *queue) sum(r run) int64 { return q.before[r.to] - q.before[r.from] }

func (q *queue) total() int64 { return q.before[len(q.entries)] }

// accepting gives the orders of a class that accept a price.
func (q *queue) accepting(class run, p Price) run {
	direction := q.side.direction()
	return class.until(func(i int) bool { return direction*q.entries[i].limit.Compare(p) < 0 })
}

// totalAt gives the quantity that accepts a price.
func (q *queue) totalAt(p Price) (total int64) {
	for _, class := range q.classes {
		total += q.sum(q.accepting(class, p))
	}
	return total
}

// summary is what the bars and the quotes need to know of a queue.
type summary struct {
	market     int64 // the quantity without a limit
	best       Price // the best limit
	bestClient Price
}

func (q *queue) summarise() summary {
	var s summary
	direction := q.side.direction()
	improve := func(best *Price, limit Price) {
		if best.IsZero() || direction*limit.Compare(*best) > 0 {
			*best = limit
		}
	}
	for _, e := range q.entries {
		if e.market {
			s.market += e.quantity
			continue
		}
		improve(&s.best, e.limit)
		if !e.house {
			improve(&s.bestClient, e.limit)
		}
	}
	return s
}
