package fixing

import (
	"fmt"
	"slices"

	"csd/internal/rulebook"
)

// Side is buy or sell.
type Side string

// The sides.
const (
	Buy  Side = "buy"
	Sell Side = "sell"
)

// MaxQuantity bounds one order, so that millions of them add up without overflow.
const MaxQuantity = 1_000_000_000_000

// Order is what is left of one order. A book is a slice of them in time order,
// and results name an order by its index there.
type Order struct {
	Side     Side
	Quantity int64
	Limit    Price // none for a market or best-limit order
	Minimum  int64 // the least that may be filled, or 0

	AllOrNone bool
	BestLimit bool
	House     bool
}

// Type gives how the order states its price.
func (o Order) Type() rulebook.OrderType {
	switch {
	case o.BestLimit:
		return rulebook.BestLimitOrder
	case o.Limit.IsZero():
		return rulebook.MarketOrder
	}
	return rulebook.LimitOrder
}

// least gives the smallest fill that a conditional order takes, and 0 for an ordinary one.
func (o Order) least() int64 {
	if o.AllOrNone {
		return o.Quantity
	}
	return min(o.Minimum, o.Quantity)
}

// Fault is why a new order is refused. Message continues a sentence that begins with Field.
type Fault struct{ Field, Message string }

// Check gives what is wrong with the side, quantity, limit and conditions of a new order.
func (t Terms) Check(o Order) []Fault {
	var faults []Fault
	refuse := func(broken bool, field, format string, args ...any) {
		if broken {
			faults = append(faults, Fault{field, fmt.Sprintf(format, args...)})
		}
	}
	refuse(o.Side != Buy && o.Side != Sell, "side", "must be buy or sell")
	refuse(o.Quantity < 1 || o.Quantity > MaxQuantity, "quantity", "must be from 1 to %d", MaxQuantity)
	refuse(o.Minimum < 0, "minimum", "cannot be negative")
	refuse(o.Minimum > o.Quantity && o.Quantity > 0, "minimum", "is above the quantity")
	refuse(o.BestLimit && !o.Limit.IsZero(), "limit", "cannot be given on a best-limit order")
	err := t.CheckTick(o.Limit)
	refuse(err != nil, "limit", "%v", err)

	rule, taken := t.orders.Rule(o.Type())
	refuse(!taken, "limit", "makes a %s order, which this market does not take", o.Type())
	forbid := func(carried bool, condition rulebook.Condition) {
		refuse(taken && carried && !slices.Contains(rule.Conditions, condition),
			string(condition), "is not allowed on a %s order (%s)", rule.Type, rule.Article)
	}
	forbid(o.AllOrNone, rulebook.AllOrNone)
	forbid(o.Minimum > 0, rulebook.MinimumQuantity)
	return faults
}
