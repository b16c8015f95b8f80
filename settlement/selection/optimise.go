package selection

// Optimise settles a set of orders together, so that credits pay for debits and no balance ends
// negative. Shortfalls are measured against the closing balances.
func Optimise(batch Batch) []Outcome {
	c := nettingCycle{batch.Orders, make([]Outcome, len(batch.Orders)), newLedger(batch.Balances)}
	all := units(batch.Orders)
	for _, u := range all {
		c.set(u, true)
	}
	for moved := true; moved; {
		moved = false
		for n := len(all) - 1; n >= 0; n-- {
			if u := all[n]; c.settles(u) && !c.sound(u) {
				c.set(u, false)
				moved = true
			}
		}
	}
	for moved := true; moved; {
		moved = false
		for _, u := range all {
			moved = c.add(u) || moved
		}
	}
	for _, u := range all {
		c.addPart(u[0])
	}
	for _, u := range all {
		c.explain(u)
	}
	return c.outcomes
}

type nettingCycle struct {
	orders   []Order
	outcomes []Outcome
	closing  ledger
}

func (c *nettingCycle) settles(u unit) bool { return c.outcomes[u[0]].Settles(c.orders[u[0]]) }

func (c *nettingCycle) move(i int32, quantity, amount int64) {
	out := &c.outcomes[i]
	c.closing.post(&c.orders[i], quantity-out.Quantity, amount-out.Amount)
	out.Quantity, out.Amount = quantity, amount
}

func (c *nettingCycle) set(u unit, settles bool) {
	for _, i := range u {
		if settles {
			c.move(i, c.orders[i].Quantity, c.orders[i].Amount)
		} else {
			c.move(i, 0, 0)
		}
	}
}

func (c *nettingCycle) sound(u unit) bool {
	for _, i := range u {
		o := &c.orders[i]
		securities, cash := c.closing.shortfall(o, o.Quantity, o.Amount)
		if securities > 0 || cash > 0 || c.closing.overflows(o.To) || c.closing.overflows(o.Payee) {
			return false
		}
	}
	return true
}

func (c *nettingCycle) add(u unit) bool {
	if c.settles(u) {
		return false
	}
	c.set(u, true)
	if !c.sound(u) {
		c.set(u, false)
	}
	return c.settles(u)
}

func (c *nettingCycle) addPart(i int32) {
	o := &c.orders[i]
	if !o.divisible() || c.settles(unit{i}) || c.closing.holds(o.From) >= o.Quantity {
		return
	}
	quantity := o.largestPart(c.closing.holds(o.From), c.closing.holds(o.Payer))
	if c.move(i, quantity, o.price(quantity)); !c.sound(unit{i}) {
		c.move(i, 0, 0)
	}
}

// explain notes what a unit's orders lack of what is left of them.
func (c *nettingCycle) explain(u unit) {
	if c.settles(u) {
		return
	}
	post := func(sign int64) {
		for _, i := range u {
			o, out := &c.orders[i], &c.outcomes[i]
			c.closing.post(o, sign*(o.Quantity-out.Quantity), sign*(o.Amount-out.Amount))
		}
	}
	post(1)
	for _, i := range u {
		o, out := &c.orders[i], &c.outcomes[i]
		out.LacksSecurities, out.LacksCash = c.closing.shortfall(o, o.Quantity-out.Quantity, o.Amount-out.Amount)
	}
	post(-1)
}
