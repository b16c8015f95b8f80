package fixing

import (
	"cmp"
	"slices"
	"sort"

	"csd/internal/rulebook"
)

// Level is a range of price levels that all give the same figures.
type Level struct {
	// From and To are the lowest and the highest. To is none for a range that has no end.
	From, To Price
	// Demand and Supply are the quantities that accept the price, before any order is withdrawn.
	Demand, Supply int64
	Volume         int64
	// Imbalance is the difference between the sides that remain: above zero for a surplus of buys.
	Imbalance int64
}

// Contains reports whether p lies in the range.
func (l Level) Contains(p Price) bool { return l.clamp(p) == p }

// Levels gives the figures of every level that the round tried, lowest first. They are worked out
// on request: among all-or-none orders that is far more work than finding the price.
func (r Round) Levels() []Level {
	m := newMatcher(r.book)
	levels := make([]Level, len(r.ranges))
	for i, l := range r.ranges {
		levels[i] = m.measure(l, 0)
	}
	return levels
}

// LevelsAround is Levels for no more than n ranges on each side of a price.
func (r Round) LevelsAround(p Price, n int) []Level {
	i := sort.Search(len(r.ranges), func(i int) bool { return p.less(r.ranges[i].From) })
	r.ranges = r.ranges[max(0, i-n):min(len(r.ranges), i+n)]
	return r.Levels()
}

// ranges folds the levels that are tried, lowest first. Their figures change only at a limit,
// so the work depends on how many limits there are, and not on how far apart they lie.
func (t Terms) ranges(s sides) []Level {
	tried, end := Band{t.grid.above(Price{}), unbounded}, Price{}
	if t.rules.WithinBand {
		tried, end = t.Band, t.Band.High
	}
	if tried.High.less(tried.Low) {
		return nil
	}
	starts := []Price{tried.Low}
	starts = s.buys.appendChanges(starts, tried, t.grid.above)
	starts = s.sells.appendChanges(starts, tried, t.grid.ceiling)
	slices.SortFunc(starts, Price.Compare)
	starts = slices.Compact(starts)

	ranges := make([]Level, len(starts))
	for i, start := range starts {
		ranges[i] = Level{From: start, To: end}
		if i > 0 {
			ranges[i-1].To = t.grid.below(start)
		}
	}
	return ranges
}

// appendChanges appends the levels at which the queue's orders start or stop accepting.
func (q *queue) appendChanges(starts []Price, tried Band, change func(limit Price) Price) []Price {
	for i, e := range q.entries {
		if e.market || i > 0 && e.limit == q.entries[i-1].limit {
			continue
		}
		if level := change(e.limit); tried.Contains(level) {
			starts = append(starts, level)
		}
	}
	return starts
}

// greatest gives the ranges with the greatest volume, lowest first, and none if nothing can trade.
// No level trades more than its smaller side, which shrinks both ways from where supply overtakes
// demand. So the search spreads from there, and stops once that side is under the volume found.
// Orders that can never be filled are left out of the sides, or they would draw the search far afield.
func (r Round) greatest() []Level {
	hopeful := r.book.fillable()
	totals := func(i int) (demand, supply int64) {
		return hopeful.buys.totalAt(r.ranges[i].From), hopeful.sells.totalAt(r.ranges[i].From)
	}
	bound := func(i int) int64 {
		if i < 0 || i == len(r.ranges) {
			return 0
		}
		return min(totals(i))
	}
	up := sort.Search(len(r.ranges), func(i int) bool {
		demand, supply := totals(i)
		return supply >= demand
	})
	// A matcher is quickest from one level to the next, so each direction has its own.
	falling, rising := newMatcher(r.book), newMatcher(r.book)
	var found []Level
	for down, toMatch := up-1, int64(1); ; {
		var l Level
		switch below, above := bound(down), bound(up); {
		case max(below, above) < toMatch:
			slices.SortFunc(found, func(a, b Level) int { return a.From.Compare(b.From) })
			return found
		case below > above:
			l = falling.measure(r.ranges[down], toMatch)
			down--
		default:
			l = rising.measure(r.ranges[up], toMatch)
			up++
		}
		if l.Volume > toMatch {
			toMatch, found = l.Volume, nil
		}
		if l.Volume == toMatch {
			found = append(found, l)
		}
	}
}

// choose applies the criteria in turn to the levels of greatest volume until one price is left,
// and gives it with the criterion that decided.
func (t Terms) choose(levels []Level) (Level, rulebook.Criterion) {
	if len(levels) == 0 {
		return Level{}, ""
	}
	var by rulebook.Criterion
	for _, by = range t.rules.Criteria {
		levels = t.apply(by, levels)
		if len(levels) == 1 && levels[0].From == levels[0].To {
			break
		}
	}
	return levels[0], by
}

func (t Terms) apply(by rulebook.Criterion, levels []Level) []Level {
	first, last := levels[0], levels[len(levels)-1]
	switch by {
	case rulebook.GreatestVolume:
		// They all have it.
	case rulebook.LeastImbalance:
		return leastImbalanced(levels)
	case rulebook.MarketPressure:
		// A surplus of market orders presses without end, and so leaves the choice to the next criterion.
		buys := !slices.ContainsFunc(levels, func(l Level) bool { return l.Imbalance <= 0 })
		sells := !slices.ContainsFunc(levels, func(l Level) bool { return l.Imbalance >= 0 })
		if buys && !last.To.IsZero() {
			return []Level{last.only(last.To)}
		}
		if sells && (t.rules.WithinBand || !t.grid.below(first.From).IsZero()) {
			return []Level{first.only(first.From)}
		}
	case rulebook.NearestReference:
		return t.nearest(levels)
	case rulebook.HigherPrice:
		return []Level{last.only(last.To)}
	case rulebook.LowerPrice:
		return []Level{first.only(first.From)}
	}
	return levels
}

func (l Level) only(p Price) Level {
	l.From, l.To = p, p
	return l
}

func leastImbalanced(levels []Level) []Level {
	size := func(l Level) int64 { return max(l.Imbalance, -l.Imbalance) }
	least := size(slices.MinFunc(levels, func(a, b Level) int { return cmp.Compare(size(a), size(b)) }))
	return slices.DeleteFunc(levels, func(l Level) bool { return size(l) > least })
}

// nearest gives the one level, or the two, closest to the reference.
func (t Terms) nearest(levels []Level) []Level {
	var kept []Level
	shortest := unbounded
	for _, l := range levels {
		for _, p := range slices.Compact([]Price{l.clamp(t.RoundDown(t.Reference)), l.clamp(t.RoundUp(t.Reference))}) {
			distance := p.distance(t.Reference)
			if distance.less(shortest) {
				shortest, kept = distance, nil
			}
			if distance == shortest {
				kept = append(kept, l.only(p))
			}
		}
	}
	return kept
}

func (l Level) clamp(p Price) Price {
	switch {
	case p.less(l.From):
		return l.From
	case !l.To.IsZero() && l.To.less(p):
		return l.To
	}
	return p
}
