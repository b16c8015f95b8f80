package market

import (
	"github.com/google/uuid"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/exchange"
)

func exchangeOrders(v *Visit) {
	v.Offer("/files/orders", "/exchange-orders/block", "/exchange-orders/new")
	filters := []Filter{
		Search("reference", "Reference"), BySecurity,
		Pick("status", "Status", exchange.Open, exchange.Filled, exchange.Cancelled, exchange.Lapsed, exchange.Killed),
	}
	severalOrders(v).List(v, "/v1/exchange/orders?newest_first=true", "No order has been sent to the exchange yet.",
		append(filters, v.ByMember()...)...)
}

func exchangeOrderRow(v *Visit, o exchange.Order) Row {
	return Row{
		{"Reference", Text(o.Reference)},
		{"Member", Member(o.Member).When(!v.Is(Members))},
		{"Security", Security(o.ISIN).To("/market/%s", o.ISIN)},
		{"Side", Word(o.Side)},
		{"Quantity", Integer(o.Quantity)},
		{"Limit", Figure(o.Limit).Or(Word(o.Type).Numeric())},
		{"Filled|quantity", Some(o.Filled)},
		{"In cancelled trades", Some(o.Annulled)},
		{"Condition", Said("All or none").When(o.AllOrNone).Or(Said("At least %s", Integer(o.Minimum)).When(o.Minimum > 0))},
		{"Capacity", Word(o.Capacity)},
		{"Valid until", Date(o.ValidUntil).Or(Word(o.Validity))},
		{"Status", Status(o.Status)},
		{"Reason", Relayed(o.ReasonMessage, o.Reason)},
	}
}

func showExchangeOrder(v *Visit) exchange.Order {
	o := Get[exchange.Order](v, v.At("/v1/exchange/orders/{id}"))
	v.Facts("", exchangeOrderRow(v, o))
	return o
}

func cancelOrder(v *Visit) {
	showExchangeOrder(v)
	var w exchange.Withdrawal
	f := Form{
		Route: "POST /v1/exchange/orders/{id}/cancellation", Request: &w, Warning: "What is not filled leaves the book, and loses its rank.",
		Done: "The order is cancelled.", Back: "/exchange-orders",
	}
	if v.Is(Officials) {
		f.Inputs = []Input{Field("Reason", &w.Reason)}
	}
	v.Ask(f)
}

func declareBlock(v *Visit) {
	var d exchange.Declaration
	v.Ask(Form{
		Route: "POST /v1/exchange/blocks", Request: &d,
		Inputs: []Input{
			Field("Security", &d.ISIN), Field("Side", &d.Side), Field("Quantity", &d.Quantity), Field("Price", &d.Price),
			Field("Counterparty", &d.Counterparty), Field("Capacity", &d.Capacity),
			Field("Client", &d.Client).When(NotChosen(&d.Capacity, exchange.House)),
			Field("Authorised agent", &d.Agent), Field("Reference", &d.Reference),
		},
		Stakes: func() Stakes {
			return asBroker(v, shared.Deal{ISIN: d.ISIN, Quantity: d.Quantity, Price: d.Price}, d.Side, d.Capacity)
		},
		Warning: "The block trades as soon as the counterparty declares the same terms.", Done: "The block is declared.",
		Back: "/exchange-orders",
	})
}

func registerTransfer(v *Visit) {
	var t exchange.Transfer
	v.Ask(Form{
		Route: "POST /v1/exchange/off-book-transfers", Request: &t,
		Inputs: []Input{
			Field("Security", &t.ISIN), Field("Approval", &t.Approval).Hint("The decision that approved the file."),
			Field("Quantity", &t.Quantity), Field("Price", &t.Price), Field("Seller", &t.Seller), Field("Buyer", &t.Buyer),
			Field("Seller's capacity", &t.SellerCapacity), Field("Buyer's capacity", &t.BuyerCapacity), Field("Reference", &t.Reference),
		},
		Stakes:  func() Stakes { return shared.Deal{ISIN: t.ISIN, Quantity: t.Quantity, Price: t.Price}.Stakes(v) },
		Warning: "The transfer becomes a trade of today's session.", Done: "The trade is registered.", Back: "/sessions",
	})
}

