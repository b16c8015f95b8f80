package exchange

import (
	"cmp"
	"slices"

	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// draft checks what orders and blocks have in common. The listing is nil if the security is unknown.
func (in *intake) draft(f *problem.Fields, t Ticket) (Order, *listing) {
	o := Order{
		ID: store.NewID(), Reference: t.Reference, MemberID: in.tx.Actor.Member, Member: in.dir.Self().Code, ISIN: t.ISIN,
		Side: t.Side, Quantity: t.Quantity, AllOrNone: t.AllOrNone, Minimum: t.Minimum, Capacity: cmp.Or(t.Capacity, Client),
		Client: t.Client, Agent: t.Agent, Validity: cmp.Or(t.Validity, rulebook.ForTheDay), ValidFrom: in.tx.Date,
		EnteredAt: in.tx.Now, Status: Open,
	}
	t.Reference.Check(f, "reference")
	problem.OneOf(f, "capacity", o.Capacity, Client, House)
	f.OptionalText("client", t.Client, maxClient)
	if t.Client != "" && o.Capacity == House {
		f.Add("client", t.Client, "exchange_order.client_on_house_order")
	}
	in.floor.check(f, t.Agent)
	s := in.dir.Security(f, "isin", t.ISIN)
	if s == nil {
		return o, nil
	}
	o.SecurityID = s.ID
	l := in.listings[t.ISIN]
	if !l.openTo(in.dir.Self()) {
		f.Add("isin", t.ISIN, "exchange_order.not_treasury_debt")
	}
	in.checkOpen(f, l)
	return o, l
}

// order checks a ticket and makes its order, which is good only if nothing was added to f.
func (in *intake) order(f *problem.Fields, t Ticket) Order {
	o, l := in.draft(f, t)
	if !o.setLimit(f, t.Type, t.Limit) || l == nil {
		return o
	}
	if o.Validity == FillOrKill {
		o.checkFillOrKill(f, in.tx.Rules.Exchange.Sessions, t)
		return o
	}
	if in.session.reached(rulebook.Control) && !in.session.fixesLater(l) {
		o.ValidFrom++
	}
	in.checkTerms(f, l, o.forFixing())
	f.Check("limit", o.Limit, l.terms.CheckBand(o.forFixing().Limit))
	in.setValidity(f, l, &o, t.ValidUntil)
	return o
}

// setLimit reads how an order states its price, and reports whether that is sound. With no limit it
// is a market order (article 28).
func (o *Order) setLimit(f *problem.Fields, stated rulebook.OrderType, limit money.Figure) bool {
	o.Type, o.Limit = rulebook.LimitOrder, ""
	switch {
	case limit == "best" || limit == "" && stated == rulebook.BestLimitOrder:
		o.Type = rulebook.BestLimitOrder
	case limit == "market" || limit == "" && stated != rulebook.LimitOrder:
		o.Type = rulebook.MarketOrder
	default:
		price, err := fixing.ParsePrice(limit)
		o.Limit = price.Figure()
		if !f.Check("limit", limit, err) {
			return false
		}
	}
	if stated != "" && stated != o.Type &&
		problem.OneOf(f, "type", stated, rulebook.LimitOrder, rulebook.MarketOrder, rulebook.BestLimitOrder) {
		f.Add("limit", limit, "exchange_order.limit_not_for_type", stated)
	}
	return stated == "" || stated == o.Type
}

func (in *intake) checkTerms(f *problem.Fields, l *listing, o fixing.Order) {
	faults := l.terms.Check(o)
	for _, fault := range faults {
		values := map[string]any{"side": o.Side, "quantity": o.Quantity, "limit": o.Limit, "minimum": o.Minimum, "all_or_none": o.AllOrNone}
		f.Check(fault.Field, values[fault.Field], fault.Why)
	}
	if len(faults) == 0 {
		l.checkValue(f, in.tx, o.Quantity, l.terms.Band.High)
	}
}

// setValidity checks how long an order is to last, and gives it its last day (article 27).
func (in *intake) setValidity(f *problem.Fields, l *listing, o *Order, until calendar.Date) {
	rules, today := in.tx.Rules.Exchange.Orders, in.tx.Date
	first := in.session.nextFixing(l)
	if !problem.OneOf(f, "validity", o.Validity, rulebook.ForTheDay, rulebook.UntilRevoked, rulebook.Dated, rulebook.UntilExecuted) {
		return
	}
	if rule, taken := rules.Rule(o.Type); taken && !slices.Contains(rule.Validities, o.Validity) {
		f.Add("validity", o.Validity, "exchange_order.not_allowed_for_type", o.Type, rule.Article)
	}
	o.ValidUntil = map[rulebook.Validity]calendar.Date{
		rulebook.UntilRevoked: first.MonthEnd(), rulebook.Dated: until, rulebook.UntilExecuted: today + calendar.Date(rules.UntilExecutedDays),
	}[o.Validity]
	switch last := today + calendar.Date(rules.DatedDays); {
	case o.Validity != rulebook.Dated && until != 0:
		f.Add("valid_until", until, "exchange_order.validity_not_dated")
	case o.Validity == rulebook.Dated && (until < first || until > last):
		f.Add("valid_until", until, "exchange_order.valid_until_out_of_range", first, last, rules.DatedDays)
	}
}
