package demo

import (
	"fmt"

	"csd/accounts"
	"csd/settlement"
)

// stopWrongTrade has a trade pushed at ten times its price. The operator holds it, and the exchange cancels it.
func (w *week) stopWrongTrade() {
	const quantity = 100
	s := w.shares[1]
	trade := settlement.Trade{
		Reference: w.reference("TRADE"), ISIN: s.isin, Seller: oasis, Buyer: dune,
		Quantity: quantity, Price: figure(10 * s.to), TradeDate: w.today,
	}
	w.send(w.official, "/v1/trades", settlement.Trades{Trades: []settlement.Trade{trade}})
	order := find(w, w.operator, "/v1/orders?status=pending", func(o settlement.Record) bool { return o.Reference == trade.Reference })
	path := fmt.Sprint("/v1/orders/", order.ID)

	hold := settlement.Amendment{Conditions: settlement.Conditions{Hold: new(true)}, Reason: "The buyer disputes the price"}
	call[settlement.Record](w, w.operator, "PATCH "+path, hold)
	order = post[settlement.Record](w, w.official, path+"/cancellation", settlement.Cancellation{Reason: "One zero too many"})
	security := get[accounts.Security](w, w.operator, fmt.Sprint("/v1/securities/", s.isin))
	w.tell("Mistake", "A trade comes at %v. The operator holds it, and it is %v. The price is %v.",
		trade.Price, order.Status, security.ReferencePrice)
}
