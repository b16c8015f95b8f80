package console

import (
	"slices"

	"csd/internal/store"
	"csd/settlement"
)

// controlScreens are what a party can do to a pending order. An agent and the operator hold it by the same ones.
func controlScreens() []screen {
	return append(interventionScreens(), []screen{
		{"/orders/{id}/hold", "Hold", holdOrder, pairers | operators, nobody},
		{"/orders/{id}/release", "Release", releaseOrder, pairers | operators, nobody},
		{"/orders/{id}/amend", "Change the conditions", amendConditions, pairers, nobody},
		{"/orders/{id}/link", "Link", linkOrder, pairers, nobody},
		{"/orders/{id}/unlink", "Unlink", unlinkOrder, pairers, nobody},
		{"/orders/{id}/cancel", "Ask to cancel", askToCancel, pairers, nobody},
		{"/orders/{id}/keep", "No longer cancel", keepOrder, pairers, nobody},
	}...)
}

// own reports whether a flag is up on the user's side of an order.
func (v *visit) own(o settlement.Record, deliverer, receiver bool) bool {
	return o.Deliverer == v.self() && deliverer || o.Receiver == v.self() && receiver
}

func offerControl(v *visit, o settlement.Record) {
	if o.Status != settlement.Pending {
		return
	}
	party := o.ControlledBy(v.self())
	either := func(up bool, lower string, may bool, raise string) {
		if up {
			v.offer(lower)
		} else if may {
			v.offer(raise)
		}
	}
	holds := party && v.own(o, o.DelivererHolds, o.ReceiverHolds) || o.HeldByAgent(v.self())
	mayHold := party && o.Kind.Has(settlement.PartyHolds) || o.DrawsOnAgent(v.self())
	either(holds, "/orders/{id}/release", mayHold, "/orders/{id}/hold")
	if !party {
		return
	}
	if o.Kind == settlement.KindTrade {
		v.offer(at("/notices/new?trade=%s&quantity=%v", o.Reference, o.Quantity))
	}
	if o.Kind.Agreed() {
		v.offer("/orders/{id}/amend")
	}
	either(o.Linked, "/orders/{id}/unlink", o.Kind.Has(settlement.PartyLinks), "/orders/{id}/link")
	asked := v.own(o, o.DelivererCancels, o.ReceiverCancels)
	either(asked, "/orders/{id}/keep", o.Kind.Has(settlement.PartyCancels), "/orders/{id}/cancel")
}

func showOrder(v *visit) settlement.Record {
	o := get[settlement.Record](v, v.at("/v1/orders/{id}"))
	v.page.Subtitle = string(o.Reference)
	v.facts("", orderRow(o))
	return o
}

func controlOrder(v *visit, f form) {
	f.done, f.back = "The change is recorded.", "/orders/{id}"
	v.ask(f)
}

func holdOrder(v *visit) {
	showOrder(v)
	setHold(v, true, "No cycle settles it until you release it.")
}

func releaseOrder(v *visit) {
	o := showOrder(v)
	if v.is(operators) && !o.OperatorHolds {
		setHold(v, false, "This lifts the holds of its parties and their agents. The next cycle may settle it, and that is final.")
		return
	}
	setHold(v, false, "The next cycle may settle it, and that is final.")
}

func setHold(v *visit, hold bool, warning phrase) {
	f := form{route: "PATCH /v1/orders/{id}", request: &settlement.Conditions{Hold: &hold}, warning: warning}
	if v.is(operators) {
		r := reasoned{Hold: &hold}
		f.request, f.inputs, f.atOnce = &r, r.inputs(), true
	}
	controlOrder(v, f)
}

func amendConditions(v *visit) {
	o := showOrder(v)
	c := settlement.Conditions{Partial: new(v.own(o, o.DelivererPartial, o.ReceiverPartial))}
	inputs := []input{field("Allow partial settlement", c.Partial)}
	if o.Priority != settlement.Reserved {
		c.Priority, inputs = o.Priority, slices.Insert(inputs, 0, field("Priority", &c.Priority))
	}
	controlOrder(v, form{route: "PATCH /v1/orders/{id}", request: &c, inputs: inputs})
}

func linkOrder(v *visit) {
	o := showOrder(v)
	var others []option
	for _, other := range first[settlement.Record](v, store.MaxLimit, "/v1/orders?status=pending&newest_first=true") {
		if other.ID != o.ID && other.Kind.Has(settlement.PartyLinks) {
			others = append(others, option{other.ID.String(), said("%s: %s %s", text(other.Reference), integer(other.Quantity), security(other.ISIN))(v).Text})
		}
	}
	if others == nil {
		v.add("", panel{Text: v.say("You have no other pending order that can be linked.")})
		return
	}
	var l struct {
		With []string `json:"with"`
	}
	controlOrder(v, form{
		route: "POST /v1/orders/{id}/link", request: &l,
		inputs: []input{field("Other order", &l.With).among(others).hint("Linked orders settle all together or not at all.")},
	})
}

func unlinkOrder(v *visit) {
	showOrder(v)
	controlOrder(v, form{route: "DELETE /v1/orders/{id}/link", warning: "The order may then settle without the others."})
}

func askToCancel(v *visit) {
	showOrder(v)
	controlOrder(v, form{route: "POST /v1/orders/{id}/cancellation", warning: "The order is cancelled for good once both parties have asked. A free transfer is cancelled at once."})
}

func keepOrder(v *visit) {
	showOrder(v)
	controlOrder(v, form{route: "DELETE /v1/orders/{id}/cancellation", warning: "You take back your request to cancel."})
}
