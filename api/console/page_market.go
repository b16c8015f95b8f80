package console

import (
	"slices"

	"csd/exchange"
	"csd/internal/money"
	"csd/internal/rulebook"
)

func marketScreens() []screen {
	const floor, authorities = brokers | overseers | officials, officials | regulators
	return []screen{
		{"/market", "Quotes", quotes, everyone, everyone},
		{"/market/advance", "Begin the next phase", advance, officials | operators, nobody},
		{"/market/{isin}", "Book and prices", book, everyone, nobody},
		{"/market/{isin}/override", "Set the band", override, officials | operators, nobody},
		{"/market/{isin}/reference", "Set the reference price", setReference, officials, nobody},
		{"/market/{isin}/withdraw", "Take off the list", delist, officials | operators, nobody},
		{"/market/{isin}/restore", "Put back on the list", relist, officials | operators, nobody},
		{"/sessions", "Official lists", sessions, everyone, everyone},
		{"/sessions/calendar", "Add or remove a session", amendCalendar, officials | operators, nobody},
		{"/sessions/{date}", "Official list", officialList, everyone, nobody},
		{"/sessions/{date}/{isin}", "Fixing", pastFixing, everyone, nobody},
		{"/sessions/{date}/{isin}/refuse", "Refuse a closing quote", refuseQuote, officials, nobody},
		{"/sessions/{date}/{isin}/restore", "Restore the quotes", restoreQuote, officials, nobody},
		{"/trades/new", "Off-book transfer", registerTransfer, officials, nobody},
		{"/trades/{id}/cancel", "Cancel", cancelTrade, officials, nobody},
		{"/exchange-orders", "Exchange orders", exchangeOrders, floor, floor},
		{"/exchange-orders/new", "Send an order", placeOrder, brokers, nobody},
		{"/exchange-orders/block", "Declare a block", declareBlock, brokers, nobody},
		{"/exchange-orders/{id}/amend", "Amend", amendOrder, brokers, nobody},
		{"/exchange-orders/{id}/cancel", "Cancel", cancelOrder, brokers | officials, nobody},
		{"/halts", "Trading halts", halts, everyone, overseers | officials},
		{"/halts/new", "Halt trading", proposeHalt, authorities, nobody},
		{"/halts/{id}/agree", "Agree", agreeToHalt, authorities, nobody},
		{"/halts/{id}/lift", "Lift", liftHalt, authorities, nobody},
	}
}

func sessionTiles(v *visit) exchange.Session {
	s := get[exchange.Session](v, "/v1/exchange/session")
	begins := text("")
	if i := slices.IndexFunc(s.Steps, func(step exchange.Step) bool { return step.Phase == s.NextPhase }); i >= 0 {
		begins = clock(s.Steps[i].At)
	}
	v.tiles(row{
		{"Phase", word(s.Phase)},
		{"Next phase", word(s.NextPhase).noted(begins)},
		{"Next session", date(s.NextSession)},
		{"Trading", status(exchange.Suspended).noted(text(s.Suspension)).when(s.Suspension != "")},
	})
	return s
}

func quotes(v *visit) {
	v.page.Refresh = often
	if sessionTiles(v).NextPhase != "" {
		v.offer("/market/advance")
	}
	v.offer("/exchange-orders/new")
	list(v, "", "/v1/exchange/listings", "No security has been admitted yet.", func(l exchange.Listing) row {
		indicative, quote := orZero(l.Indicative), orZero(l.Quote)
		return row{
			{"Security", text(l.Symbol).to("/market/%s", l.ISIN).noted(text(l.Name))},
			{"Reference price", referencePrice(quote.ReferencePrice).or(referencePrice(l.ReferencePrice))},
			{"Lower limit", figure(l.BandLow)},
			{"Upper limit", figure(l.BandHigh)},
			{"Indicative price", figure(indicative.Price)},
			{"Indicative volume", some(indicative.Volume)},
			{"Price", figure(quote.Price)},
			{"Change", change(quote.ChangePercent)},
			{"Volume", some(quote.Volume)},
			{"Status", said("Off the list").when(l.OffList != "").or(status(l.Halt)).or(status(quote.Outcome))},
		}
	}, search("search", "Symbol, name or ISIN"))
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}

func change(f money.Figure) cell {
	return percent(f).signed().toned(map[int]tone{-1: bad, 1: good}[f.OrZero().Sign()])
}

func advance(v *visit) {
	s := sessionTiles(v)
	signal := exchange.Signal{Phase: s.NextPhase, Date: s.Date}
	v.ask(form{
		route: "POST /v1/exchange/session", request: &signal,
		inputs:  []input{field("", &signal.Phase).as(hiddenControl), field("", &signal.Date).as(hiddenControl)},
		warning: "A session never goes back to an earlier phase.", done: "The session has moved on.", back: "/market",
	})
}

