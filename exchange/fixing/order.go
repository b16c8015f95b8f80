package fixing

import (
	"slices"

	"csd/internal/message"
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
type Fault struct {
	Field, Message string
	// Why is the message, with its key.
	Why error
}

// Check gives what is wrong with the side, quantity, limit and conditions of a new order.
func (t Terms) Check(o Order) []Fault {
	var faults []Fault
	add := func(field string, why error) {
		faults = append(faults, Fault{Field: field, Message: why.Error(), Why: why})
	}
	refuse := func(broken bool, field string, key message.Key, args ...any) {
		if broken {
			add(field, message.New(key, args...))
		}
	}
	refuse(o.Side != Buy && o.Side != Sell, "side", "exchange_order.no_side")
	refuse(o.Quantity < 1 || o.Quantity > MaxQuantity, "quantity", "number.not_from_one", MaxQuantity)
	refuse(o.Minimum < 0, "minimum", "exchange_order.minimum_negative")
	refuse(o.Minimum > o.Quantity && o.Quantity > 0, "minimum", "exchange_order.minimum_above_quantity")
	refuse(o.BestLimit && !o.Limit.IsZero(), "limit", "exchange_order.limit_on_best_limit")
	if err := t.CheckTick(o.Limit); err != nil {
		add("limit", err)
	}

	rule, taken := t.orders.Rule(o.Type())
	refuse(!taken, "limit", "exchange_order.type_not_taken", o.Type())
	forbid := func(carried bool, condition rulebook.Condition) {
		refuse(taken && carried && !slices.Contains(rule.Conditions, condition),
			string(condition), "exchange_order.not_allowed_for_type", rule.Type, rule.Article)
	}
	forbid(o.AllOrNone, rulebook.AllOrNone)
	forbid(o.Minimum > 0, rulebook.MinimumQuantity)
	return faults
}
