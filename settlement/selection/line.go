package selection

// Line takes the orders one by one, by priority and then age. One settles if the opening balances,
// less the cycle's earlier debits, cover both its legs; credits count from the next cycle (COSOB
// regulation 03-01, article 56). Shortfalls are those found when the order was examined.
func Line(batch Batch) []Outcome {
	c := lineCycle{
		orders:   batch.Orders,
		outcomes: make([]Outcome, len(batch.Orders)),
		cover:    newLedger(batch.Balances),
		closing:  newLedger(batch.Balances),
	}
	for _, u := range units(batch.Orders) {
		if !c.settleWhole(u) {
			c.settlePart(u[0])
		}
	}
	return c.outcomes
}

type lineCycle struct {
	orders   []Order
	outcomes []Outcome
	cover    ledger // the opening balances less the debits so far
	closing  ledger // with the credits too
}

func (c *lineCycle) post(o *Order, quantity, amount int64) {
	c.cover.debit(o, quantity, amount)
	c.closing.post(o, quantity, amount)
}

func (c *lineCycle) overflows(o *Order) bool {
	return c.closing.overflows(o.To) || c.closing.overflows(o.Payee)
}

// settleWhole settles a unit if it is covered, and otherwise notes what its orders lack.
func (c *lineCycle) settleWhole(u unit) bool {
	for _, i := range u {
		o := &c.orders[i]
		c.post(o, o.Quantity, o.Amount)
	}
	covered := true
	for _, i := range u {
		o, out := &c.orders[i], &c.outcomes[i]
		out.LacksSecurities, out.LacksCash = c.cover.shortfall(o, o.Quantity, o.Amount)
		covered = covered && *out == Outcome{} && !c.overflows(o)
	}
	for _, i := range u {
		if o := &c.orders[i]; covered {
			c.outcomes[i] = Outcome{Quantity: o.Quantity, Amount: o.Amount}
		} else {
			c.post(o, -o.Quantity, -o.Amount)
		}
	}
	return covered
}

// settlePart settles what it can of an order that failed. The shortfalls stand, since the part
// comes off the cover and off what is left alike.
func (c *lineCycle) settlePart(i int32) {
	o, out := &c.orders[i], &c.outcomes[i]
	if !o.divisible() || out.LacksSecurities == 0 {
		return
	}
	quantity := o.largestPart(c.cover.holds(o.From), c.cover.holds(o.Payer))
	amount := o.price(quantity)
	c.post(o, quantity, amount)
	if c.overflows(o) {
		c.post(o, -quantity, -amount)
		return
	}
	out.Quantity, out.Amount = quantity, amount
}
