package accounts

import (
	"cmp"

	"github.com/google/uuid"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
)

func pledgeScreens() []Screen {
	const holders = Participants | Bankers
	return []Screen{
		{"/restrictions", "Blocks and pledges", restrictions, Owners | Bankers, Participants | Overseers},
		{"/restrictions/new", "Block or pledge", restrict, Participants | ToWrite, Nobody},
		{"/restrictions/{id}/release", "Release", release, holders | Operators | ToWrite, Nobody},
		{"/restrictions/{id}/enforce", "Enforce", enforce, holders | ToWrite, Nobody},
		{"/enforcements/{id}/approve", "Approve the enforcement", approveEnforcement, Participants | Operators | ToWrite, Nobody},
		{"/enforcements/{id}/end", "Reject or withdraw the enforcement", endEnforcement, holders | Operators | ToWrite, Nobody},
	}
}

const (
	restrictionsPath = "/v1/restrictions?newest_first=true"
	enforcementsPath = "/v1/enforcements?newest_first=true"
)

func restrictions(v *Visit) {
	v.Offer("/restrictions/new")
	List(v, "Requests to enforce", enforcementsPath, "Nothing is blocked or pledged.", func(e accounts.Enforcement) Row {
		var actions []string
		if v.Is(Operators) || e.Pledgor == v.Self() {
			actions = append(actions, At("/enforcements/%s/approve", e.ID))
		}
		if v.Is(Operators) || e.Beneficiary == v.Self() {
			actions = append(actions, At("/enforcements/%s/end", e.ID))
		}
		return append(EnforcementRow(e), Row{{"", Buttons(actions...).When(e.Status == accounts.Requested)}}...)
	}).UnlessEmpty()
	List(v, "", restrictionsPath, "Nothing is blocked or pledged.", func(r accounts.Restriction) Row {
		actions := Buttons(At("/restrictions/%s/release", r.ID))
		if r.Beneficiary == v.Self() {
			actions = Buttons(At("/restrictions/%s/release", r.ID), At("/restrictions/%s/enforce", r.ID))
		}
		acts := cmp.Or(r.Beneficiary, r.Member) == v.Self()
		if v.Is(Operators) {
			acts = r.Beneficiary != "DEPOSITORY" // That is a slip's or an election's, which nobody releases.
		}
		return append(RestrictionRow(r), Row{{"", actions.When(acts && r.ReleasedOn == 0)}}...)
	})
}

func RestrictionRow(r accounts.Restriction) Row {
	return Row{
		{"Reference", Text(r.Reference)},
		{"Kind", Word(r.Kind)},
		{"Member", Member(r.Member)},
		{"Beneficiary", Member(r.Beneficiary)},
		{"Security", Security(r.ISIN)},
		{"Category", Account(r.Category, r.Form)},
		{"Quantity", Some(r.Quantity)},
		{"Amount", Figure(r.Amount)},
		{"Placed on", Date(r.PlacedOn)},
		{"Released on", Date(r.ReleasedOn).Noted(Prose(r.ReleasedFor))},
	}
}

func restrict(v *Visit) {
	var r accounts.RestrictionRequest
	v.Ask(Form{
		Route: "POST /v1/restrictions", Request: &r,
		Inputs: []Input{
			Field("Kind", &r.Kind), Field("Beneficiary", &r.Beneficiary).Required().When(Chosen(&r.Kind, accounts.Pledge)),
			Field("Security", &r.ISIN),
			Field("Quantity", &r.Quantity), Field("Category", &r.Category), Field("Form", &r.Form), Field("Reference", &r.Reference),
		},
		Stakes:  func() Stakes { return shared.Deal{ISIN: r.ISIN, Quantity: r.Quantity}.Stakes(v) },
		Warning: "No order will deliver these securities. Only its beneficiary can release a pledge.",
		Done:    "The restriction is placed.", Back: "/restrictions",
	})
}

func recallRestriction(v *Visit) {
	Recall(v, restrictionsPath, func(r accounts.Restriction) uuid.UUID { return r.ID }, RestrictionRow)
}

func release(v *Visit) {
	recallRestriction(v)
	shared.AskConsent(v, Form{
		Route: "POST /v1/restrictions/{id}/release", Warning: "The securities will be free to deliver.",
		Done: "The restriction is released.", Back: "/restrictions",
	})
}

func enforce(v *Visit) {
	recallRestriction(v)
	var r accounts.EnforcementRequest
	v.Ask(Form{
		Route: "POST /v1/restrictions/{id}/enforcements", Request: &r,
		Inputs: []Input{
			Field("Quantity", &r.Quantity).Hint("Leave it empty for all that is pledged."),
			Field("Amount", &r.Amount).Hint("In place of a quantity, if the pledge has passed to cash."),
			Field("To category", &r.Category), Field("Reason", &r.Reason),
		},
		Done: "The request awaits the pledgor's approval, or the depository's.", Back: "/restrictions",
	})
}

func EnforcementRow(e accounts.Enforcement) Row {
	return Row{
		{"Reference", Text(e.Reference)},
		{"Pledgor", Member(e.Pledgor)},
		{"Beneficiary", Member(e.Beneficiary)},
		{"Security", Security(e.ISIN)},
		{"Quantity", Some(e.Quantity)},
		{"Amount", Figure(e.Amount)},
		{"Reason", Prose(e.Reason)},
		{"Date", Date(e.RequestedOn)},
		{"Status", Status(e.Status).Noted(Prose(e.EndedFor))},
	}
}

func decideEnforcement(v *Visit, f Form) {
	Recall(v, enforcementsPath, func(e accounts.Enforcement) uuid.UUID { return e.ID }, EnforcementRow)
	f.Done, f.Back = "The decision is recorded.", "/restrictions"
	shared.AskConsent(v, f)
}

func approveEnforcement(v *Visit) {
	decideEnforcement(v, Form{Route: "POST /v1/enforcements/{id}/approval", Warning: "What is pledged passes to the beneficiary at once."})
}

func endEnforcement(v *Visit) {
	decideEnforcement(v, Form{Route: "POST /v1/enforcements/{id}/rejection", Warning: "Nothing passes, and the pledge stands."})
}
