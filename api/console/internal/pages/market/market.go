package market

import (
	"slices"

	"csd/api/console/internal/pages/shared"

	. "csd/api/console/internal/kit"
	"csd/exchange"
	"csd/internal/money"
	"csd/internal/rulebook"
)

func marketScreens() []Screen {
	const floor, authorities = Brokers | Overseers | Officials, Officials | Regulators
	return []Screen{
		{"/market", "Quotes", Quotes, Everyone, Everyone},
		{"/market/advance", "Begin the next phase", advance, Officials | Operators | ToWrite, Nobody},
		{"/market/{isin}", "Book and prices", book, Everyone, Nobody},
		{"/market/{isin}/override", "Set the band", override, Officials | Operators | ToWrite, Nobody},
		{"/market/{isin}/reference", "Set the reference price", setReference, Officials | ToWrite, Nobody},
		{"/market/{isin}/withdraw", "Take off the list", delist, Officials | Operators | ToWrite, Nobody},
		{"/market/{isin}/restore", "Put back on the list", relist, Officials | Operators | ToWrite, Nobody},
		{"/sessions", "Official lists", sessions, Everyone, Everyone},
		{"/sessions/calendar", "Add or remove a session", amendCalendar, Officials | Operators | ToWrite, Nobody},
		{"/sessions/{date}", "Official list", officialList, Everyone, Nobody},
		{"/sessions/{date}/{isin}", "Fixing", pastFixing, Everyone, Nobody},
		{"/sessions/{date}/{isin}/refuse", "Refuse a closing quote", refuseQuote, Officials | ToWrite, Nobody},
		{"/sessions/{date}/{isin}/restore", "Restore the quotes", restoreQuote, Officials | ToWrite, Nobody},
		{"/trades/new", "Off-book transfer", registerTransfer, Officials | ToWrite, Nobody},
		{"/trades/{id}/cancel", "Cancel or correct the trade", cancelTrade, Officials | ToWrite, Nobody},
		{"/exchange-orders", "Exchange orders", exchangeOrders, floor, floor},
		{"/exchange-orders/new", "Send an order", placeOrder, Brokers | ToWrite, Nobody},
		{"/exchange-orders/block", "Declare a block", declareBlock, Brokers | ToWrite, Nobody},
		{"/exchange-orders/{id}/amend", "Amend", amendOrder, Brokers | ToWrite, Nobody},
		{severalOrdersPath, "Several rows", actOnOrders, Brokers | Officials | ToWrite, Nobody},
		{"/exchange-orders/{id}/cancel", "Cancel", cancelOrder, Brokers | Officials | ToWrite, Nobody},
		{"/halts", "Trading halts", halts, Everyone, Overseers | Officials},
		{"/halts/new", "Halt trading", proposeHalt, authorities | ToWrite, Nobody},
		{"/halts/{id}/agree", "Agree", agreeToHalt, authorities | ToWrite, Nobody},
		{"/halts/{id}/lift", "Lift", liftHalt, authorities | ToWrite, Nobody},
	}
}

func sessionTiles(v *Visit) exchange.Session {
	s := Get[exchange.Session](v, "/v1/exchange/session")
	begins := Text("")
	if i := slices.IndexFunc(s.Steps, func(step exchange.Step) bool { return step.Phase == s.NextPhase }); i >= 0 {
		begins = Clock(s.Steps[i].At)
	}
	v.Tiles(Row{
		{"Phase", Word(s.Phase)},
		{"Next phase", Word(s.NextPhase).Noted(begins)},
		{"Next session", Date(s.NextSession)},
		{"Trading", Status(exchange.Suspended).Noted(Text(s.Suspension)).When(s.Suspension != "")},
	})
	return s
}

func Quotes(v *Visit) {
	v.Page.Refresh = Often
	if sessionTiles(v).NextPhase != "" {
		v.Offer("/market/advance")
	}
	v.Offer("/exchange-orders/new")
	List(v, "", "/v1/exchange/listings", "No security has been admitted yet.", func(l exchange.Listing) Row {
		indicative, quote := OrZero(l.Indicative), OrZero(l.Quote)
		session := sessionBand(l)
		return Row{
			{"Security", Text(l.Symbol).To("/market/%s", l.ISIN).Noted(Named(l.Name))},
			{"Reference price", ReferencePrice(session.reference)},
			{"Lower limit", Figure(session.low)},
			{"Upper limit", Figure(session.high)},
			{"Indicative price", Figure(indicative.Price)},
			{"Indicative volume", Some(indicative.Volume)},
			{"Price", Figure(quote.Price)},
			{"Change", change(quote.ChangePercent)},
			{"Volume", Some(quote.Volume)},
			{"Status", Said("Off the list").When(l.OffList != "").Or(Status(l.Halt)).Or(Status(quote.Outcome))},
		}
	}, Search("search", "Symbol, name or ISIN"))
}

func change(f money.Figure) Cell {
	return Percent(f).Signed().Toned(map[int]Tone{-1: Bad, 1: Good}[f.OrZero().Sign()])
}

