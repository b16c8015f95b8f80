package console

import (

	"csd/corporate"
)

func eventScreens() []screen {
	const announcers = issuers | operators
	return []screen{
		{"/events", "Corporate events", events, everyone, everyone},
		{"/events/new", "Announce an event", chooseEvent, announcers, nobody},
		{"/announce/{kind}", "Announce", announceEvent, announcers, nobody},
		{"/events/{id}", "Corporate event", event, everyone, nobody},
		{"/events/{id}/amend", "Amend", amendEvent, announcers, nobody},
		{"/events/{id}/cancel", "Cancel", cancelEvent, announcers, nobody},
		{"/events/{id}/validate", "Validate", validateEvent, operators, nobody},
		{"/events/{id}/reverse", "Reverse the event", reverseEvent, operators, nobody},
		{"/events/{id}/elect", "Exercise rights", elect, members, nobody},
		{"/events/{id}/certify", "Issue a certificate", certify, members, nobody},
		{"/events/{id}/certificates/{certificate}", "Sign off", signOff, issuers, nobody},
	}
}

func events(v *visit) {
	v.offer("/events/new")
	list(v, "", "/v1/corporate-events?newest_first=true", "No event has been announced yet.", eventRow, bySecurity,
		pick("status", "Status", corporate.AwaitingValidation, corporate.Announced, corporate.Recorded, corporate.Unfunded, corporate.Paying,
			corporate.Paid, corporate.Closed, corporate.Cancelled, corporate.Lapsed, corporate.Reversing, corporate.Reversed))
}

func eventRow(e corporate.Event) row {
	return row{
		{"Reference", text(e.Reference).to("/events/%s", e.ID)},
		{"Security", security(e.ISIN)},
		{"Kind", word(e.Kind)},
		{"Ex date", date(e.ExDate)},
		{"Record date", date(e.RecordDate)},
		{"Payment date", date(e.PaymentDate)},
		{"For each unit", figure(e.AmountPerUnit)},
		{"Ratio", said("%s for %s", integer(e.NewUnits), integer(e.OldUnits)).when(e.NewUnits != 0)},
		{"Status", status(e.Status)},
	}
}

func eventTasks(v *visit) (tasks []task) {
	path := "/v1/corporate-events?status=unfunded"
	if !v.is(overseers) {
		path = withQuery(path, "issuer", string(v.self()))
	}
	for _, e := range first[corporate.Event](v, mostTasks, path) {
		funding := get[corporate.Funding](v, at("/v1/corporate-events/%s/funding", e.ID))
		detail := said("%s on %s: %s lacks %s.", word(e.Kind), text(e.Symbol), text(funding.Payer), cash(funding.Shortfall))
		if funding.Shortfall == "" { // A cash agent's is not for the issuer to see.
			detail = said("%s lacks cash.", text(funding.Payer))
		}
		tasks = append(tasks, task{said("Unfunded event").toned(bad), detail, at("/events/%s", e.ID)})
	}
	return append(tasks, validationTasks(v)...)
}

// validationTasks lists the events that wait for the operator. Only it and their issuers see them.
func validationTasks(v *visit) (tasks []task) {
	for _, e := range first[corporate.Event](v, mostTasks, "/v1/corporate-events?status=awaiting_validation") {
		detail := said("%s on %s goes ex on %s.", word(e.Kind), text(e.Symbol), date(e.ExDate))
		tasks = append(tasks, task{word(e.Status), detail, at("/events/%s", e.ID)})
	}
	return tasks
}

func showEvent(v *visit) corporate.Event {
	e := get[corporate.Event](v, v.at("/v1/corporate-events/{id}"))
	v.page.Subtitle = e.Symbol
	facts := append(eventRow(e), row{
		{"New security", security(e.NewISIN)},
		{"Subscription price", figure(e.SubscriptionPrice)},
		{"Price of fractions", figure(e.FractionPrice)},
		{"Deadline", date(e.Deadline)},
		{"Paid on", date(e.PaidOn)},
		{"In default since", date(e.DefaultedOn).toned(bad)},
		{"Unusual", words(e.Unusual).toned(bad)},
		{"Validated", yes(e.Validated)},
		{"Reason", relayed(e.CancelledBecauseMessage, e.CancelledBecause).
			or(prose(e.ReversedBecause)).
			or(relayed(e.AmendedBecauseMessage, e.AmendedBecause))},
	}...)
	for _, w := range e.Withholding {
		facts = append(facts, row{{"Withholding", percent(w.Rate).noted(word(w.Category)).when(!w.Rate.OrZero().IsZero())}}...)
	}
	v.facts("", facts)
	return e
}

func event(v *visit) {
	e := showEvent(v)
	own := v.is(overseers) || v.issues(v.security(e.ISIN))
	offerOnEvent(v, e, own)
	if e.Status != corporate.Cancelled && e.Status != corporate.Lapsed && v.is(owners|bankers) {
		eventProceeds(v, e, own)
	}
	list(v, "Timeline", v.at("/v1/corporate-events/{id}/timeline"), "", func(s corporate.Step) row {
		return row{
			{"Business date", date(s.BusinessDate)},
			{"Time", clock(s.At)},
			{"Step", word(s.Kind)},
			{"By", text(s.By)},
			{"Reason", relayed(s.ReasonMessage, s.Reason)},
		}
	}).unlessEmpty()
}

