package console

import (
	"github.com/google/uuid"

	"csd/settlement"
)

// limitScreens are where an agent bounds what a principal draws on it.
func limitScreens() []screen {
	return []screen{
		{"/mandates/{id}/limits", "Set limits", limitMandate, members, nobody},
		{"/mandates/{id}/placements", "Placed securities", placements, owners, nobody},
		{"/mandates/{id}/placements/state", "State a holding", statePlacement, members, nobody},
	}
}

// mandateActions gives what the user can do about a mandate.
func mandateActions(v *visit, m settlement.Mandate) (actions []string) {
	isAgent := m.Agent == v.self()
	if isAgent && m.Status == settlement.MandateProposed {
		actions = append(actions, at("/mandates/%s/accept", m.ID))
	}
	if isAgent {
		actions = append(actions, at("/mandates/%s/limits", m.ID))
	}
	if m.Covers != settlement.CoversCash {
		actions = append(actions, at("/mandates/%s/placements", m.ID))
	}
	if m.Status != settlement.MandateEnded {
		actions = append(actions, at("/mandates/%s/end", m.ID))
	}
	return actions
}

func findMandate(v *visit) settlement.Mandate {
	m, _ := find(v, mandatesPath, func(m settlement.Mandate) bool { return m.ID.String() == v.r.PathValue("id") })
	if m.ID != uuid.Nil {
		v.facts("", mandateRow(m))
	}
	return m
}

func limitMandate(v *visit) {
	m := findMandate(v)
	a := settlement.LimitsAmendment{CashCap: m.CashCap, Confined: &m.Confined}
	v.ask(form{
		route: "PATCH /v1/mandates/{id}", request: &a,
		inputs: []input{
			field("Daily cash cap", &a.CashCap).hint("Net of what the principal brings. Leave it empty for none."),
			field("Delivers only what it has placed", a.Confined),
		},
		tidy: func() any {
			a.Uncapped = a.CashCap == ""
			return a
		},
		done: "The limits bind from the next cycle.", back: "/mandates",
	})
}

func placements(v *visit) {
	if m := findMandate(v); m.Agent == v.self() {
		v.offer("/mandates/{id}/placements/state")
	}
	list(v, "", v.at("/v1/mandates/{id}/placements"), "No securities are held.", func(p settlement.Placement) row {
		return row{{"Security", security(p.ISIN)}, {"Form", word(p.Form)}, {"Quantity", integer(p.Quantity)}}
	})
}

func statePlacement(v *visit) {
	findMandate(v)
	var p settlement.PlacementStatement
	v.ask(form{
		route: "POST /v1/mandates/{id}/placements", request: &p,
		inputs: []input{field("Security", &p.ISIN), field("Form", &p.Form), field("Quantity", &p.Quantity)},
		done:   "The change is recorded.", back: "/mandates/{id}/placements",
	})
}