func cancelTrade(v *Visit) {
	Recall(v, At("/v1/exchange/trades?date=%s", v.Day.BusinessDate), func(t exchange.Trade) uuid.UUID { return t.ID }, dealRow)
	const corrects Phrase = "To register a corrected trade in its place."
	var c exchange.Correction
	a := exchange.Annulment{Correction: &c}
	v.Ask(Form{
		Route: "POST /v1/exchange/trades/{id}/cancellation", Request: &a,
		Inputs: []Input{
			Field("Reason", &a.Reason), Field("Corrected quantity", &c.Quantity).Hint(corrects),
			Field("Seller's capacity", &c.SellerCapacity).Hint(corrects), Field("Buyer's capacity", &c.BuyerCapacity).Hint(corrects),
		},
		Tidy: func() any {
			if c == (exchange.Correction{}) {
				a.Correction = nil
			}
			return a
		},
		Warning: "The trade and its settlement order are cancelled for good.",
		Done:    "The trade is cancelled.", Back: At("/sessions/%s", v.Day.BusinessDate),
	})
}

func override(v *Visit) {
	const usual Phrase = "Leave it empty for the rulebook's."
	l := Get[exchange.Book](v, v.At("/v1/exchange/listings/{isin}"))
	v.Page.Subtitle = l.Symbol
	a := exchange.ListingAmendment{Overrides: l.Overrides}
	v.Ask(Form{
		Route: "PUT /v1/exchange/listings/{isin}/overrides", Request: &a,
		Inputs: []Input{
			Field("Band, in percent", &a.BandPercent).Hint(usual), Field("Tick", &a.Tick).Hint(usual), Field("Lot", &a.Lot).Hint(usual),
			Field("Widenings of the band", &a.Widenings).Hint("Leave it empty to keep the present one."),
		},
		Done: "The change is recorded.", Back: "/market/{isin}",
	})
}

func amendCalendar(v *Visit) {
	var n exchange.CalendarNotice
	v.Ask(Form{
		Route: "POST /v1/exchange/calendar", Request: &n,
		Inputs:  []Input{Field("Date", &n.Date), Field("Reason", &n.Reason), Field("A session is held on this day", &n.Held)},
		Warning: "Every member receives this at once.", Done: "The change is recorded.", Back: "/sessions",
	})
}

func refuseQuote(v *Visit) {
	var r exchange.QuoteRefusal
	v.Ask(Form{
		Route: "POST /v1/exchange/sessions/{date}/official-list/{isin}/refusal", Request: &r,
		Inputs: []Input{
			Field("Reason", &r.Reason), Field("Bid", &r.Bid), Field("Offer", &r.Offer),
			Field("It is unreasonable, whatever the spread", &r.Unreasonable),
			Field("Refuse the session's price, and cancel its trades", &r.Price),
		},
		Warning: "The quote leaves the official list.", Done: "The decision is recorded.", Back: "/sessions/{date}/{isin}",
	})
}

func restoreQuote(v *Visit) {
	var r exchange.QuoteRestoration
	v.Ask(Form{
		Route: "POST /v1/exchange/sessions/{date}/official-list/{isin}/restoration", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)},
		Done: "The decision is recorded.", Back: "/sessions/{date}/{isin}",
	})
}

func setReference(v *Visit) {
	l := Get[exchange.Book](v, v.At("/v1/exchange/listings/{isin}"))
	v.Page.Subtitle = l.Symbol
	a := accounts.SecurityAmendment{ReferencePrice: l.ReferencePrice}
	v.Ask(Form{
		Route: "PATCH /v1/securities/{isin}", Request: &a, Inputs: []Input{Field("Reference price", &a.ReferencePrice)},
		Stakes:  func() Stakes { return shared.Deal{ISIN: l.ISIN, Price: a.ReferencePrice}.Stakes(v) },
		Warning: "The band and the value of collateral follow at once.", Done: "The change is recorded.", Back: "/market/{isin}",
	})
}