// offerOnEvent offers what the event's status allows. Each screen is then kept to its own audience.
func offerOnEvent(v *visit, e corporate.Event, own bool) {
	switch e.Status {
	case corporate.AwaitingValidation:
		v.offer("/events/{id}/validate", "/events/{id}/amend", "/events/{id}/cancel")
	case corporate.Announced:
		if own {
			v.offer("/events/{id}/amend", "/events/{id}/cancel")
		}
	case corporate.Recorded, corporate.Unfunded, corporate.Paying:
		if v.is(operators) {
			v.offer("/events/{id}/amend", "/events/{id}/cancel")
		}
		if !e.Validated && e.Status == corporate.Recorded {
			v.offer("/events/{id}/validate")
		}
		v.offer("/events/{id}/certify")
	case corporate.Paid, corporate.Closed:
		if e.Kind == corporate.RightsIssue && e.Status == corporate.Paid {
			v.offer("/events/{id}/elect")
		}
		v.offer("/events/{id}/certify", "/events/{id}/reverse")
	default:
	}
}

func eventProceeds(v *visit, e corporate.Event, own bool) {
	if own {
		funding(v)
	}
	title := phrase("Entitlements")
	inDefault := e.Status == corporate.Unfunded && e.DefaultedOn != 0
	preview := e.Status == corporate.Announced || e.Status == corporate.AwaitingValidation || inDefault
	if preview {
		title = "Entitlements, on today's positions"
	}
	entitlements := list(v, title, v.at("/v1/corporate-events/{id}/entitlements"), "No position earns anything.", entitlementRow)
	if preview && own && !v.is(overseers) { // An issuer previews totals only.
		entitlements.unlessEmpty()
	}
	list(v, "Claims and transformations", v.at("/v1/corporate-events/{id}/regularisations"), "", regularisationRow).unlessEmpty()
	if v.is(owners) {
		list(v, "Rights exercised", v.at("/v1/corporate-events/{id}/elections"), "", electionRow).unlessEmpty()
		list(v, "Certificates of rights", v.at("/v1/corporate-events/{id}/certificates"), "", func(c corporate.Certificate) row {
			return row{
				{"Number", integer(c.Number)},
				{"Member", member(c.Member)},
				{"Category", account(c.Category, c.Form)},
				{"Quantity", integer(c.Quantity)},
				{"Issued on", date(c.IssuedOn)},
				{"Signed off on", date(c.SignedOffOn)},
				{"", buttons(at("/events/%s/certificates/%s", e.ID, c.ID)).when(own && c.SignedOffOn == 0)},
			}
		}).unlessEmpty()
	}
}

func funding(v *visit) {
	f := get[corporate.Funding](v, v.at("/v1/corporate-events/{id}/funding"))
	paysCash := !f.Declared.OrZero().IsZero()
	v.tiles(row{
		{"Securities concerned", integer(f.Quantity).noted(said("Positions: %s", integer(f.Positions)))},
		{"New securities", some(f.Credited)},
		{"To fund", cash(f.Required).noted(said("Withheld: %s", cash(f.Withheld))).when(paysCash)},
		{"Available", cash(f.Available).noted(text(f.Payer)).when(paysCash)},
		{"Shortfall", cash(f.Shortfall).toned(bad).when(!f.Shortfall.OrZero().IsZero())},
	})
}

func entitlementRow(e corporate.Entitlement) row {
	return row{
		{"Member", member(e.Member)},
		{"Category", account(e.Category, e.Form)},
		{"Position", integer(e.Quantity)},
		{"Securities debited", some(e.Debited)},
		{"Securities credited", some(e.Credited)},
		{"Gross", nonZero(e.Gross)},
		{"Withheld", nonZero(e.Withheld)},
		{"Net", nonZero(e.Net)},
	}
}

func regularisationRow(r corporate.Regularisation) row {
	return row{
		{"Order", orderLink(r.OrderReference, r.Order)},
		{"Kind", word(r.Kind).to("/orders/%s", r.NewOrder).when(r.Deliverer != "").or(word(r.Kind))},
		{"Deliverer", member(r.Deliverer)},
		{"Receiver", member(r.Receiver)},
		{"Security", security(r.ISIN)},
		{"Quantity", some(r.Quantity)},
		{"Amount", figure(r.Amount)},
	}
}

func electionRow(e corporate.Election) row {
	return row{
		{"Reference", orderLink(e.Reference, e.Order)},
		{"Date", date(e.BusinessDate)},
		{"Member", member(e.Member)},
		{"Category", account(e.Category, e.Form)},
		{"Rights", integer(e.Rights)},
		{"New securities", integer(e.Quantity)},
		{"Amount", figure(e.Amount)},
		{"Status", status(e.Status)},
	}
}