func advance(v *Visit) {
	s := sessionTiles(v)
	signal := exchange.Signal{Phase: s.NextPhase, Date: s.Date}
	v.Ask(Form{
		Route: "POST /v1/exchange/session", Request: &signal,
		Inputs:  []Input{Field("", &signal.Phase).As(HiddenControl), Field("", &signal.Date).As(HiddenControl)},
		Warning: "A session never goes back to an earlier phase.", Done: "The session has moved on.", Back: "/market",
	})
}

const chartedSessions = 120

func book(v *Visit) {
	b := Get[exchange.Book](v, v.At("/v1/exchange/listings/{isin}"))
	v.Page.Title, v.Page.Subtitle, v.Page.Refresh = b.Symbol, v.Named(b.Name), Often
	v.Offer("/exchange-orders/new?isin={isin}", "/market/{isin}/override", "/market/{isin}/reference", "/securities/{isin}")
	if b.OffList == "" {
		v.Offer("/market/{isin}/withdraw")
	} else {
		v.Offer("/market/{isin}/restore")
	}
	shared.SecurityFreezes(v, b.ISIN)
	auction, label := OrZero(b.Indicative), Phrase("Indicative price")
	if b.Quote != nil {
		auction, label = b.Quote.Auction, "Price"
	}
	session, present := sessionBand(b.Listing), presentBand(b.Listing)
	v.Tiles(Row{
		{"Phase", Word(b.Phase).Noted(Word(b.Halt))},
		{"Off the list", Prose(b.OffList)},
		{label, Figure(auction.Price).Or(Said("None")).Noted(grounds(auction)).When(auction.Outcome != "")},
		{"Volume", Some(auction.Volume).Noted(Said("Imbalance: %s", Integer(auction.Imbalance).Signed()))},
		{"Reference price", session.cell()},
		{"Reference after the fixing", present.cell().When(!present.equal(session))},
	})
	curves(v, auction)

	var prices []Point
	history := Chart{Floating: true, Ticks: []Point{}, Empty: "It has not traded yet."}
	for _, q := range slices.Backward(First[exchange.Quote](v, chartedSessions,
		v.At("/v1/exchange/listings/{isin}/prices?newest_first=true"))) {
		if x := float64(len(prices)); q.Price != "" {
			prices = append(prices, Point{x, Height(q.Price), Said("%s: %s", Date(q.Date), Figure(q.Price))})
			history.Ticks = append(history.Ticks, Point{X: x, Label: Date(q.Date)})
		}
	}
	history.Series = []Series{{"Price", Line, prices}}
	v.Chart("Price history", history)

	if b.Bids != nil || b.Offers != nil {
		level := func(l exchange.BookLevel) Row {
			return Row{{"Orders", Integer(l.Orders)}, {"Quantity", Integer(l.Quantity)}, {"Limit", Figure(l.Limit).Or(Said("At market").Numeric())}}
		}
		Table(v, "Bids", b.Bids, "Nobody bids.", level).HalfWidth()
		Table(v, "Offers", b.Offers, "Nobody offers.", func(l exchange.BookLevel) Row {
			mirrored := level(l)
			slices.Reverse(mirrored)
			return mirrored
		}).HalfWidth()
	}
	List(v, "Sessions", v.At("/v1/exchange/listings/{isin}/prices?newest_first=true"), "It has not been through a session yet.",
		func(q exchange.Quote) Row {
			return append(Row{{"Date", Date(q.Date).To("/sessions/%s/%s", q.Date, q.ISIN)}}, quoteRow(q)...)
		})
}

// grounds says which rule chose a price, or which barred one.
func grounds(a exchange.Auction) Cell {
	if len(a.Rounds) == 0 {
		return Relayed(a.ReasonMessage, a.Reason)
	}
	last := a.Rounds[len(a.Rounds)-1]
	return Word(last.BarredBy).Or(Said("Decided by: %s", Word(last.ChosenBy)))
}

// curves draws what is bid and offered at each price of the round that decided.
func curves(v *Visit, a exchange.Auction) {
	c := Chart{Series: []Series{{"Demand", Line, nil}, {"Supply", Line, nil}}, Empty: "There are no curves to show yet."}
	var levels []exchange.Level
	if len(a.Rounds) > 0 {
		levels = a.Rounds[len(a.Rounds)-1].Levels
	}
	if slices.ContainsFunc(levels, func(l exchange.Level) bool { return l.Demand > 0 || l.Supply > 0 }) {
		// The outer ranges may run from nothing to no end: show only where they begin.
		low, high := Height(levels[0].To), Height(levels[len(levels)-1].From)
		if len(levels) == 1 {
			low = max(high, Height(a.Price))
			high = low
		}
		margin := max((high-low)/8, high/200)
		low, high = low-margin, high+margin
		for _, l := range levels {
			from, to := max(Height(l.From), low), high
			if l.To != "" {
				to = min(Height(l.To), high)
			}
			for i, quantity := range []int64{l.Demand, l.Supply} {
				c.Series[i].Points = append(c.Series[i].Points, Point{X: from, Y: float64(quantity)}, Point{X: to, Y: float64(quantity)})
			}
		}
	}
	if a.Price != "" {
		c.Mark = &Point{Height(a.Price), float64(a.Volume), Said("%s at %s", Integer(a.Volume), Figure(a.Price))}
	}
	v.Chart("Demand and supply", c)
}

