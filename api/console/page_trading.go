package console

import (
	"github.com/google/uuid"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/rulebook"
)

func exchangeOrders(v *visit) {
	v.offer("/files/orders", "/exchange-orders/block", "/exchange-orders/new")
	filters := []filter{search("reference", "Reference"), bySecurity, pick("status", "Status", exchange.Open, exchange.Filled, exchange.Cancelled, exchange.Lapsed, exchange.Killed)}
	list(v, "", "/v1/exchange/orders?newest_first=true", "No order has been sent to the exchange yet.", func(o exchange.Order) row {
		actions := buttons(at("/exchange-orders/%s/amend", o.ID), at("/exchange-orders/%s/cancel", o.ID))
		return append(exchangeOrderRow(v, o), row{{"", actions.when(o.Status == exchange.Open)}}...)
	}, append(filters, v.byMember()...)...)
}

func exchangeOrderRow(v *visit, o exchange.Order) row {
	return row{
		{"Reference", text(o.Reference)},
		{"Member", member(o.Member).when(!v.is(members))},
		{"Security", security(o.ISIN).to("/market/%s", o.ISIN)},
		{"Side", word(o.Side)},
		{"Quantity", integer(o.Quantity)},
		{"Limit", figure(o.Limit).or(word(o.Type).numeric())},
		{"Filled|quantity", some(o.Filled)},
		{"In cancelled trades", some(o.Annulled)},
		{"Condition", said("All or none").when(o.AllOrNone).or(said("At least %s", integer(o.Minimum)).when(o.Minimum > 0))},
		{"Capacity", word(o.Capacity)},
		{"Valid until", date(o.ValidUntil).or(word(o.Validity))},
		{"Status", status(o.Status)},
		{"Reason", relayed(o.ReasonMessage, o.Reason)},
	}
}

func placeOrder(v *visit) {
	t := exchange.Ticket{Type: rulebook.LimitOrder}
	v.ask(form{
		route: "POST /v1/exchange/orders", request: &t,
		inputs: []input{
			field("Security", &t.ISIN), field("Side", &t.Side), field("Quantity", &t.Quantity), field("Capacity", &t.Capacity),
			field("Type", &t.Type), field("Limit", &t.Limit).hint("As the security is quoted."),
			field("Validity", &t.Validity), field("Valid until", &t.ValidUntil).hint("For a dated order."),
			field("Client", &t.Client), field("Authorised agent", &t.Agent),
			field("Minimum quantity", &t.Minimum), field("Reference", &t.Reference), field("All or none", &t.AllOrNone),
		},
		done: "The order is in the book.", back: "/exchange-orders",
	})
}

func showExchangeOrder(v *visit) exchange.Order {
	o := get[exchange.Order](v, v.at("/v1/exchange/orders/{id}"))
	v.facts("", exchangeOrderRow(v, o))
	return o
}

func amendOrder(v *visit) {
	o := showExchangeOrder(v)
	a := exchange.Amendment{Quantity: o.Quantity, Limit: o.Limit}
	v.ask(form{
		route: "PATCH /v1/exchange/orders/{id}", request: &a,
		inputs: []input{
			field("Quantity", &a.Quantity).hint("With what is already filled. A rise loses the order's rank."),
			field("Limit", &a.Limit).hint("A change loses the order's rank."),
		},
		done: "The change is recorded.", back: "/exchange-orders",
	})
}

func cancelOrder(v *visit) {
	showExchangeOrder(v)
	var w exchange.Withdrawal
	f := form{
		route: "POST /v1/exchange/orders/{id}/cancellation", request: &w, warning: "What is not filled leaves the book, and loses its rank.",
		done: "The order is cancelled.", back: "/exchange-orders",
	}
	if v.is(officials) {
		f.inputs = []input{field("Reason", &w.Reason)}
	}
	v.ask(f)
}

