package console

import (
	"slices"

	"csd/accounts"
	"csd/corporate"
)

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

const toldUnlessUnusual phrase = "The members are told at once, unless the event needs the operator's validation."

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
		warning: toldUnlessUnusual,
	}) {
		news := phrase("The event is announced.")
		if e.Status == corporate.AwaitingValidation {
			news = "The event awaits the operator's validation."
		}
		v.done(news, at("/events/%s", e.ID))
	}
}

func amendEvent(v *visit) {
	e := showEvent(v)
	a := corporate.Amendment{Terms: e.Terms}
	v.ask(form{
		route: "PUT /v1/corporate-events/{id}/terms", request: &a,
		inputs:  append(termInputs(v, e.Kind, &a.Terms), field("Reason", &a.Reason)),
		warning: toldUnlessUnusual, done: "The change is recorded.", back: "/events/{id}",
	})
}

func validateEvent(v *visit) {
	e := showEvent(v)
	funding(v)
	validation := corporate.Validation{Revision: e.Revision}
	v.ask(form{
		route: "POST /v1/corporate-events/{id}/validation", request: &validation,
		inputs: []input{
			field("Revision", &validation.Revision).hint("The one that you examined. It is refused if the terms have changed since."),
			field("Reason", &validation.Reason),
		},
		warning: "The members are told at once, and the event then runs by itself.", done: "The event is validated.", back: "/events/{id}",
	})
}

func reverseEvent(v *visit) {
	showEvent(v)
	var r corporate.ReversalRequest
	v.ask(form{
		route: "POST /v1/corporate-events/{id}/reversal", request: &r, inputs: []input{field("Reason", &r.Reason)},
		warning: "New orders take back what each holder got, once it has the cover.", done: "The reversal is ordered.", back: "/events/{id}",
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