func delist(v *Visit) {
	askListDecision(v, "POST /v1/exchange/listings/{isin}/withdrawal", "Its orders are cancelled, and it has no fixing until it is put back.")
}

func relist(v *Visit) {
	askListDecision(v, "POST /v1/exchange/listings/{isin}/restoration", "Every member receives this at once.")
}

func askListDecision(v *Visit, route string, warning Phrase) {
	v.Page.Subtitle = Get[exchange.Book](v, v.At("/v1/exchange/listings/{isin}")).Symbol
	var d exchange.ListDecision
	v.Ask(Form{
		Route: route, Request: &d, Inputs: []Input{Field("Reason", &d.Reason)},
		Warning: warning, Done: "The decision is recorded.", Back: "/market/{isin}",
	})
}

const haltsPath = "/v1/exchange/halts?newest_first=true"

func halts(v *Visit) {
	v.Offer("/halts/new")
	List(v, "", haltsPath, "Trading has never been halted.", func(h exchange.Halt) Row {
		lift := At("/halts/%s/lift", h.ID)
		return append(haltRow(h), Row{
			{"", Buttons(At("/halts/%s/agree", h.ID), lift).When(awaitsAgreement(v, h)).Or(Buttons(lift).When(h.Status != exchange.Ended))},
		}...)
	})
}

// awaitsAgreement reports whether a halt lacks the agreement of the user's institution.
func awaitsAgreement(v *Visit, h exchange.Halt) bool {
	if v.Is(Regulators) {
		return h.Status == exchange.Proposed && h.AgreedAt.IsZero()
	}
	return h.Status == exchange.Proposed && h.Kind == exchange.Delay && !h.Seconded
}

func haltRow(h exchange.Halt) Row {
	return Row{
		{"Reference", Text(h.Reference)},
		{"Kind", Word(h.Kind)},
		{"Security", Security(h.ISIN).Or(Said("All securities"))},
		{"Reason", Prose(h.Reason)},
		{"By", Word(h.ProposedBy).Noted(Moment(h.ProposedAt))},
		{"Last day", Date(h.Until)},
		{"End of the call", Moment(h.CallEndsAt)},
		{"Status", Status(h.Status)},
	}
}

func proposeHalt(v *Visit) {
	var h exchange.HaltRequest
	v.Ask(Form{
		Route: "POST /v1/exchange/halts", Request: &h,
		Inputs: []Input{
			Field("Kind", &h.Kind), Field("Security", &h.ISIN).Hint("Leave it empty to halt all trading."),
			Field("Reason", &h.Reason), Field("Last day", &h.Until).Hint("Leave it empty for a halt that lasts until it is lifted."),
		},
		Warning: "A halt takes effect once the regulator agrees. The regulator's own takes effect at once.",
		Done:    "The halt is recorded.", Back: "/halts",
	})
}

func agreeToHalt(v *Visit) {
	Recall(v, haltsPath, func(h exchange.Halt) uuid.UUID { return h.ID }, haltRow)
	v.Ask(Form{
		Route: "POST /v1/exchange/halts/{id}/agreement", Warning: "With the last agreement that it needs, the halt takes effect.",
		Done: "The decision is recorded.", Back: "/halts",
	})
}

func liftHalt(v *Visit) {
	Recall(v, haltsPath, func(h exchange.Halt) uuid.UUID { return h.ID }, haltRow)
	var l exchange.Lifting
	v.Ask(Form{
		Route: "POST /v1/exchange/halts/{id}/lifting", Request: &l,
		Inputs:  []Input{Field("Call, in minutes", &l.CallMinutes).Hint("Leave it empty for the rulebook's.")},
		Warning: "Trading resumes. A fixing that was missed today runs when the call ends.", Done: "The decision is recorded.", Back: "/halts",
	})
}