func declareBlock(v *visit) {
	var d exchange.Declaration
	v.ask(form{
		route: "POST /v1/exchange/blocks", request: &d,
		inputs: []input{
			field("Security", &d.ISIN), field("Side", &d.Side), field("Quantity", &d.Quantity), field("Price", &d.Price),
			field("Counterparty", &d.Counterparty), field("Capacity", &d.Capacity), field("Client", &d.Client), field("Authorised agent", &d.Agent),
			field("Reference", &d.Reference),
		},
		warning: "The block trades as soon as the counterparty declares the same terms.", done: "The block is declared.", back: "/exchange-orders",
	})
}

func registerTransfer(v *visit) {
	var t exchange.Transfer
	v.ask(form{
		route: "POST /v1/exchange/off-book-transfers", request: &t,
		inputs: []input{
			field("Security", &t.ISIN), field("Approval", &t.Approval).hint("The decision that approved the file."),
			field("Quantity", &t.Quantity), field("Price", &t.Price), field("Seller", &t.Seller), field("Buyer", &t.Buyer),
			field("Seller's capacity", &t.SellerCapacity), field("Buyer's capacity", &t.BuyerCapacity), field("Reference", &t.Reference),
		},
		warning: "The transfer becomes a trade of today's session.", done: "The trade is registered.", back: "/sessions",
	})
}

func cancelTrade(v *visit) {
	recall(v, at("/v1/exchange/trades?date=%s", v.day.BusinessDate), func(t exchange.Trade) uuid.UUID { return t.ID }, dealRow)
	const corrects phrase = "To register a corrected trade in its place."
	var c exchange.Correction
	a := exchange.Annulment{Correction: &c}
	v.ask(form{
		route: "POST /v1/exchange/trades/{id}/cancellation", request: &a,
		inputs: []input{
			field("Reason", &a.Reason), field("Quantity", &c.Quantity).hint(corrects),
			field("Seller's capacity", &c.SellerCapacity).hint(corrects), field("Buyer's capacity", &c.BuyerCapacity).hint(corrects),
		},
		tidy: func() any {
			if c == (exchange.Correction{}) {
				a.Correction = nil
			}
			return a
		},
		warning: "The trade and its settlement order are cancelled for good.", done: "The trade is cancelled.", back: "/sessions",
	})
}

func override(v *visit) {
	const usual phrase = "Leave it empty for the rulebook's."
	l := get[exchange.Book](v, v.at("/v1/exchange/listings/{isin}"))
	v.page.Subtitle = l.Symbol
	a := exchange.ListingAmendment{Overrides: l.Overrides}
	v.ask(form{
		route: "PUT /v1/exchange/listings/{isin}/overrides", request: &a,
		inputs: []input{
			field("Band, in percent", &a.BandPercent).hint(usual), field("Tick", &a.Tick).hint(usual), field("Lot", &a.Lot).hint(usual),
			field("Widenings of the band", &a.Widenings).hint("Leave it empty to keep the present one."),
		},
		done: "The change is recorded.", back: "/market/{isin}",
	})
}

func amendCalendar(v *visit) {
	var n exchange.CalendarNotice
	v.ask(form{
		route: "POST /v1/exchange/calendar", request: &n,
		inputs:  []input{field("Date", &n.Date), field("Reason", &n.Reason), field("A session is held on this day", &n.Held)},
		warning: "Every member receives this at once.", done: "The change is recorded.", back: "/sessions",
	})
}

func refuseQuote(v *visit) {
	var r exchange.QuoteRefusal
	v.ask(form{
		route: "POST /v1/exchange/sessions/{date}/official-list/{isin}/refusal", request: &r,
		inputs: []input{
			field("Reason", &r.Reason), field("Bid", &r.Bid), field("Offer", &r.Offer),
			field("It is unreasonable, whatever the spread", &r.Unreasonable),
			field("Refuse the session's price, and cancel its trades", &r.Price),
		},
		warning: "The quote leaves the official list.", done: "The decision is recorded.", back: "/sessions/{date}/{isin}",
	})
}