const chartedSessions = 120

func book(v *visit) {
	b := get[exchange.Book](v, v.at("/v1/exchange/listings/{isin}"))
	v.page.Title, v.page.Subtitle, v.page.Refresh = b.Symbol, b.Name, often
	v.offer("/exchange-orders/new?isin={isin}", "/market/{isin}/override", "/market/{isin}/reference", "/securities/{isin}")
	if b.OffList == "" {
		v.offer("/market/{isin}/withdraw")
	} else {
		v.offer("/market/{isin}/restore")
	}
	auction, label := orZero(b.Indicative), phrase("Indicative price")
	if b.Quote != nil {
		auction, label = b.Quote.Auction, "Price"
	}
	v.tiles(row{
		{"Phase", word(b.Phase).noted(word(b.Halt))},
		{"Off the list", prose(b.OffList)},
		{label, figure(auction.Price).or(said("None")).noted(grounds(auction)).when(auction.Outcome != "")},
		{"Volume", some(auction.Volume).noted(said("Imbalance: %s", integer(auction.Imbalance).signed()))},
		{"Reference price", referencePrice(orZero(b.Quote).ReferencePrice).or(referencePrice(b.ReferencePrice)).noted(said("Limits: %s to %s", figure(b.BandLow), figure(b.BandHigh)))},
	})
	curves(v, auction)

	var prices []point
	history := chart{floating: true, ticks: []point{}, empty: "It has not traded yet."}
	for _, q := range slices.Backward(first[exchange.Quote](v, chartedSessions, v.at("/v1/exchange/listings/{isin}/prices?newest_first=true"))) {
		if x := float64(len(prices)); q.Price != "" {
			prices = append(prices, point{x, height(q.Price), said("%s: %s", date(q.Date), figure(q.Price))})
			history.ticks = append(history.ticks, point{x: x, label: date(q.Date)})
		}
	}
	history.series = []series{{"Price", line, prices}}
	v.chart("Price history", history)

	if b.Bids != nil || b.Offers != nil {
		level := func(l exchange.BookLevel) row {
			return row{{"Orders", integer(l.Orders)}, {"Quantity", integer(l.Quantity)}, {"Limit", figure(l.Limit).or(said("At market").numeric())}}
		}
		table(v, "Bids", b.Bids, "Nobody bids.", level).half()
		table(v, "Offers", b.Offers, "Nobody offers.", func(l exchange.BookLevel) row {
			mirrored := level(l)
			slices.Reverse(mirrored)
			return mirrored
		}).half()
	}
	list(v, "Sessions", v.at("/v1/exchange/listings/{isin}/prices?newest_first=true"), "It has not been through a session yet.", func(q exchange.Quote) row {
		return append(row{{"Date", date(q.Date).to("/sessions/%s/%s", q.Date, q.ISIN)}}, quoteRow(q)...)
	})
}

// grounds says which rule chose a price, or which barred one.
func grounds(a exchange.Auction) cell {
	if len(a.Rounds) == 0 {
		return relayed(a.ReasonMessage, a.Reason)
	}
	last := a.Rounds[len(a.Rounds)-1]
	return word(last.BarredBy).or(said("Decided by: %s", word(last.ChosenBy)))
}

// curves draws what is bid and offered at each price of the round that decided.
func curves(v *visit, a exchange.Auction) {
	c := chart{series: []series{{"Demand", line, nil}, {"Supply", line, nil}}, empty: "There are no curves to show yet."}
	var levels []exchange.Level
	if len(a.Rounds) > 0 {
		levels = a.Rounds[len(a.Rounds)-1].Levels
	}
	if slices.ContainsFunc(levels, func(l exchange.Level) bool { return l.Demand > 0 || l.Supply > 0 }) {
		// The outer ranges may run from nothing to no end: show only where they begin.
		low, high := height(levels[0].To), height(levels[len(levels)-1].From)
		if len(levels) == 1 {
			low = max(high, height(a.Price))
			high = low
		}
		margin := max((high-low)/8, high/200)
		low, high = low-margin, high+margin
		for _, l := range levels {
			from, to := max(height(l.From), low), high
			if l.To != "" {
				to = min(height(l.To), high)
			}
			for i, quantity := range []int64{l.Demand, l.Supply} {
				c.series[i].points = append(c.series[i].points, point{x: from, y: float64(quantity)}, point{x: to, y: float64(quantity)})
			}
		}
	}
	if a.Price != "" {
		c.mark = &point{height(a.Price), float64(a.Volume), said("%s at %s", integer(a.Volume), figure(a.Price))}
	}
	v.chart("Demand and supply", c)
}

