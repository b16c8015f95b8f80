package console

import (
	"slices"

	"csd/accounts"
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
		{"/events/{id}/elect", "Exercise rights", elect, members, nobody},
		{"/events/{id}/certify", "Issue a certificate", certify, members, nobody},
		{"/events/{id}/certificates/{certificate}", "Sign off", signOff, issuers, nobody},
	}
}

func events(v *visit) {
	v.offer("/events/new")
	list(v, "", "/v1/corporate-events?newest_first=true", "No event has been announced yet.", eventRow, bySecurity,
		pick("status", "Status", corporate.Announced, corporate.Recorded, corporate.Unfunded, corporate.Paid, corporate.Closed, corporate.Cancelled))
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
		{"Reason", relayed(e.CancelledBecause)},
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
	switch {
	case own && e.Status == corporate.Announced:
		v.offer("/events/{id}/amend", "/events/{id}/cancel")
	case v.is(operators) && e.Status == corporate.Unfunded:
		v.offer("/events/{id}/cancel")
	case e.Kind == corporate.RightsIssue && e.Status == corporate.Paid:
		v.offer("/events/{id}/elect", "/events/{id}/certify")
	case e.Status != corporate.Announced && e.Status != corporate.Cancelled:
		v.offer("/events/{id}/certify")
	}
	if e.Status == corporate.Cancelled || !v.is(owners|bankers) {
		return
	}
	if own {
		funding(v)
	}
	title := phrase("Entitlements")
	if e.Status == corporate.Announced {
		title = "Entitlements, on today's positions"
	}
	list(v, title, v.at("/v1/corporate-events/{id}/entitlements"), "No position earns anything.", entitlementRow)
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
	}
}

type eventKind struct {
	kind   corporate.Kind
	effect phrase
}

var eventKinds = []eventKind{
	{corporate.CashDividend, "Pays cash on each share."},
	{corporate.Coupon, "Pays interest on each bond."},
	{corporate.PartialRedemption, "Repays part of each bond's par value."},
	{corporate.FullRedemption, "Repays the securities, and cancels them."},
	{corporate.BonusIssue, "Gives new shares for those held."},
	{corporate.Split, "Replaces the shares by more."},
	{corporate.ReverseSplit, "Replaces the shares by fewer."},
	{corporate.Exchange, "Replaces one security by another."},
	{corporate.RightsIssue, "Gives rights to subscribe for new shares."},
}

func chooseEvent(v *visit) {
	table(v, "", eventKinds, "", func(k eventKind) row {
		return row{{"Kind", word(k.kind).to("/announce/%s", k.kind)}, {"Effect", said(k.effect)}}
	}).half()
}

// termInputs asks only for the terms that a kind of event has.
func termInputs(v *visit, kind corporate.Kind, t *corporate.Terms) []input {
	inputs := []input{
		field("Ex date", &t.ExDate).hint("The first day of trading without the proceeds."),
		field("Record date", &t.RecordDate).hint("This day's closing positions earn the proceeds."),
		field("Payment date", &t.PaymentDate),
	}
	amount := field("For each unit", &t.AmountPerUnit).hint("The gross amount.")
	ratio := []input{field("New securities", &t.NewUnits), field("For old securities", &t.OldUnits)}
	fraction := field("Price of fractions", &t.FractionPrice).hint("Of one new security, if fractions are paid in cash.")
	switch kind {
	case corporate.CashDividend, corporate.Coupon:
		return slices.Concat(inputs, []input{amount}, withholdingInputs(v, t))
	case corporate.FullRedemption, corporate.PartialRedemption:
		return append(inputs, amount)
	case corporate.RightsIssue:
		return slices.Concat(inputs, []input{field("Deadline", &t.Deadline)}, ratio, []input{field("Subscription price", &t.SubscriptionPrice)})
	case corporate.Exchange:
		return slices.Concat(inputs, []input{amount}, ratio, []input{fraction})
	default:
		return slices.Concat(inputs, []input{fraction}, ratio)
	}
}

func withholdingInputs(v *visit, t *corporate.Terms) (inputs []input) {
	for _, name := range v.day.Categories {
		category := accounts.Category(name)
		if !slices.ContainsFunc(t.Withholding, func(w corporate.Withholding) bool { return w.Category == category }) {
			t.Withholding = append(t.Withholding, corporate.Withholding{Category: category, Rate: "0"})
		}
	}
	for i, w := range t.Withholding {
		inputs = append(inputs, field("Withholding, in percent", &t.Withholding[i].Rate).of(word(w.Category)))
	}
	return inputs
}

func announceEvent(v *visit) {
	a := corporate.Announcement{Kind: corporate.Kind(v.r.PathValue("kind"))}
	v.page.Subtitle = v.word(a.Kind)
	own := v.securityOptions(func(s accounts.Security) bool { return v.is(operators) || v.issues(s) })
	inputs := append([]input{field("Security", &a.ISIN).among(own), field("Reference", &a.Reference)}, termInputs(v, a.Kind, &a.Terms)...)
	switch a.Kind {
	case corporate.Exchange:
		inputs = append(inputs, field("New security", &a.NewISIN))
	case corporate.RightsIssue:
		inputs = append(inputs, field("ISIN of the rights", &a.NewISIN).as(textControl))
	default:
	}
	var e corporate.Event
	if v.ask(form{
		route: "POST /v1/corporate-events", request: &a, inputs: inputs, answer: &e, back: "/events",
		warning: "The members are told at once. The event can change only before its record date.",
	}) {
		v.done("The event is announced.", at("/events/%s", e.ID))
	}
}

func amendEvent(v *visit) {
	e := showEvent(v)
	v.ask(form{
		route: "PUT /v1/corporate-events/{id}/terms", request: &e.Terms, inputs: termInputs(v, e.Kind, &e.Terms),
		warning: "The members are told at once. The event can change only before its record date.",
		done:    "The change is recorded.", back: "/events/{id}",
	})
}

func cancelEvent(v *visit) {
	showEvent(v)
	var c corporate.Cancellation
	v.ask(form{
		route: "POST /v1/corporate-events/{id}/cancellation", request: &c, inputs: []input{field("Reason", &c.Reason)},
		warning: "The members are told at once, and the event cannot be restored.", done: "The event is cancelled.", back: "/events/{id}",
	})
}

func elect(v *visit) {
	showEvent(v)
	var r corporate.ElectionRequest
	v.ask(form{
		route: "POST /v1/corporate-events/{id}/elections", request: &r,
		inputs:  []input{field("Rights", &r.Rights), field("Reference", &r.Reference), field("Category", &r.Category), field("Form", &r.Form)},
		warning: "The rights are taken at once, and the subscription is owed.", done: "The rights are exercised.", back: "/events/{id}",
	})
}

func certify(v *visit) {
	showEvent(v)
	var r corporate.CertificateRequest
	v.ask(form{
		route: "POST /v1/corporate-events/{id}/certificates", request: &r,
		inputs:  []input{field("Quantity", &r.Quantity), field("Reference", &r.Reference), field("Category", &r.Category), field("Form", &r.Form)},
		warning: "The certificate is numbered, and cannot be withdrawn.", done: "The certificate is issued.", back: "/events/{id}",
	})
}

func signOff(v *visit) {
	showEvent(v)
	v.ask(form{
		route: "POST /v1/certificates/{certificate}/sign-off", warning: "The certificate counts as presented for good.",
		done: "The decision is recorded.", back: "/events/{id}",
	})
}
