// Package fixing prices a call auction, fills its orders and says why. It does no I/O.
//
// At a price, the orders that accept it are filled in priority order, up to the smaller side's total.
// The first that would get some but less than its minimum is withdrawn from that price, and the
// filling starts again. The rulebook's criteria then choose among the levels, unless a bar forbids it.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package fixing

import (
	"cmp"
	"slices"

	"csd/internal/rulebook"
)

// Result is a fixing and its explanation.
type Result struct {
	// Price is none if the last round was barred.
	Price Price
	Allocation
	// Rounds are those that were tried. The last one decided.
	Rounds []Round
	// Bid and Offer are the best limits that took part, from client orders if there are any, and are
	// given only where there is no price (SGBV decision 02/98, article 42).
	Bid, Offer Price
}

// Round is one confrontation of orders.
type Round struct {
	ClientsOnly bool
	// Best is the one level that the criteria chose, valid or not. Its From is none if nothing can trade.
	Best     Level
	ChosenBy rulebook.Criterion
	// Bar is what forbids a price, and is zero if nothing does.
	Bar rulebook.Bar

	book   sides
	ranges []Level // without their figures
}

// MarketOrdersAlone stands for the criterion where a book without limits is fixed at the reference.
const MarketOrdersAlone rulebook.Criterion = "market_orders_alone"

// Decisive gives the round that gave the price, or the last that failed to.
func (r Result) Decisive() Round { return r.Rounds[len(r.Rounds)-1] }

// Reserved reports whether the security is reserved until the next session (SGBV decision 02/98,
// article 33; BRVM instruction 14-2012, article 4), and not merely unquoted for want of volume.
func (r Result) Reserved() bool {
	return r.Price.IsZero() && r.Decisive().Bar.When != rulebook.NoVolume
}

// Fix prices a book and fills its orders. A book that gives no price is not an error.
func (t Terms) Fix(book []Order) (Result, error) {
	all, err := t.rank(book)
	if err != nil {
		return Result{}, err
	}
	var r Result
	priced := all
	if t.rules.ClientRound {
		priced = all.only(func(e entry) bool { return !e.house })
		r.Rounds = append(r.Rounds, t.round(priced, true))
	}
	if !t.rules.ClientRound || r.Decisive().barred() {
		priced = all
		r.Rounds = append(r.Rounds, t.round(priced, false))
	}
	if r.Decisive().barred() {
		buys, sells := all.buys.summarise(), all.sells.summarise()
		r.Bid, r.Offer = cmp.Or(buys.bestClient, buys.best), cmp.Or(sells.bestClient, sells.best)
		return r, nil
	}

	r.Price = r.Decisive().Best.From
	filled := make([]int64, len(book))
	traded := priced.trade(r.Price, filled)
	if r.Decisive().ClientsOnly {
		rest := sides{all.buys.rest(r.Price, filled), all.sells.rest(r.Price, filled)}.trade(r.Price, filled)
		traded.Volume, traded.Imbalance = traded.Volume+rest.Volume, rest.Imbalance
	}
	r.Allocation = all.allocation(filled, traded.Volume, traded.Imbalance)
	return r, nil
}

func (r Round) barred() bool { return r.Bar.When != "" }

func (t Terms) round(s sides, clientsOnly bool) Round {
	r := Round{ClientsOnly: clientsOnly, book: s}
	buys, sells := s.buys.summarise(), s.sells.summarise()
	atReference := t.rules.MarketOrdersAtReference && buys.best.IsZero() && sells.best.IsZero()
	if atReference {
		r.ranges = []Level{{From: t.Reference, To: t.Reference}}
	} else {
		r.ranges = t.ranges(s)
	}
	r.Best, r.ChosenBy = t.choose(r.greatest())
	if atReference && r.Best.Volume > 0 {
		r.ChosenBy = MarketOrdersAlone
	}

	applies := map[rulebook.Obstacle]bool{
		rulebook.NoVolume:        r.Best.Volume == 0,
		rulebook.UnderLeast:      r.Best.Volume < t.rules.LeastVolume,
		rulebook.MarketUncovered: buys.market > s.sells.total() || sells.market > s.buys.total(),
		rulebook.LimitsUncrossed: !buys.best.IsZero() && buys.best.less(sells.best),
		rulebook.OutsideBand:     r.Best.Volume > 0 && !atReference && !t.Band.Contains(r.Best.From),
	}
	if i := slices.IndexFunc(t.rules.Bars, func(b rulebook.Bar) bool { return applies[b.When] }); i >= 0 {
		r.Bar = t.rules.Bars[i]
	}
	return r
}

// Depth is the total of the ordinary orders, with no minimum and not all-or-none, that share a side,
// a limit and a capacity.
type Depth struct {
	Side     Side
	Limit    Price // none for market and best-limit orders
	House    bool
	Quantity int64
}

// Indicate gives all that Fix would but the fills, from the book's depth, in any order, and its
// conditional orders, in time order. Its work does not depend on the number of ordinary orders:
// those of one Depth stand together in every priority, and so act as one order.
func (t Terms) Indicate(depth []Depth, conditional []Order) (Result, error) {
	book := make([]Order, 0, len(depth)+len(conditional))
	for _, d := range depth {
		if d.Quantity != 0 {
			book = append(book, Order{Side: d.Side, Limit: d.Limit, House: d.House, Quantity: d.Quantity})
		}
	}
	r, err := t.Fix(append(book, conditional...))
	r.Buys, r.Sells = nil, nil
	return r, err
}
