package demo

import (
	"fmt"

	"csd/accounts"
	"csd/exchange"
	"csd/exchange/fixing"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
)

// registers are the orders that each broker is about to send.
type registers map[accounts.Code][]exchange.Ticket

func (w *week) order(r registers, broker accounts.Code, side fixing.Side, security isin.ISIN, quantity int64, limit money.Figure) {
	ticket := exchange.Ticket{Reference: w.reference("ORDER"), ISIN: security, Side: side, Quantity: quantity, Limit: limit}
	r[broker] = append(r[broker], ticket)
}

func (w *week) listings() map[isin.ISIN]exchange.Listing {
	listings := map[isin.ISIN]exchange.Listing{}
	for _, l := range list[exchange.Listing](w, w.official, "/v1/exchange/listings") {
		listings[l.ISIN] = l
	}
	return listings
}

// ladder gives the limits that lie some ticks from a price, and within the band where the rulebook takes no other.
func (w *week) ladder(l exchange.Listing, price int64) func(ticks int64) money.Figure {
	tick := max(1, l.Tick.OrZero().IntPart())
	return func(ticks int64) money.Figure {
		limit := (price/tick + ticks) * tick
		if w.rules.Exchange.Fixing.RefuseOutsideBand {
			limit = min(max(limit, l.BandLow.OrZero().IntPart()), l.BandHigh.OrZero().IntPart())
		}
		return figure(limit)
	}
}

// preOpen starts a session, and has the brokers send their registers.
func (w *week) preOpen(r registers) (orders int) {
	w.send(w.official, "/v1/exchange/session", exchange.Signal{Phase: rulebook.PreOpening})
	for _, broker := range brokers {
		if len(r[broker]) > 0 {
			w.send(w.members[broker], "/v1/exchange/registers", exchange.Register{Orders: r[broker]})
			orders += len(r[broker])
		}
	}
	return orders
}

func (w *week) closeSession() exchange.Result {
	w.send(w.official, "/v1/exchange/session", exchange.Signal{Phase: rulebook.Closed})
	return find(w, w.official, "/v1/exchange/sessions", func(r exchange.Result) bool { return r.Date == w.today })
}

// tradeShares builds each book so that only one price trades the whole volume, and lets the fixing find it.
func (w *week) tradeShares() {
	r, listings := registers{}, w.listings()
	for _, s := range w.shares {
		bought, sold, limit := s.volume*3/5, s.volume*3/4, w.ladder(listings[s.isin], s.to)
		w.order(r, atlas, fixing.Buy, s.isin, bought, limit(+1))
		w.order(r, dune, fixing.Buy, s.isin, s.volume-bought, limit(0))
		w.order(r, dune, fixing.Buy, s.isin, bought, limit(-2))
		w.order(r, oasis, fixing.Sell, s.isin, sold, limit(-1))
		w.order(r, sahel, fixing.Sell, s.isin, s.volume-sold, limit(0))
		w.order(r, oasis, fixing.Sell, s.isin, sold, limit(+2))
	}
	orders := w.preOpen(r)
	result := w.closeSession()
	quotes, volume := map[isin.ISIN]exchange.Quote{}, int64(0)
	for _, q := range list[exchange.Quote](w, w.official, fmt.Sprintf("/v1/exchange/sessions/%s/official-list", w.today)) {
		quotes[q.ISIN], volume = q, volume+q.Volume
	}
	w.tell("Session", "%v orders give %v trades of %v shares, worth %v, due on %v.",
		orders, result.Trades, volume, result.Value, dayName(w.due))
	for _, s := range w.shares[:3] {
		q := quotes[s.isin]
		w.tell("", "  %-5v %-31v %7v at %6v %6v%%", q.Symbol, q.Name, q.Volume, q.Price, q.ChangePercent)
	}
}

func (w *week) tradeBond() {
	const quantity = 200
	r := registers{}
	w.order(r, atlas, fixing.Buy, bond, quantity, w.bondPrice(100))
	w.order(r, oasis, fixing.Sell, bond, quantity, w.bondPrice(100))
	w.preOpen(r)
	w.closeSession()
	e := w.execution(atlas, bond)
	w.tell("Session", "%v bonds trade at par. With accrued interest, they cost %v.", e.Quantity, e.Amount)
}

// execution gives a broker's first trade in a security.
func (w *week) execution(broker accounts.Code, security isin.ISIN) exchange.Execution {
	prices := fmt.Sprintf("/v1/exchange/listings/%s/prices", security)
	session := find(w, w.official, prices, func(q exchange.Quote) bool { return q.Volume > 0 })
	summary := fmt.Sprintf("/v1/exchange/sessions/%s/summaries/%s", session.Date, broker)
	return find(w, w.members[broker], summary, func(e exchange.Execution) bool { return e.ISIN == security })
}

// openSession leaves books with some depth, for a visitor to add to and fix.
func (w *week) openSession() {
	r, listings := registers{}, w.listings()
	for _, s := range w.shares[:8] {
		limit := w.ladder(listings[s.isin], listings[s.isin].ReferencePrice.OrZero().IntPart())
		for step := range int64(5) {
			quantity := 50 + s.volume*(step+2)/40
			w.order(r, brokers[step%2], fixing.Buy, s.isin, quantity, limit(2-step))
			w.order(r, brokers[2+step%2], fixing.Sell, s.isin, quantity+10*step, limit(step-2))
		}
	}
	orders := w.preOpen(r)
	w.tell("Session", "Today's session is in pre-opening, with %v orders in the books.", orders)
}
