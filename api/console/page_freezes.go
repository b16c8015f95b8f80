package console

import (
	"github.com/google/uuid"

	"csd/accounts"
)

func freezeScreens() []screen {
	return []screen{
		{"/freezes", "Freezes", freezes, everyone, owners | bankers},
		{"/freezes/new", "Freeze|assets", placeFreeze, operators, nobody},
		{"/freezes/{id}/lift", "Lift the freeze", liftFreeze, operators, nobody},
	}
}

const freezesPath = "/v1/freezes?newest_first=true"

func freezes(v *visit) {
	v.offer("/freezes/new")
	list(v, "", freezesPath, "Nothing has been frozen.", func(f accounts.Freeze) row {
		return append(freezeRow(f), row{{"", buttons(at("/freezes/%s/lift", f.ID)).when(f.LiftedOn == 0)}}...)
	}, only("standing", "Only those in force"))

	type part struct {
		accounts.FrozenPart
		of accounts.Freeze
	}
	var parts []part
	for _, f := range first[accounts.Freeze](v, pageSize, freezesPath+"&standing=true") {
		for _, p := range f.Parts {
			parts = append(parts, part{p, f})
		}
	}
	table(v, "Frozen parts of accounts", parts, "Nothing has been frozen.", func(p part) row {
		return row{
			{"Reference", text(p.of.Reference)},
			{"Member", member(p.Member)},
			{"Security", security(p.ISIN)},
			{"Category", account(p.Category, p.Form)},
			{"Quantity", some(p.Quantity)},
			{"Amount", figure(p.Amount)},
		}
	}).unlessEmpty()
}

func freezeRow(f accounts.Freeze) row {
	return row{
		{"Reference", text(f.Reference)},
		{"Scope", word(f.Scope)},
		{"Member", member(f.Member)},
		{"Security", security(f.ISIN)},
		{"Category", account(f.Category, f.Form)},
		{"Quantity", some(f.Quantity)},
		{"Decided by", word(f.Authority)},
		{"Reason", prose(f.Reason)},
		{"Placed on", date(f.PlacedOn)},
		{"Lifted on", date(f.LiftedOn).noted(prose(f.LiftedFor))},
	}
}

func placeFreeze(v *visit) {
	var r accounts.FreezeRequest
	categories := wordOptions(v, append([]string{"cash"}, v.day.Categories...))
	v.ask(form{
		route: "POST /v1/freezes", request: &r,
		inputs: []input{
			field("Scope", &r.Scope), field("Member", &r.Member).hint("For a position, an account or a member."),
			field("Security", &r.ISIN).hint("For a position or a security."),
			field("Category", &r.Category).among(categories).hint("For a position or an account."),
			field("Form", &r.Form).hint("For a position."),
			field("Quantity", &r.Quantity).hint("For part of a position."),
			field("Decided by", &r.Authority), field("Reason", &r.Reason), field("Reference", &r.Reference),
		},
		warning: "Nothing will leave until the freeze is lifted. Its holders and the regulator are told.",
		done:    "The freeze is in force.", back: "/freezes",
	})
}

func liftFreeze(v *visit) {
	recall(v, freezesPath, func(f accounts.Freeze) uuid.UUID { return f.ID }, freezeRow)
	var r accounts.Ruling
	v.ask(form{
		route: "POST /v1/freezes/{id}/lifting", request: &r, inputs: []input{field("Reason", &r.Reason)},
		warning: "The orders that wait for this freeze can settle in the next cycle.",
		done:    "The freeze is lifted.", back: "/freezes",
	})
}

// askConsent is ask for a step that the operator must give a reason for, and a member only confirms.
func (v *visit) askConsent(f form) {
	if v.is(operators) {
		var r accounts.Ruling
		f.request, f.inputs = &r, []input{field("Reason", &r.Reason)}
	}
	v.ask(f)
}
