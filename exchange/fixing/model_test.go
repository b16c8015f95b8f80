package fixing_test

import (
	"cmp"
	"slices"

	"csd/exchange/fixing"
	"csd/internal/rulebook"
)

// model is the rules done to the letter, in whole prices: it walks every level, and starts again
// after every withdrawal. It shares no code with the package.
type model struct {
	rules     rulebook.Fixing
	reference int64
	permille  int64 // the band
	onTick    func(price int64) bool
}

// highestLevel lies above every limit and band of the books that the model is given.
const highestLevel = 160

type modelOrder struct {
	index                    int
	buy, house               bool
	limit, quantity, minimum int64
}

type modelLevel struct {
	price, demand, supply, volume, imbalance int64
	fills                                    map[int]int64
}

func (o modelOrder) accepts(price int64) bool {
	return o.limit == 0 || o.buy && o.limit >= price || !o.buy && o.limit <= price
}

func (m model) inBand(price int64) bool {
	return 1000*abs(price-m.reference) <= m.permille*m.reference
}

func abs(n int64) int64 { return max(n, -n) }

func (m model) standing(o modelOrder) []int64 {
	flag := map[bool]int64{true: 1}
	var key []int64
	for _, ground := range m.rules.Priority {
		switch ground {
		case rulebook.ClientFirst:
			key = append(key, flag[o.house])
		case rulebook.OrdinaryFirst:
			key = append(key, flag[o.minimum > 0])
		case rulebook.PriceFirst:
			key = append(key, flag[o.limit > 0], o.limit*(1-2*flag[o.buy]))
		}
	}
	return append(key, int64(o.index))
}

// queue gives the orders that take part, in priority order.
func (m model) queue(book []fixing.Order) []modelOrder {
	var orders []modelOrder
	for i, o := range book {
		mo := modelOrder{i, o.Side == fixing.Buy, o.House, o.Limit.Decimal().IntPart(), o.Quantity, o.Minimum}
		if o.AllOrNone {
			mo.minimum = o.Quantity
		}
		if !m.rules.WithinBand || mo.limit == 0 || m.inBand(mo.limit) {
			orders = append(orders, mo)
		}
	}
	slices.SortFunc(orders, func(a, b modelOrder) int { return slices.Compare(m.standing(a), m.standing(b)) })
	return orders
}

func where(orders []modelOrder, keep func(modelOrder) bool) []modelOrder {
	return slices.DeleteFunc(slices.Clone(orders), func(o modelOrder) bool { return !keep(o) })
}

func totals(orders []modelOrder) (buys, sells int64) {
	for _, o := range orders {
		if o.buy {
			buys += o.quantity
		} else {
			sells += o.quantity
		}
	}
	return buys, sells
}

func allocate(orders []modelOrder, price int64) modelLevel {
	orders = where(orders, func(o modelOrder) bool { return o.accepts(price) })
	l := modelLevel{price: price}
	l.demand, l.supply = totals(orders)
	for {
		buys, sells := totals(orders)
		l.volume, l.imbalance, l.fills = min(buys, sells), buys-sells, map[int]int64{}
		left := map[bool]int64{true: l.volume, false: l.volume}
		short := slices.IndexFunc(orders, func(o modelOrder) bool {
			fill := min(o.quantity, left[o.buy])
			if left[o.buy] -= fill; fill > 0 {
				l.fills[o.index] = fill
			}
			return fill > 0 && fill < o.minimum
		})
		if short < 0 {
			return l
		}
		orders = slices.Delete(orders, short, short+1)
	}
}

func (m model) levels(orders []modelOrder) []modelLevel {
	if m.rules.MarketOrdersAtReference && !slices.ContainsFunc(orders, func(o modelOrder) bool { return o.limit > 0 }) {
		return []modelLevel{allocate(orders, m.reference)}
	}
	var levels []modelLevel
	for price := int64(1); price <= highestLevel; price++ {
		if m.onTick(price) && (!m.rules.WithinBand || m.inBand(price)) {
			levels = append(levels, allocate(orders, price))
		}
	}
	return levels
}

func (m model) best(levels []modelLevel) modelLevel {
	for _, by := range m.rules.Criteria {
		var pressure int64
		if !slices.ContainsFunc(levels, func(l modelLevel) bool { return l.imbalance <= 0 || l.price == highestLevel }) {
			pressure = -1
		}
		if !slices.ContainsFunc(levels, func(l modelLevel) bool { return l.imbalance >= 0 || l.price == 1 }) {
			pressure = 1
		}
		score := func(l modelLevel) int64 {
			return map[rulebook.Criterion]int64{
				rulebook.GreatestVolume: -l.volume, rulebook.LeastImbalance: abs(l.imbalance), rulebook.MarketPressure: pressure * l.price,
				rulebook.NearestReference: abs(l.price - m.reference), rulebook.HigherPrice: -l.price, rulebook.LowerPrice: l.price,
			}[by]
		}
		lowest := score(slices.MinFunc(levels, func(a, b modelLevel) int { return cmp.Compare(score(a), score(b)) }))
		levels = slices.DeleteFunc(levels, func(l modelLevel) bool { return score(l) > lowest })
	}
	return levels[0]
}

func (m model) round(orders []modelOrder) (l modelLevel, valid bool) {
	l = m.best(m.levels(orders))
	buys, sells := totals(orders)
	marketBuys, marketSells := totals(where(orders, func(o modelOrder) bool { return o.limit == 0 }))
	bids := where(orders, func(o modelOrder) bool { return o.limit > 0 && o.buy })
	offers := where(orders, func(o modelOrder) bool { return o.limit > 0 && !o.buy })
	crossed := slices.ContainsFunc(bids, func(bid modelOrder) bool {
		return slices.ContainsFunc(offers, func(offer modelOrder) bool { return offer.accepts(bid.limit) })
	})
	holds := map[rulebook.Obstacle]bool{
		rulebook.NoVolume:        l.volume == 0,
		rulebook.UnderLeast:      l.volume < m.rules.LeastVolume,
		rulebook.MarketUncovered: marketBuys > sells || marketSells > buys,
		rulebook.LimitsUncrossed: len(bids) > 0 && len(offers) > 0 && !crossed,
		rulebook.OutsideBand:     !m.inBand(l.price),
	}
	return l, !slices.ContainsFunc(m.rules.Bars, func(b rulebook.Bar) bool { return holds[b.When] })
}

func (m model) fix(book []fixing.Order) modelLevel {
	orders := m.queue(book)
	if l, valid := m.round(where(orders, func(o modelOrder) bool { return !o.house })); m.rules.ClientRound && valid {
		for i, o := range orders {
			if fill := l.fills[o.index]; fill > 0 {
				orders[i].quantity, orders[i].minimum = o.quantity-fill, 0
			}
		}
		rest := allocate(orders, l.price)
		for index, fill := range rest.fills {
			l.fills[index] += fill
		}
		l.volume, l.imbalance = l.volume+rest.volume, rest.imbalance
		return l
	}
	if l, valid := m.round(orders); valid {
		return l
	}
	return modelLevel{fills: map[int]int64{}}
}
