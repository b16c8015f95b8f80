package selection

import (
	"math"
	"slices"
	"sort"
)

func (o *Order) divisible() bool { return o.Partial && o.Link == 0 }

// price gives the amount of a part. It rounds down, so the last part makes up the difference.
func (o *Order) price(quantity int64) int64 { return share(o.Amount, quantity, o.Quantity) }

// largestPart gives the most of an order that so much cash and too few securities cover.
func (o *Order) largestPart(securities, cash int64) int64 {
	return int64(sort.Search(int(securities), func(n int) bool { return o.price(int64(n)+1) > cash }))
}

// enlarge settles more of an order that lacks securities, and reports whether it could.
func (c *nettingCycle) enlarge(i int32) bool {
	o, had := &c.Orders[i], c.outcomes[i]
	if !c.lacksSecurities(i) {
		return false
	}
	cash := int64(math.MaxInt64)
	if o.Payer != Unlimited && o.Payer != o.Payee {
		cash = c.closing.holds(o.Payer) + had.Amount
	}
	quantity := o.largestPart(c.closing.holds(o.From)+had.Quantity, cash)
	c.settle(i, quantity, o.price(quantity))
	if !c.sound(o) {
		c.settle(i, had.Quantity, had.Amount)
	}
	return c.outcomes[i] != had
}

func (c *nettingCycle) lacksSecurities(i int32) bool {
	o := &c.Orders[i]
	return o.From != o.To && c.closing.holds(o.From) < o.Quantity-c.outcomes[i].Quantity
}

// claims gives the orders again, with each one that may settle in part cut down to the securities
// that its rank entitles it to. It gives nil if all of them have that much already.
func (c *nettingCycle) claims(all []unit) []Order {
	if !slices.ContainsFunc(c.Orders, func(o Order) bool { return o.divisible() }) {
		return nil
	}
	supply := newLedger(c.Balances)
	for i, o := range c.Orders {
		supply.add(o.To, c.outcomes[i].Quantity)
	}
	cut, unmet := slices.Clone(c.Orders), false
	for tier := range tiers {
		for i, o := range c.Orders {
			if o.tier() == tier && c.outcomes[i].Settles(o) {
				supply.add(o.From, -o.Quantity)
			}
		}
		for _, u := range all {
			o, out := &cut[u[0]], c.outcomes[u[0]]
			claim := supply.holds(o.From)
			if o.tier() != tier || !o.divisible() || out.Settles(*o) || o.From == o.To || claim <= 0 || claim >= o.Quantity {
				continue
			}
			supply.add(o.From, -claim)
			o.Quantity, o.Amount, o.Value = claim, o.price(claim), share(o.Value, claim, o.Quantity)
			unmet = unmet || claim > out.Quantity
		}
	}
	if !unmet {
		return nil
	}
	return cut
}

// partsAllowed reports whether every order that settles in part lacks securities.
func (c *nettingCycle) partsAllowed() bool {
	for i, out := range c.outcomes {
		if out.Quantity > 0 && !out.Settles(c.Orders[i]) && !c.lacksSecurities(int32(i)) {
			return false
		}
	}
	return true
}
