package market

import (
	. "csd/api/console/internal/kit"
	"csd/exchange"
)

const severalOrdersPath = "/several/exchange-orders"

func actOnOrders(v *Visit) { severalOrders(v).Act(v) }

func severalOrders(v *Visit) Several[exchange.Order] {
	return Several[exchange.Order]{
		Screen: severalOrdersPath, Back: "/exchange-orders", Item: "/v1/exchange/orders/{id}",
		Key: func(o exchange.Order) string { return o.ID.String() },
		Describe: func(o exchange.Order) Row {
			actions := Buttons(At("/exchange-orders/%s/amend", o.ID), At("/exchange-orders/%s/cancel", o.ID))
			return append(exchangeOrderRow(v, o), Row{{"", actions.When(o.Status == exchange.Open)}}...)
		},
		Actions: []Action[exchange.Order]{{
			Name: "cancel", Title: "Cancel", Route: "POST /v1/exchange/orders/{id}/cancellation", Reasoned: v.Is(Officials),
			Fits:    func(o exchange.Order) bool { return o.Status == exchange.Open },
			Warning: "What is not filled leaves the book, and loses its rank.",
		}},
	}
}
