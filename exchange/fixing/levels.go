package fixing

import (
	"slices"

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

// levels gives the figures of every level that is tried, lowest first. They change only at a limit,
// so the work depends on how many limits there are, and not on how far apart they lie.
func (t Terms) levels(s sides) []Level {
	tried := Band{t.grid.above(Price{}), unbounded}
	if t.rules.WithinBand {
		tried = t.Band
	}
	if tried.High.less(tried.Low) {
		return nil
	}
	starts := []Price{tried.Low}
	starts = s.buys.appendChanges(starts, tried, t.grid.above)
	starts = s.sells.appendChanges(starts, tried, t.grid.ceiling)
	slices.SortFunc(starts, Price.Compare)
	starts = slices.Compact(starts)

	m := newMatcher(s)
	levels := make([]Level, 0, len(starts))
	for i, start := range starts {
		l := m.level(start)
		switch {
		case i+1 < len(starts):
			l.To = t.grid.below(starts[i+1])
		case t.rules.WithinBand:
			l.To = tried.High
		default:
			l.To = Price{}
		}
		levels = append(levels, l)
	}
	return levels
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

// choose applies the criteria in turn until one price is left, and gives it with the criterion that
// decided. It gives no price if no level has volume.
func (t Terms) choose(levels []Level) (Level, rulebook.Criterion) {
	if !slices.ContainsFunc(levels, func(l Level) bool { return l.Volume > 0 }) {
		return Level{}, ""
	}
	var by rulebook.Criterion
	for _, by = range t.rules.Criteria {
		if levels = t.apply(by, levels); len(levels) == 1 && levels[0].From == levels[0].To {
			break
		}
	}
	return levels[0], by
}

func (t Terms) apply(by rulebook.Criterion, levels []Level) []Level {
	first, last := levels[0], levels[len(levels)-1]
	switch by {
	case rulebook.GreatestVolume:
		return least(levels, func(l Level) int64 { return -l.Volume })
	case rulebook.LeastImbalance:
		return least(levels, func(l Level) int64 { return max(l.Imbalance, -l.Imbalance) })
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

// least gives the levels with the lowest score.
func least(levels []Level, score func(Level) int64) []Level {
	lowest := score(levels[0])
	for _, l := range levels {
		lowest = min(lowest, score(l))
	}
	var kept []Level
	for _, l := range levels {
		if score(l) == lowest {
			kept = append(kept, l)
		}
	}
	return kept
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
