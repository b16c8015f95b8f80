package settlement

import (
	"slices"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/settlement"
)

// interventionScreens are what the operator and the exchange can do to an order, and a receiver to a transfer.
func interventionScreens() []Screen {
	return []Screen{
		{"/orders/{id}/stop", "Cancel the order", stopOrder, Operators | Officials | ToWrite, Nobody},
		{"/orders/{id}/correct", "Correct the trade", correctPushedTrade, Officials | ToWrite, Nobody},
		{"/orders/{id}/reverse", "Reverse the order", reverseOrder, Operators | ToWrite, Nobody},
		{"/orders/{id}/refuse", "Refuse the transfer", refuseTransfer, shared.Pairers | ToWrite, Nobody},
	}
}

func offerInterventions(v *Visit, o settlement.Dossier) {
	if o.Status != settlement.Pending {
		moved := slices.ContainsFunc(o.Timeline, func(s settlement.Step) bool { return s.Kind == string(settlement.Settled) })
		if moved && o.Kind.Has(settlement.Reversible) {
			v.Offer("/orders/{id}/reverse")
		}
		return
	}
	if v.Is(Operators) && !o.OperatorHolds {
		v.Offer("/orders/{id}/hold")
	}
	if v.Is(Operators) && o.OnHold() {
		v.Offer("/orders/{id}/release")
	}
	if o.RefusableBy(v.Self()) {
		v.Offer("/orders/{id}/refuse")
	}
	v.Offer("/orders/{id}/correct", "/orders/{id}/stop")
}

// reasoned is a request that the console sends only with a reason.
type reasoned struct {
	Hold   *bool  `json:"hold,omitzero"`
	Reason string `json:"reason"`
}

func (r *reasoned) inputs() []Input {
	return []Input{Field("Reason", &r.Reason).Hint("The parties and the regulator are told.")}
}

func stopOrder(v *Visit) {
	showOrder(v)
	var r reasoned
	controlOrder(v, Form{
		Route: "POST /v1/orders/{id}/cancellation", Request: &r, Inputs: r.inputs(),
		Warning: "What is pending of the order is cancelled for good, with its notices and its claims.",
	})
}

func correctPushedTrade(v *Visit) {
	o := showOrder(v)
	var c settlement.Correction
	var corrected settlement.Record
	taken := v.Ask(Form{
		Route: "POST /v1/orders/{id}/correction", Request: &c, Answer: &corrected,
		Inputs: []Input{
			Field("Price", &c.Price).Hint("Fill in only what changes."), Field("Quantity", &c.Quantity),
			Field("Seller", &c.Seller).As(TextControl), Field("Buyer", &c.Buyer).As(TextControl),
			Field("Reference", &c.Reference), Field("Reason", &c.Reason),
		},
		Stakes: func() Stakes {
			return shared.Deal{ISIN: o.ISIN, Quantity: corrected.Quantity, Price: corrected.Price}.Stakes(v)
		},
		Warning: "The trade is cancelled, with its notices, and the corrected one takes its place.", Back: At("/orders/%s", o.ID),
	})
	if taken {
		v.Done("The change is recorded.", At("/orders/%s", corrected.ID))
	}
}

func reverseOrder(v *Visit) {
	showOrder(v)
	var r settlement.Reversal
	var reversal settlement.Record
	taken := v.Ask(Form{
		Route: "POST /v1/orders/{id}/reversal", Request: &r, Answer: &reversal,
		Inputs:  []Input{Field("Reason", &r.Reason).Hint("The parties and the regulator are told."), Field("Reference", &r.Reference)},
		Warning: "A new order sends back all that this one has settled. Its parties cannot stop it.", Back: "/orders/{id}",
	})
	if taken {
		v.Done("The reversal awaits its cycle.", At("/orders/%s", reversal.ID))
	}
}

func refuseTransfer(v *Visit) {
	showOrder(v)
	var r settlement.Refusal
	controlOrder(v, Form{
		Route: "POST /v1/orders/{id}/refusal", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)},
		Warning: "The transfer is cancelled for good, and its sender is told.", AtOnce: true,
	})
}
