package selection

import "slices"

// Optimise settles a set of orders together, so that credits pay for debits and no balance ends
// negative. It seeks the greatest value in the highest priority, then in the next; between equals
// the older wins. No order left out could be added alone. Shortfalls are measured against the
// closing balances.
//
// Whole orders are chosen first, and parts take what they leave. If that keeps a part from
// securities that its rank entitles it to, the choice is made again with the part as a contender,
// and the better of the two stands.
func Optimise(batch Batch) []Outcome {
	if c := newNettingCycle(batch); c.settleAll() {
		return c.outcomes
	}
	all := units(batch.Orders)
	c := net(batch, batch.Orders, all)
	if cut := c.claims(all); cut != nil {
		if again := net(batch, cut, all); again.partsAllowed() && again.worth().compare(c.worth()) > 0 {
			c = again
		}
	}
	for _, u := range all {
		c.explain(u)
	}
	return c.outcomes
}

// net chooses among contenders, which are the batch's orders or parts of them, and then adds
// whatever else fits.
func net(batch Batch, contenders []Order, all []unit) *nettingCycle {
	chosen := choose(Batch{batch.Balances, contenders}, all)
	c := newNettingCycle(batch)
	for _, n := range chosen {
		for _, i := range all[n] {
			c.settle(i, contenders[i].Quantity, contenders[i].Amount)
		}
	}
	c.complete(all)
	return c
}

type nettingCycle struct {
	Batch
	outcomes []Outcome
	closing  ledger
}

func newNettingCycle(batch Batch) *nettingCycle {
	return &nettingCycle{batch, make([]Outcome, len(batch.Orders)), newLedger(batch.Balances)}
}

// settle changes how much of an order settles.
func (c *nettingCycle) settle(i int32, quantity, amount int64) {
	out := &c.outcomes[i]
	c.closing.post(&c.Orders[i], quantity-out.Quantity, amount-out.Amount)
	out.Quantity, out.Amount = quantity, amount
}

// settleAll settles every order, and reports whether the balances allow that.
func (c *nettingCycle) settleAll() bool {
	for i := range c.Orders {
		c.settle(int32(i), c.Orders[i].Quantity, c.Orders[i].Amount)
	}
	for b := range Balance(len(c.closing)) {
		if c.closing.overdraft(b) > 0 || c.closing.overflows(b) {
			return false
		}
	}
	return true
}

// sound reports whether the balances that an order touches close within their bounds.
func (c *nettingCycle) sound(o *Order) bool {
	return c.closing.overdraft(o.From) == 0 && c.closing.overdraft(o.Payer) == 0 &&
		!c.closing.overflows(o.To) && !c.closing.overflows(o.Payee)
}

// suppose posts what is left of a unit's orders while it calls a function.
func (c *nettingCycle) suppose(u unit, call func()) {
	post := func(sign int64) {
		for _, i := range u {
			o, out := &c.Orders[i], &c.outcomes[i]
			c.closing.post(o, sign*(o.Quantity-out.Quantity), sign*(o.Amount-out.Amount))
		}
	}
	post(1)
	call()
	post(-1)
}

func (c *nettingCycle) settles(u unit) bool { return c.outcomes[u[0]].Settles(c.Orders[u[0]]) }

// add settles the rest of a unit if it fits.
func (c *nettingCycle) add(u unit) (fits bool) {
	c.suppose(u, func() {
		fits = !slices.ContainsFunc(u, func(i int32) bool { return !c.sound(&c.Orders[i]) })
	})
	if fits {
		for _, i := range u {
			c.settle(i, c.Orders[i].Quantity, c.Orders[i].Amount)
		}
	}
	return fits
}

// explain notes what a unit's orders lack of what is left of them.
func (c *nettingCycle) explain(u unit) {
	if c.settles(u) {
		return
	}
	c.suppose(u, func() {
		for _, i := range u {
			o, out := &c.Orders[i], &c.outcomes[i]
			out.LacksSecurities, out.LacksCash = c.closing.shortfall(o, o.Quantity-out.Quantity, o.Amount-out.Amount)
		}
	})
}

// worth gives the value that settles, with parts counted pro rata.
func (c *nettingCycle) worth() (total score) {
	for i, o := range c.Orders {
		if out := c.outcomes[i]; !out.Settles(o) {
			o.Value = share(o.Value, out.Quantity, max(1, o.Quantity))
		}
		total[o.tier()] = total[o.tier()].plus(o.Value)
	}
	return total
}