func quoteRow(q exchange.Quote) Row {
	return Row{
		{"Reference price", ReferencePrice(q.ReferencePrice)},
		{"Price", Figure(q.Price)},
		{"Change", change(q.ChangePercent)},
		{"Bid", Figure(q.Bid)},
		{"Offer", Figure(q.Offer)},
		{"Volume", Some(q.Volume)},
		{"Trades", Some(q.Trades)},
		{"Value traded", NonZero(q.Value)},
		{"Blocks", Some(q.BlockVolume)},
		{"Off book", Some(q.OffBookVolume)},
		{"Status", Status(q.Outcome)},
	}
}

func sessions(v *Visit) {
	v.Offer("/trades/new", "/sessions/calendar")
	List(v, "", "/v1/exchange/sessions?newest_first=true", "No session has been held yet.", func(r exchange.Result) Row {
		return Row{
			{"Session", Date(r.Date).To("/sessions/%s", r.Date)},
			{"Phase", Word(rulebook.Phase(r.Phase))},
			{"Securities listed", Integer(r.Listed)},
			{"Securities quoted", Integer(r.Quoted)},
			{"Trades", Integer(r.Trades)},
			{"Value traded", Figure(r.Value)},
		}
	})
}

func officialList(v *Visit) {
	v.Page.Subtitle = v.Date(v.PathDate())
	List(v, "Quotes", v.At("/v1/exchange/sessions/{date}/official-list"), "The fixing has not run yet.", func(q exchange.Quote) Row {
		return append(Row{{"Security", Text(q.Symbol).To("/sessions/%s/%s", q.Date, q.ISIN).Noted(Named(q.Name))}}, quoteRow(q)...)
	}).Printable("list", "")
	if v.Is(Brokers) {
		List(v, "Your trades", v.At("/v1/exchange/sessions/{date}/summaries/")+At("%s", v.Self()),
			"You did not trade in this session.", func(e exchange.Execution) Row {
				return append(Row{
					{"Order", Text(e.Reference)},
					{"Side", Word(e.Side)},
					{"Counterparty", Text(e.Counterparty)},
					{"Capacity", Word(e.Capacity)},
				}, tradeRow(e.Particulars)...)
			})
	} else if v.Is(Overseers | Officials) {
		List(v, "Trades", v.At("/v1/exchange/trades?date={date}"), "Nothing traded in this session.", func(t exchange.Trade) Row {
			return append(dealRow(t), Row{
				{"", Buttons(At("/trades/%s/cancel", t.ID)).When(t.Cancellation == "" && t.Date == v.Day.BusinessDate)},
			}...)
		})
	}
}

// dealRow is tradeRow for those who see both sides.
func dealRow(t exchange.Trade) Row {
	return append(Row{
		{"Buyer", Member(t.Buyer).Noted(Word(t.BuyerCapacity))},
		{"Seller", Member(t.Seller).Noted(Word(t.SellerCapacity))},
	}, tradeRow(t.Particulars)...)
}

func tradeRow(t exchange.Particulars) Row {
	return Row{
		{"Security", Security(t.ISIN)},
		{"Quantity", Integer(t.Quantity)},
		{"Price", Figure(t.Price)},
		{"Amount", Figure(t.Amount)},
		{"Method", Word(t.Method)},
		{"Settlement date", Date(t.SettlementDate)},
		{"Settlement order", OrderLink(t.SettlementReference, t.SettlementOrder)},
		{"Cancellation", Prose(t.Cancellation).Toned(Bad)},
		{"Rest cancelled", Prose(t.Curtailment).Toned(Bad)},
	}
}

func pastFixing(v *Visit) {
	q := Get[exchange.Quote](v, v.At("/v1/exchange/sessions/{date}/official-list/{isin}"))
	v.Page.Subtitle = q.Symbol + " · " + v.Date(q.Date)
	v.Offer("/market/{isin}")
	if q.Date == v.Day.BusinessDate && (q.Bid != "" || q.Offer != "" || q.Price != "") {
		v.Offer("/sessions/{date}/{isin}/refuse")
	}
	if q.Date == v.Day.BusinessDate && q.Refusal != "" {
		v.Offer("/sessions/{date}/{isin}/restore")
	}
	v.Facts("", append(quoteRow(q), Row{{"Grounds", grounds(q.Auction)}, {"Refused by an official", Prose(q.Refusal)}}...))
	curves(v, q.Auction)
	for _, r := range q.Rounds[max(0, len(q.Rounds)-1):] {
		Table(v, "Price levels", r.Levels, "There was no order.", func(l exchange.Level) Row {
			return Row{
				{"From|price", Figure(l.From)},
				{"To|price", Figure(l.To)},
				{"Demand", Integer(l.Demand)},
				{"Supply", Integer(l.Supply)},
				{"Volume", Integer(l.Volume)},
				{"Imbalance", Integer(l.Imbalance).Signed()},
			}
		}).HalfWidth()
	}
}
