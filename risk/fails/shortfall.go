// Package fails follows a trade that does not settle on its day: the formal notice, the buy-in or the sell-out,
// and the cash compensation. It is after the procedure of Casablanca's market.
//
// None of its names is promised to other modules.
package fails

import (
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// Side says which party is failing, and so what the market is asked for.
type Side string

// The sides.
const (
	BuyingIn   Side = "buy_in"   // the seller lacks securities
	SellingOut Side = "sell_out" // the buyer lacks cash
)

// lateOrder is a due order that has not settled, with what is left of it.
type lateOrder struct {
	settlement.Order
	standing

	// The rest is worked out by findShortfalls.

	// side is the party that is short on balance, if one is, and short the quantity that it cannot honour.
	side  Side
	short int64
	// waitsFor is an order that should bring what this one lacks.
	waitsFor *lateOrder
}

// standing is what is known of a late order beside its terms.
type standing struct {
	// Key is the order as it stands, and TradeID the first of its line.
	Key, TradeID settlement.OrderID
	// FailedOn is the date of its formal notice, if it has had one.
	FailedOn calendar.Date
	Reason   settlement.Reason
	// Stopped says that neither party can settle it: the operator holds it, a freeze does, or an event is changing its units.
	Stopped bool
	// CustodianRefuses and CashAgentRefuses say that an agent will not let its principal draw on it.
	CustodianRefuses, CashAgentRefuses bool
}

func (o *lateOrder) from() accounts.Key { return o.Deliverer.Position(o.Security, o.Form) }
func (o *lateOrder) to() accounts.Key   { return o.Receiver.Position(o.Security, o.Form) }

// parties gives the party that fails on a side, and the one that it fails.
func (o *lateOrder) parties(side Side) (failing, failed settlement.Party) {
	if side == SellingOut {
		return o.Receiver, o.Deliverer
	}
	return o.Deliverer, o.Receiver
}

// head gives the member that is short at the head of the order's chain. A circle has none.
func (o *lateOrder) head() store.MemberID {
	seen := map[*lateOrder]bool{}
	for ; o != nil && !seen[o]; o = o.waitsFor {
		if o.side != "" {
			failing, _ := o.parties(o.side)
			return failing.Member
		}
		seen[o] = true
	}
	return 0
}

// cover is what an account has to meet its orders with: what it holds, and what late orders should bring it.
type cover struct {
	held, expected decimal.Decimal
	source         *lateOrder
}

// draw takes what an order needs. It gives what is lacking on balance, and the order to wait for if the rest has yet to come.
func (c *cover) draw(units int64) (lacking int64, waitsFor *lateOrder) {
	need := decimal.NewFromInt(units)
	held := decimal.Min(need, c.held)
	expected := decimal.Min(need.Sub(held), c.expected)
	c.held, c.expected = c.held.Sub(held), c.expected.Sub(expected)
	if expected.IsPositive() {
		waitsFor = c.source
	}
	return need.Sub(held).Sub(expected).IntPart(), waitsFor
}

type covers map[accounts.Key]*cover

func (c covers) of(key accounts.Key) *cover {
	if c[key] == nil {
		c[key] = &cover{}
	}
	return c[key]
}

func (c *cover) expect(units int64, from *lateOrder) {
	c.expected = c.expected.Add(decimal.NewFromInt(units))
	if c.source == nil {
		c.source = from
	}
}

// findShortfalls says who is short on balance. The orders come oldest first, and are covered in that order.
// A lack of cash is not looked for while securities are lacking.
func findShortfalls(orders []*lateOrder, free map[accounts.Key]int64) {
	all := covers{}
	for key, units := range free {
		all.of(key).held = decimal.NewFromInt(units)
	}
	for _, o := range orders {
		if o.from() != o.to() {
			all.of(o.to()).expect(o.Quantity, o)
		}
		if o.Deliverer.Cash() != o.Receiver.Cash() {
			all.of(o.Deliverer.Cash()).expect(int64(o.Amount), o)
		}
	}
	for _, o := range orders {
		switch {
		case o.CustodianRefuses:
			o.short = o.Quantity
		case o.from() != o.to():
			o.short, o.waitsFor = all.of(o.from()).draw(o.Quantity)
		}
		if o.short > 0 {
			o.side = BuyingIn
		} else if o.waitsFor == nil && o.Deliverer.Cash() != o.Receiver.Cash() {
			o.lookForCash(all.of(o.Receiver.Cash()))
		}
	}
}

func (o *lateOrder) lookForCash(cash *cover) {
	lacking := int64(o.Amount)
	if !o.CashAgentRefuses {
		lacking, o.waitsFor = cash.draw(lacking)
	}
	if lacking > 0 {
		o.side, o.short = SellingOut, unpaidQuantity(o.Quantity, o.Amount, money.Amount(lacking))
	}
}

// unpaidQuantity gives the fewest securities whose share of an amount makes up what is lacking.
func unpaidQuantity(quantity int64, amount, lacking money.Amount) int64 {
	whole, rest := decimal.NewFromInt(quantity).Mul(decimal.NewFromInt(int64(lacking))).QuoRem(decimal.NewFromInt(int64(amount)), 0)
	return whole.IntPart() + int64(rest.Sign())
}

// limit gives the worst price that a round accepts: the ceiling of a buy-in, the floor of a sell-out.
func (s Side) limit(reference, percent decimal.Decimal) decimal.Decimal {
	margin := reference.Mul(percent).Shift(-2)
	if s == SellingOut {
		return reference.Sub(margin).RoundCeil(money.PriceDecimals)
	}
	return reference.Add(margin).RoundFloor(money.PriceDecimals)
}

// loss gives by how much an amount is worse than the trade's, for the party that was failed. It is negative if better.
func (s Side) loss(traded, now money.Amount) money.Amount {
	if s == SellingOut {
		return traded - now
	}
	return now - traded
}

// accepts reports whether a price is within a round's limit.
func (s Side) accepts(price, limit decimal.Decimal) bool {
	if s == SellingOut {
		return price.GreaterThanOrEqual(limit)
	}
	return price.LessThanOrEqual(limit)
}
