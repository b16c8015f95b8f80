package settlement

import (
	"slices"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/store"
	"csd/settlement"
)

// controlScreens are what a party can do to a pending order. An agent and the operator hold it by the same ones.
func controlScreens() []Screen {
	return []Screen{
		{"/orders/{id}/hold", "Hold", holdOrder, shared.Pairers | Operators | ToWrite, Nobody},
		{"/orders/{id}/release", "Release", releaseOrder, shared.Pairers | Operators | ToWrite, Nobody},
		{"/orders/{id}/amend", "Change the conditions", amendConditions, shared.Pairers | ToWrite, Nobody},
		{"/orders/{id}/link", "Link", linkOrder, shared.Pairers | ToWrite, Nobody},
		{"/orders/{id}/unlink", "Unlink", unlinkOrder, shared.Pairers | ToWrite, Nobody},
		{"/orders/{id}/cancel", "Ask to cancel", askToCancel, shared.Pairers | ToWrite, Nobody},
		{"/orders/{id}/keep", "No longer cancel", keepOrder, shared.Pairers | ToWrite, Nobody},
	}
}

// own reports whether a flag is up on the user's side of an order.
func own(v *Visit, o settlement.Record, deliverer, receiver bool) bool {
	return o.Deliverer == v.Self() && deliverer || o.Receiver == v.Self() && receiver
}

// holds reports whether the user holds an order, as a party or as an agent.
func holds(v *Visit, o settlement.Record) bool {
	return o.ControlledBy(v.Self()) && own(v, o, o.DelivererHolds, o.ReceiverHolds) || o.HeldByAgent(v.Self())
}

func mayHold(v *Visit, o settlement.Record) bool {
	return o.ControlledBy(v.Self()) && o.Kind.Has(settlement.PartyHolds) || o.DrawsOnAgent(v.Self())
}

func offerControl(v *Visit, o settlement.Record) {
	if o.Status != settlement.Pending {
		return
	}
	party := o.ControlledBy(v.Self())
	either := func(up bool, lower string, may bool, raise string) {
		if up {
			v.Offer(lower)
		} else if may {
			v.Offer(raise)
		}
	}
	either(holds(v, o), "/orders/{id}/release", mayHold(v, o), "/orders/{id}/hold")
	if !party {
		return
	}
	if o.Kind == settlement.KindTrade {
		v.Offer(At("/notices/new?trade=%s&quantity=%v", o.Reference, o.Quantity))
	}
	if o.Kind.Agreed() {
		v.Offer("/orders/{id}/amend")
	}
	either(o.Linked, "/orders/{id}/unlink", o.Kind.Has(settlement.PartyLinks), "/orders/{id}/link")
	asked := own(v, o, o.DelivererCancels, o.ReceiverCancels)
	either(asked, "/orders/{id}/keep", o.Kind.Has(settlement.PartyCancels), "/orders/{id}/cancel")
}

func showOrder(v *Visit) settlement.Record {
	o := Get[settlement.Record](v, v.At("/v1/orders/{id}"))
	v.Page.Subtitle = string(o.Reference)
	v.Facts("", OrderRow(o))
	return o
}

func controlOrder(v *Visit, f Form) {
	f.Done, f.Back = "The change is recorded.", "/orders/{id}"
	v.Ask(f)
}

func holdOrder(v *Visit) {
	showOrder(v)
	setHold(v, true, "No cycle settles it until you release it.")
}

func releaseOrder(v *Visit) {
	o := showOrder(v)
	if v.Is(Operators) && !o.OperatorHolds {
		setHold(v, false, "This lifts the holds of its parties and their agents. The next cycle may settle it, and that is final.")
		return
	}
	setHold(v, false, "The next cycle may settle it, and that is final.")
}

func setHold(v *Visit, hold bool, warning Phrase) {
	f := Form{Route: "PATCH /v1/orders/{id}", Request: &settlement.Conditions{Hold: &hold}, Warning: warning}
	if v.Is(Operators) {
		r := reasoned{Hold: &hold}
		f.Request, f.Inputs, f.AtOnce = &r, r.inputs(), true
	}
	controlOrder(v, f)
}

func amendConditions(v *Visit) {
	o := showOrder(v)
	c := settlement.Conditions{Partial: new(own(v, o, o.DelivererPartial, o.ReceiverPartial))}
	inputs := []Input{Field("Allow partial settlement", c.Partial)}
	if o.Priority != settlement.Reserved {
		c.Priority, inputs = o.Priority, slices.Insert(inputs, 0, Field("Priority", &c.Priority))
	}
	controlOrder(v, Form{Route: "PATCH /v1/orders/{id}", Request: &c, Inputs: inputs})
}

func linkOrder(v *Visit) {
	o := showOrder(v)
	var others []Option
	for _, other := range First[settlement.Record](v, store.MaxLimit, "/v1/orders?status=pending&newest_first=true") {
		if other.ID != o.ID && other.Kind.Has(settlement.PartyLinks) {
			others = append(others, Option{
				other.ID.String(), Said("%s: %s %s", Text(other.Reference), Integer(other.Quantity), Security(other.ISIN))(v).Text,
			})
		}
	}
	if others == nil {
		v.Add("", Panel{Text: v.Say("You have no other pending order that can be linked.")})
		return
	}
	var l struct {
		With []string `json:"with"`
	}
	controlOrder(v, Form{
		Route: "POST /v1/orders/{id}/link", Request: &l,
		Inputs: []Input{Field("Other order", &l.With).Among(others).Hint("Linked orders settle all together or not at all.")},
	})
}

func unlinkOrder(v *Visit) {
	showOrder(v)
	controlOrder(v, Form{Route: "DELETE /v1/orders/{id}/link", Warning: "The order may then settle without the others."})
}

func askToCancel(v *Visit) {
	showOrder(v)
	controlOrder(v, Form{
		Route:   "POST /v1/orders/{id}/cancellation",
		Warning: "The order is cancelled for good once both parties have asked. A free transfer is cancelled at once.",
	})
}

func keepOrder(v *Visit) {
	showOrder(v)
	controlOrder(v, Form{Route: "DELETE /v1/orders/{id}/cancellation", Warning: "You take back your request to cancel."})
}