func quoteRow(q exchange.Quote) row {
	return row{
		{"Reference price", referencePrice(q.ReferencePrice)},
		{"Price", figure(q.Price)},
		{"Change", change(q.ChangePercent)},
		{"Bid", figure(q.Bid)},
		{"Offer", figure(q.Offer)},
		{"Volume", some(q.Volume)},
		{"Trades", some(q.Trades)},
		{"Value traded", nonZero(q.Value)},
		{"Blocks", some(q.BlockVolume)},
		{"Off book", some(q.OffBookVolume)},
		{"Status", status(q.Outcome)},
	}
}

func sessions(v *visit) {
	v.offer("/trades/new", "/sessions/calendar")
	list(v, "", "/v1/exchange/sessions?newest_first=true", "No session has been held yet.", func(r exchange.Result) row {
		return row{
			{"Session", date(r.Date).to("/sessions/%s", r.Date)},
			{"Phase", word(rulebook.Phase(r.Phase))},
			{"Securities listed", integer(r.Listed)},
			{"Securities quoted", integer(r.Quoted)},
			{"Trades", integer(r.Trades)},
			{"Value traded", figure(r.Value)},
		}
	})
}

func officialList(v *visit) {
	v.page.Subtitle = v.date(v.pathDate())
	list(v, "Quotes", v.at("/v1/exchange/sessions/{date}/official-list"), "The fixing has not run yet.", func(q exchange.Quote) row {
		return append(row{{"Security", text(q.Symbol).to("/sessions/%s/%s", q.Date, q.ISIN).noted(text(q.Name))}}, quoteRow(q)...)
	}).printable("list", "")
	if v.is(brokers) {
		list(v, "Your trades", v.at("/v1/exchange/sessions/{date}/summaries/")+at("%s", v.self()), "You did not trade in this session.", func(e exchange.Execution) row {
			return append(row{{"Order", text(e.Reference)}, {"Side", word(e.Side)}, {"Counterparty", text(e.Counterparty)}, {"Capacity", word(e.Capacity)}}, tradeRow(e.Particulars)...)
		})
	} else if v.is(overseers | officials) {
		list(v, "Trades", v.at("/v1/exchange/trades?date={date}"), "Nothing traded in this session.", func(t exchange.Trade) row {
			return append(dealRow(t), row{{"", buttons(at("/trades/%s/cancel", t.ID)).when(t.Cancellation == "" && t.Date == v.day.BusinessDate)}}...)
		})
	}
}

// dealRow is tradeRow for those who see both sides.
func dealRow(t exchange.Trade) row {
	return append(row{{"Buyer", member(t.Buyer).noted(word(t.BuyerCapacity))}, {"Seller", member(t.Seller).noted(word(t.SellerCapacity))}}, tradeRow(t.Particulars)...)
}

func tradeRow(t exchange.Particulars) row {
	return row{
		{"Security", security(t.ISIN)},
		{"Quantity", integer(t.Quantity)},
		{"Price", figure(t.Price)},
		{"Amount", figure(t.Amount)},
		{"Method", word(t.Method)},
		{"Settlement date", date(t.SettlementDate)},
		{"Settlement order", orderLink(t.SettlementReference, t.SettlementOrder)},
		{"Cancellation", prose(t.Cancellation).toned(bad)},
		{"Rest cancelled", prose(t.Curtailment).toned(bad)},
	}
}

func pastFixing(v *visit) {
	q := get[exchange.Quote](v, v.at("/v1/exchange/sessions/{date}/official-list/{isin}"))
	v.page.Subtitle = q.Symbol + " · " + v.date(q.Date)
	v.offer("/market/{isin}")
	if q.Date == v.day.BusinessDate && (q.Bid != "" || q.Offer != "" || q.Price != "") {
		v.offer("/sessions/{date}/{isin}/refuse")
	}
	if q.Date == v.day.BusinessDate && q.Refusal != "" {
		v.offer("/sessions/{date}/{isin}/restore")
	}
	v.facts("", append(quoteRow(q), row{{"Grounds", grounds(q.Auction)}, {"Refused by an official", prose(q.Refusal)}}...))
	curves(v, q.Auction)
	for _, r := range q.Rounds[max(0, len(q.Rounds)-1):] {
		table(v, "Price levels", r.Levels, "There was no order.", func(l exchange.Level) row {
			return row{
				{"From|price", figure(l.From)},
				{"To|price", figure(l.To)},
				{"Demand", integer(l.Demand)},
				{"Supply", integer(l.Supply)},
				{"Volume", integer(l.Volume)},
				{"Imbalance", integer(l.Imbalance).signed()},
			}
		}).half()
	}
}
