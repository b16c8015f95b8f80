package console

import (
	"cmp"

	"github.com/google/uuid"

	"csd/accounts"
)

func pledgeScreens() []screen {
	const holders = participants | bankers
	return []screen{
		{"/restrictions", "Blocks and pledges", restrictions, owners | bankers, participants | overseers},
		{"/restrictions/new", "Block or pledge", restrict, participants, nobody},
		{"/restrictions/{id}/release", "Release", release, holders | operators, nobody},
		{"/restrictions/{id}/enforce", "Enforce", enforce, holders, nobody},
		{"/enforcements/{id}/approve", "Approve", approveEnforcement, participants | operators, nobody},
		{"/enforcements/{id}/end", "End the request", endEnforcement, holders | operators, nobody},
	}
}

const (
	restrictionsPath = "/v1/restrictions?newest_first=true"
	enforcementsPath = "/v1/enforcements?newest_first=true"
)

func restrictions(v *visit) {
	v.offer("/restrictions/new")
	list(v, "Requests to enforce", enforcementsPath, "Nothing is blocked or pledged.", func(e accounts.Enforcement) row {
		var actions []string
		if v.is(operators) || e.Pledgor == v.self() {
			actions = append(actions, at("/enforcements/%s/approve", e.ID))
		}
		if v.is(operators) || e.Beneficiary == v.self() {
			actions = append(actions, at("/enforcements/%s/end", e.ID))
		}
		return append(enforcementRow(e), row{{"", buttons(actions...).when(e.Status == accounts.Requested)}}...)
	}).unlessEmpty()
	list(v, "", restrictionsPath, "Nothing is blocked or pledged.", func(r accounts.Restriction) row {
		actions := buttons(at("/restrictions/%s/release", r.ID))
		if r.Beneficiary == v.self() {
			actions = buttons(at("/restrictions/%s/release", r.ID), at("/restrictions/%s/enforce", r.ID))
		}
		acts := cmp.Or(r.Beneficiary, r.Member) == v.self()
		if v.is(operators) {
			acts = r.Beneficiary != "DEPOSITORY" // That is a slip's or an election's, which nobody releases.
		}
		return append(restrictionRow(r), row{{"", actions.when(acts && r.ReleasedOn == 0)}}...)
	})
}

func restrictionRow(r accounts.Restriction) row {
	return row{
		{"Reference", text(r.Reference)},
		{"Kind", word(r.Kind)},
		{"Member", member(r.Member)},
		{"Beneficiary", member(r.Beneficiary)},
		{"Security", security(r.ISIN)},
		{"Category", account(r.Category, r.Form)},
		{"Quantity", some(r.Quantity)},
		{"Amount", figure(r.Amount)},
		{"Placed on", date(r.PlacedOn)},
		{"Released on", date(r.ReleasedOn).noted(prose(r.ReleasedFor))},
	}
}

func restrict(v *visit) {
	var r accounts.RestrictionRequest
	v.ask(form{
		route: "POST /v1/restrictions", request: &r,
		inputs: []input{
			field("Kind", &r.Kind), field("Beneficiary", &r.Beneficiary).hint("For a pledge."), field("Security", &r.ISIN),
			field("Quantity", &r.Quantity), field("Category", &r.Category), field("Form", &r.Form), field("Reference", &r.Reference),
		},
		warning: "No order will deliver these securities. Only its beneficiary can release a pledge.",
		done:    "The restriction is placed.", back: "/restrictions",
	})
}

func recallRestriction(v *visit) {
	recall(v, restrictionsPath, func(r accounts.Restriction) uuid.UUID { return r.ID }, restrictionRow)
}

func release(v *visit) {
	recallRestriction(v)
	v.askConsent(form{
		route: "POST /v1/restrictions/{id}/release", warning: "The securities will be free to deliver.",
		done: "The restriction is released.", back: "/restrictions",
	})
}

func enforce(v *visit) {
	recallRestriction(v)
	var r accounts.EnforcementRequest
	v.ask(form{
		route: "POST /v1/restrictions/{id}/enforcements", request: &r,
		inputs: []input{
			field("Quantity", &r.Quantity).hint("Leave it empty for all that is pledged."),
			field("Amount", &r.Amount).hint("In place of a quantity, if the pledge has passed to cash."),
			field("To category", &r.Category), field("Reason", &r.Reason),
		},
		done: "The request awaits the pledgor's approval, or the depository's.", back: "/restrictions",
	})
}

func enforcementRow(e accounts.Enforcement) row {
	return row{
		{"Reference", text(e.Reference)},
		{"Pledgor", member(e.Pledgor)},
		{"Beneficiary", member(e.Beneficiary)},
		{"Security", security(e.ISIN)},
		{"Quantity", some(e.Quantity)},
		{"Amount", figure(e.Amount)},
		{"Reason", prose(e.Reason)},
		{"Date", date(e.RequestedOn)},
		{"Status", status(e.Status).noted(prose(e.EndedFor))},
	}
}

func decideEnforcement(v *visit, f form) {
	recall(v, enforcementsPath, func(e accounts.Enforcement) uuid.UUID { return e.ID }, enforcementRow)
	f.done, f.back = "The decision is recorded.", "/restrictions"
	v.askConsent(f)
}

func approveEnforcement(v *visit) {
	decideEnforcement(v, form{route: "POST /v1/enforcements/{id}/approval", warning: "What is pledged passes to the beneficiary at once."})
}

func endEnforcement(v *visit) {
	decideEnforcement(v, form{route: "POST /v1/enforcements/{id}/rejection", warning: "Nothing passes, and the pledge stands."})
}
