package demo

import (
	"fmt"

	"csd/accounts"
	"csd/day"
	"csd/internal/rulebook"
	"csd/risk/fails"
	"csd/settlement"
)

const failedQuantity = 100

// adoptBuyIns amends the rulebook from tomorrow. A week is too short for six days of retries, so it allows none.
func (w *week) adoptBuyIns() {
	text := fmt.Sprintf("extends = %q\n[buy_in]\nenabled = true\nretry_days = 0\n", w.rules.Name)
	w.send(w.operator, "/v1/rulebooks", day.Edition{EffectiveDate: w.calendar.Add(w.today, 1), Text: text})
}

// failTrade has Dune sell what its house account does not hold, in a trade that is already due.
func (w *week) failTrade() {
	s := w.shares[2]
	w.send(w.official, "/v1/trades", settlement.Trades{Trades: []settlement.Trade{{
		Reference: w.reference("TRADE"), ISIN: s.isin, Seller: dune, Buyer: oasis,
		Quantity: failedQuantity, Price: figure(s.to), TradeDate: w.traded,
	}}})
}

// buyIn has Palm supply those shares, 2% dearer.
func (w *week) buyIn() {
	s := w.shares[2]
	price := s.to + s.to/50
	w.fund(oasis, figure(failedQuantity*s.to))
	w.fund(dune, figure(failedQuantity*(price-s.to)))
	b := find(w, w.operator, "/v1/buy-ins?open=true", func(b fails.BuyIn) bool { return b.ISIN == s.isin })
	path := fmt.Sprint("/v1/buy-ins/", b.ID)
	w.send(w.members[palm], path+"/offers", fails.OfferTerms{
		Reference: w.reference("OFFER"), Quantity: b.Quantity, Price: figure(price), Category: accounts.House,
	})
	w.send(w.operator, path+"/allotment", nil)
	w.cycle(rulebook.Line)
	b = get[fails.BuyIn](w, w.operator, path)
	excess := find(w, w.members[dune], "/v1/orders", func(o settlement.Record) bool { return o.Kind == settlement.KindCompensation })
	w.tell("Buy-in", "%v fails to deliver %v %v. %v offers them, the buy-in is %v, and %v pays %v.",
		b.Failing, b.Quantity, s.symbol, palm, b.Status, excess.Receiver, excess.Amount)
}
