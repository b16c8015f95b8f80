package settlement

import (
	. "csd/api/console/internal/kit"
	"csd/settlement"
)

const severalOrdersPath = "/several/orders"

func actOnOrders(v *Visit) { severalOrders(v).Act(v) }

func severalOrders(v *Visit) Several[settlement.Record] {
	s := Several[settlement.Record]{
		Screen: severalOrdersPath, Back: "/orders", Item: "/v1/orders/{id}", Describe: OrderRow,
		Key: func(o settlement.Record) string { return o.ID.String() },
	}
	if v.Is(Operators | Officials) {
		s.Actions = interventionsOnOrders(v)
	} else {
		s.Actions = controlOfOrders(v)
	}
	return s
}

// pendingAnd keeps an action to the pending orders that it fits.
func pendingAnd(fits func(settlement.Record) bool) func(settlement.Record) bool {
	return func(o settlement.Record) bool { return o.Status == settlement.Pending && fits(o) }
}

func controlOfOrders(v *Visit) []Action[settlement.Record] {
	return []Action[settlement.Record]{
		{
			Name: "hold", Title: "Hold", Route: "PATCH /v1/orders/{id}", Hold: new(true),
			Fits:    pendingAnd(func(o settlement.Record) bool { return mayHold(v, o) && !holds(v, o) }),
			Warning: "No cycle settles them until you release them.",
		},
		{
			Name: "release", Title: "Release", Route: "PATCH /v1/orders/{id}", Hold: new(false),
			Fits:    pendingAnd(func(o settlement.Record) bool { return holds(v, o) }),
			Warning: "The next cycle may settle them, and that is final.",
		},
		{
			Name: "cancel", Title: "Ask to cancel", Route: "POST /v1/orders/{id}/cancellation",
			Fits: pendingAnd(func(o settlement.Record) bool {
				return o.ControlledBy(v.Self()) && o.Kind.Has(settlement.PartyCancels) && !own(v, o, o.DelivererCancels, o.ReceiverCancels)
			}),
			Warning: "Each order is cancelled for good once both its parties have asked. A free transfer is cancelled at once.",
		},
	}
}

// interventionsOnOrders release only the operator's own holds. To lift a party's is a decision for one order at a time.
func interventionsOnOrders(v *Visit) []Action[settlement.Record] {
	return []Action[settlement.Record]{
		{
			Name: "hold", Title: "Hold", Route: "PATCH /v1/orders/{id}", Hold: new(true), Reasoned: true,
			Fits:    pendingAnd(func(o settlement.Record) bool { return v.Is(Operators) && !o.OperatorHolds }),
			Warning: "No cycle settles them until you release them.",
		},
		{
			Name: "release", Title: "Release", Route: "PATCH /v1/orders/{id}", Hold: new(false), Reasoned: true,
			Fits:    pendingAnd(func(o settlement.Record) bool { return v.Is(Operators) && o.OperatorHolds }),
			Warning: "The next cycle may settle them, and that is final.",
		},
		{
			Name: "cancel", Title: "Cancel the orders", Route: "POST /v1/orders/{id}/cancellation", Reasoned: true,
			Fits:    pendingAnd(func(settlement.Record) bool { return true }),
			Warning: "What is pending of each order is cancelled for good, with its notices and its claims.",
		},
	}
}
