package accounts

import (
	"github.com/google/uuid"

	"csd/api/console/internal/pages/shared"

	"csd/accounts"
	. "csd/api/console/internal/kit"
)

func freezeScreens() []Screen {
	return []Screen{
		{"/freezes", "Freezes", freezes, Everyone, Owners | Bankers},
		{"/freezes/new", "Freeze|assets", placeFreeze, Operators | ToWrite, Nobody},
		{"/freezes/{id}/lift", "Lift the freeze", liftFreeze, Operators | ToWrite, Nobody},
	}
}

const freezesPath = "/v1/freezes?newest_first=true"

func freezes(v *Visit) {
	v.Offer("/freezes/new")
	List(v, "", freezesPath, "Nothing has been frozen.", func(f accounts.Freeze) Row {
		return append(shared.FreezeRow(f), Row{{"", Buttons(At("/freezes/%s/lift", f.ID)).When(f.LiftedOn == 0)}}...)
	}, Only("standing", "Only those in force"))

	type part struct {
		accounts.FrozenPart
		of accounts.Freeze
	}
	var parts []part
	for _, f := range First[accounts.Freeze](v, PageSize, freezesPath+"&standing=true") {
		for _, p := range f.Parts {
			parts = append(parts, part{p, f})
		}
	}
	Table(v, "Frozen parts of accounts", parts, "Nothing has been frozen.", func(p part) Row {
		return Row{
			{"Reference", Text(p.of.Reference)},
			{"Member", Member(p.Member)},
			{"Security", Security(p.ISIN)},
			{"Category", Account(p.Category, p.Form)},
			{"Quantity", Some(p.Quantity)},
			{"Amount", Figure(p.Amount)},
		}
	}).UnlessEmpty()
}

func placeFreeze(v *Visit) {
	var r accounts.FreezeRequest
	categories := WordOptions(v, append([]string{"cash"}, v.Day.Categories...))
	v.Ask(Form{
		Route: "POST /v1/freezes", Request: &r,
		Inputs: []Input{
			Field("Scope", &r.Scope), Field("Member", &r.Member).Required().When(NotChosen(&r.Scope, accounts.OnSecurity, "")),
			Field("Security", &r.ISIN).Required().When(Chosen(&r.Scope, accounts.OnPosition, accounts.OnSecurity)),
			Field("Category", &r.Category).Among(categories).When(Chosen(&r.Scope, accounts.OnPosition, accounts.OnAccount)),
			Field("Form", &r.Form).When(Chosen(&r.Scope, accounts.OnPosition)),
			Field("Quantity", &r.Quantity).Hint("For part of a position.").When(Chosen(&r.Scope, accounts.OnPosition)),
			Field("Decided by", &r.Authority), Field("Reason", &r.Reason), Field("Reference", &r.Reference),
		},
		Warning: "Nothing will leave until the freeze is lifted. Its holders and the regulator are told.",
		Done:    "The freeze is in force.", Back: "/freezes",
	})
}

func liftFreeze(v *Visit) {
	Recall(v, freezesPath, func(f accounts.Freeze) uuid.UUID { return f.ID }, shared.FreezeRow)
	var r accounts.Ruling
	v.Ask(Form{
		Route: "POST /v1/freezes/{id}/lifting", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)},
		Warning: "The orders that wait for this freeze can settle in the next cycle.",
		Done:    "The freeze is lifted.", Back: "/freezes",
	})
}
