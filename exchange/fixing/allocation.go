package fixing

import "slices"

// Allocation is what the orders of a book get at one price.
type Allocation struct {
	Volume int64
	// Imbalance is what still stands at the price: above zero for buys, below for sells.
	Imbalance int64
	// Buys and Sells are the orders that get something, in priority order.
	Buys, Sells []Fill
}

// Fill is what one order gets.
type Fill struct {
	Order    int
	Quantity int64
}

// Trade is a quantity that passes from one order to another.
type Trade struct {
	Buy, Sell int
	Quantity  int64
}

// Allocate fills a book at a given price, as a session's later fixings do.
func (t Terms) Allocate(book []Order, price Price) (Allocation, error) {
	s, err := t.rank(book)
	if err != nil {
		return Allocation{}, err
	}
	filled := make([]int64, len(book))
	l := s.trade(price, filled)
	return s.allocation(filled, l.Volume, l.Imbalance), nil
}

// FillOrKill fills a new order, limited at the price, wholly or not at all from the other side of the
// book (BRVM instruction 14-2012, article 5). The allocation names the new order as len(book).
func (t Terms) FillOrKill(book []Order, side Side, quantity int64, price Price) (Allocation, error) {
	// No limit, so that the band cannot keep out an order at a price that was fixed off the tick.
	s, err := t.rank(append(slices.Clip(book), Order{Side: side, Quantity: quantity, AllOrNone: true}))
	if err != nil {
		return Allocation{}, err
	}
	s = s.only(func(e entry) bool { return e.order == len(book) || book[e.order].Side != side })
	filled := make([]int64, len(book)+1)
	l := s.trade(price, filled)
	return s.allocation(filled, l.Volume, l.Imbalance), nil
}

func (s sides) allocation(filled []int64, volume, imbalance int64) Allocation {
	return Allocation{Volume: volume, Imbalance: imbalance, Buys: s.buys.fills(filled), Sells: s.sells.fills(filled)}
}

func (q *queue) fills(filled []int64) []Fill {
	var fills []Fill
	for _, e := range q.entries {
		if quantity := filled[e.order]; quantity > 0 {
			fills = append(fills, Fill{e.order, quantity})
		}
	}
	return fills
}

// Trades pairs the buys with the sells, first with first.
func (a Allocation) Trades() []Trade {
	var trades []Trade
	var sell Fill
	sells := a.Sells
	for _, buy := range a.Buys {
		for buy.Quantity > 0 {
			if sell.Quantity == 0 {
				sell, sells = sells[0], sells[1:]
			}
			quantity := min(buy.Quantity, sell.Quantity)
			trades = append(trades, Trade{Buy: buy.Order, Sell: sell.Order, Quantity: quantity})
			buy.Quantity -= quantity
			sell.Quantity -= quantity
		}
	}
	return trades
}
