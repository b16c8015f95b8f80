package console

import (
	"slices"

	"csd/settlement"
)

// interventionScreens are what the operator and the exchange can do to an order, and a receiver to a transfer.
func interventionScreens() []screen {
	return []screen{
		{"/orders/{id}/stop", "Cancel the order", stopOrder, operators | officials, nobody},
		{"/orders/{id}/correct", "Correct the trade", correctPushedTrade, officials, nobody},
		{"/orders/{id}/reverse", "Reverse the order", reverseOrder, operators, nobody},
		{"/orders/{id}/refuse", "Refuse the transfer", refuseTransfer, pairers, nobody},
	}
}

func offerInterventions(v *visit, o settlement.Dossier) {
	if o.Status != settlement.Pending {
		moved := slices.ContainsFunc(o.Timeline, func(s settlement.Step) bool { return s.Kind == string(settlement.Settled) })
		if moved && o.Kind.Has(settlement.Reversible) {
			v.offer("/orders/{id}/reverse")
		}
		return
	}
	if v.is(operators) && !o.OperatorHolds {
		v.offer("/orders/{id}/hold")
	}
	if v.is(operators) && o.OnHold() {
		v.offer("/orders/{id}/release")
	}
	if o.RefusableBy(v.self()) {
		v.offer("/orders/{id}/refuse")
	}
	v.offer("/orders/{id}/correct", "/orders/{id}/stop")
}

// reasoned is a request that the console sends only with a reason.
type reasoned struct {
	Hold   *bool  `json:"hold,omitzero"`
	Reason string `json:"reason"`
}

func (r *reasoned) inputs() []input {
	return []input{field("Reason", &r.Reason).hint("The parties and the regulator are told.")}
}

func stopOrder(v *visit) {
	showOrder(v)
	var r reasoned
	controlOrder(v, form{
		route: "POST /v1/orders/{id}/cancellation", request: &r, inputs: r.inputs(),
		warning: "What is pending of the order is cancelled for good, with its notices and its claims.",
	})
}

func correctPushedTrade(v *visit) {
	o := showOrder(v)
	var c settlement.Correction
	var corrected settlement.Record
	taken := v.ask(form{
		route: "POST /v1/orders/{id}/correction", request: &c, answer: &corrected,
		inputs: []input{
			field("Price", &c.Price).hint("Fill in only what changes."), field("Quantity", &c.Quantity),
			field("Seller", &c.Seller).as(textControl), field("Buyer", &c.Buyer).as(textControl),
			field("Reference", &c.Reference), field("Reason", &c.Reason),
		},
		warning: "The trade is cancelled, with its notices, and the corrected one takes its place.", back: at("/orders/%s", o.ID),
	})
	if taken {
		v.done("The change is recorded.", at("/orders/%s", corrected.ID))
	}
}

func reverseOrder(v *visit) {
	showOrder(v)
	var r settlement.Reversal
	var reversal settlement.Record
	taken := v.ask(form{
		route: "POST /v1/orders/{id}/reversal", request: &r, answer: &reversal,
		inputs:  []input{field("Reason", &r.Reason).hint("The parties and the regulator are told."), field("Reference", &r.Reference)},
		warning: "A new order sends back all that this one has settled. Its parties cannot stop it.", back: "/orders/{id}",
	})
	if taken {
		v.done("The reversal awaits its cycle.", at("/orders/%s", reversal.ID))
	}
}

func refuseTransfer(v *visit) {
	showOrder(v)
	var r settlement.Refusal
	controlOrder(v, form{
		route: "POST /v1/orders/{id}/refusal", request: &r, inputs: []input{field("Reason", &r.Reason)},
		warning: "The transfer is cancelled for good, and its sender is told.", atOnce: true,
	})
}