func restoreQuote(v *visit) {
	var r exchange.QuoteRestoration
	v.ask(form{
		route: "POST /v1/exchange/sessions/{date}/official-list/{isin}/restoration", request: &r, inputs: []input{field("Reason", &r.Reason)},
		done: "The decision is recorded.", back: "/sessions/{date}/{isin}",
	})
}

func setReference(v *visit) {
	l := get[exchange.Book](v, v.at("/v1/exchange/listings/{isin}"))
	v.page.Subtitle = l.Symbol
	a := accounts.SecurityAmendment{ReferencePrice: l.ReferencePrice}
	v.ask(form{
		route: "PATCH /v1/securities/{isin}", request: &a, inputs: []input{field("Reference price", &a.ReferencePrice)},
		warning: "The band and the value of collateral follow at once.", done: "The change is recorded.", back: "/market/{isin}",
	})
}

func delist(v *visit) {
	askListDecision(v, "POST /v1/exchange/listings/{isin}/withdrawal", "Its orders are cancelled, and it has no fixing until it is put back.")
}

func relist(v *visit) {
	askListDecision(v, "POST /v1/exchange/listings/{isin}/restoration", "Every member receives this at once.")
}

func askListDecision(v *visit, route string, warning phrase) {
	v.page.Subtitle = get[exchange.Book](v, v.at("/v1/exchange/listings/{isin}")).Symbol
	var d exchange.ListDecision
	v.ask(form{
		route: route, request: &d, inputs: []input{field("Reason", &d.Reason)},
		warning: warning, done: "The decision is recorded.", back: "/market/{isin}",
	})
}

const haltsPath = "/v1/exchange/halts?newest_first=true"

func halts(v *visit) {
	v.offer("/halts/new")
	list(v, "", haltsPath, "Trading has never been halted.", func(h exchange.Halt) row {
		lift := at("/halts/%s/lift", h.ID)
		return append(haltRow(h), row{{"", buttons(at("/halts/%s/agree", h.ID), lift).when(h.Status == exchange.Proposed).or(buttons(lift).when(h.Status == exchange.InForce))}}...)
	})
}

func haltRow(h exchange.Halt) row {
	return row{
		{"Reference", text(h.Reference)},
		{"Kind", word(h.Kind)},
		{"Security", security(h.ISIN).or(said("All securities"))},
		{"Reason", prose(h.Reason)},
		{"By", word(h.ProposedBy).noted(moment(h.ProposedAt))},
		{"Last day", date(h.Until)},
		{"End of the call", moment(h.CallEndsAt)},
		{"Status", status(h.Status)},
	}
}

func proposeHalt(v *visit) {
	var h exchange.HaltRequest
	v.ask(form{
		route: "POST /v1/exchange/halts", request: &h,
		inputs: []input{
			field("Kind", &h.Kind), field("Security", &h.ISIN).hint("Leave it empty to halt all trading."),
			field("Reason", &h.Reason), field("Last day", &h.Until).hint("Leave it empty for a halt that lasts until it is lifted."),
		},
		warning: "A halt takes effect once the regulator agrees. The regulator's own takes effect at once.",
		done:    "The halt is recorded.", back: "/halts",
	})
}

func agreeToHalt(v *visit) {
	recall(v, haltsPath, func(h exchange.Halt) uuid.UUID { return h.ID }, haltRow)
	v.ask(form{route: "POST /v1/exchange/halts/{id}/agreement", warning: "With the last agreement that it needs, the halt takes effect.", done: "The decision is recorded.", back: "/halts"})
}

func liftHalt(v *visit) {
	recall(v, haltsPath, func(h exchange.Halt) uuid.UUID { return h.ID }, haltRow)
	var l exchange.Lifting
	v.ask(form{
		route: "POST /v1/exchange/halts/{id}/lifting", request: &l,
		inputs:  []input{field("Call, in minutes", &l.CallMinutes).hint("Leave it empty for the rulebook's.")},
		warning: "Trading resumes. A fixing that was missed today runs when the call ends.", done: "The decision is recorded.", back: "/halts",
	})
}
