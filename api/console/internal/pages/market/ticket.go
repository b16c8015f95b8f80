package market

import (
	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/exchange"
	"csd/exchange/fixing"
	"csd/internal/rulebook"
	"csd/internal/store"
)

const orderBinds Phrase = "The order can trade at the next fixing."

func placeOrder(v *Visit) {
	t := exchange.Ticket{Type: rulebook.LimitOrder}
	bands := map[string]string{}
	for _, l := range First[exchange.Listing](v, store.MaxLimit, "/v1/exchange/listings") {
		bands[string(l.ISIN)] = band(l)(v).Text
	}
	v.Ask(Form{
		Route: "POST /v1/exchange/orders", Request: &t,
		Inputs: []Input{
			Field("Security", &t.ISIN).Noted(bands), Field("Side", &t.Side), Field("Quantity", &t.Quantity), Field("Capacity", &t.Capacity),
			Field("Type", &t.Type), Field("Limit", &t.Limit).Hint("As the security is quoted.").When(Chosen(&t.Type, rulebook.LimitOrder, "")),
			Field("Validity", &t.Validity), Field("Valid until", &t.ValidUntil).When(Chosen(&t.Validity, rulebook.Dated)),
			Field("Client", &t.Client).When(NotChosen(&t.Capacity, exchange.House)), Field("Authorised agent", &t.Agent),
			Field("Minimum quantity", &t.Minimum), Field("Reference", &t.Reference), Field("All or none", &t.AllOrNone),
		},
		Stakes: func() Stakes {
			return asBroker(v, shared.Deal{ISIN: t.ISIN, Quantity: t.Quantity, Price: t.Limit}, t.Side, t.Capacity)
		},
		Warning: orderBinds, Done: "The order is in the book.", Back: "/exchange-orders",
	})
}

// band says which limits and quantities an order can have.
func band(l exchange.Listing) Cell {
	return Said("Reference price %s. Limits from %s to %s. Tick %s. Lot %s.",
		ReferencePrice(l.ReferencePrice), Figure(l.BandLow), Figure(l.BandHigh).Or(Text("∞")), Figure(l.Tick), Integer(l.Lot))
}

// asBroker gives a deal's stakes, in the accounts on which the broker would settle it.
func asBroker(v *Visit, d shared.Deal, side fixing.Side, capacity exchange.Capacity) Stakes {
	d.Party, d.Delivers = v.Self(), side == fixing.Sell
	if capacity != exchange.House {
		d.Account.Category = accounts.Clients
	}
	return d.Stakes(v)
}

func amendOrder(v *Visit) {
	o := showExchangeOrder(v)
	if book, isListed := Peek[exchange.Book](v, At("/v1/exchange/listings/%s", o.ISIN)); isListed {
		v.Add("", Panel{Text: band(book.Listing)(v).Text})
	}
	a := exchange.Amendment{Quantity: o.Quantity, Limit: o.Limit}
	var amended exchange.Order
	v.Ask(Form{
		Route: "PATCH /v1/exchange/orders/{id}", Request: &a, Answer: &amended, Amends: true,
		Inputs: []Input{
			Field("Quantity", &a.Quantity).Hint("With what is already filled. A rise loses the order's rank."),
			Field("Limit", &a.Limit).Hint("A change loses the order's rank."),
		},
		Stakes: func() Stakes {
			return asBroker(v, shared.Deal{ISIN: o.ISIN, Quantity: amended.Quantity - o.Filled, Price: amended.Limit}, o.Side, o.Capacity)
		},
		Warning: orderBinds, Done: "The change is recorded.", Back: "/exchange-orders",
	})
}
