package matching

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/settlement"
)

// limitScreens are where an agent bounds what a principal draws on it.
func limitScreens() []Screen {
	return []Screen{
		{"/mandates/{id}/limits", "Set limits", limitMandate, Members | ToWrite, Nobody},
		{"/mandates/{id}/placements", "Placed securities", placements, Owners, Nobody},
		{"/mandates/{id}/placements/state", "State a holding", statePlacement, Members | ToWrite, Nobody},
	}
}

// mandateActions gives what the user can do about a mandate.
func mandateActions(v *Visit, m settlement.Mandate) (actions []string) {
	isAgent := m.Agent == v.Self()
	if isAgent && m.Status == settlement.MandateProposed {
		actions = append(actions, At("/mandates/%s/accept", m.ID))
	}
	if isAgent {
		actions = append(actions, At("/mandates/%s/limits", m.ID))
	}
	if m.Covers != settlement.CoversCash {
		actions = append(actions, At("/mandates/%s/placements", m.ID))
	}
	if m.Status != settlement.MandateEnded {
		actions = append(actions, At("/mandates/%s/end", m.ID))
	}
	return actions
}

func findMandate(v *Visit) settlement.Mandate {
	m, _ := Find(v, mandatesPath, func(m settlement.Mandate) bool { return m.ID.String() == v.Request.PathValue("id") })
	if m.ID != uuid.Nil {
		v.Facts("", MandateRow(m))
	}
	return m
}

func limitMandate(v *Visit) {
	m := findMandate(v)
	a := settlement.LimitsAmendment{CashCap: m.CashCap, Confined: &m.Confined}
	v.Ask(Form{
		Route: "PATCH /v1/mandates/{id}", Request: &a,
		Inputs: []Input{
			Field("Daily cash cap", &a.CashCap).Hint("Net of what the principal brings. Leave it empty for none."),
			Field("Delivers only what it has placed", a.Confined),
		},
		Tidy: func() any {
			a.Uncapped = a.CashCap == ""
			return a
		},
		Done: "The limits bind from the next cycle.", Back: "/mandates",
	})
}

func placements(v *Visit) {
	if m := findMandate(v); m.Agent == v.Self() {
		v.Offer("/mandates/{id}/placements/state")
	}
	List(v, "", v.At("/v1/mandates/{id}/placements"), "No securities are held.", func(p settlement.Placement) Row {
		return Row{{"Security", Security(p.ISIN)}, {"Form", Word(p.Form)}, {"Quantity", Integer(p.Quantity)}}
	})
}

func statePlacement(v *Visit) {
	findMandate(v)
	var p settlement.PlacementStatement
	v.Ask(Form{
		Route: "POST /v1/mandates/{id}/placements", Request: &p,
		Inputs: []Input{Field("Security", &p.ISIN), Field("Form", &p.Form), Field("Quantity", &p.Quantity)},
		Done:   "The change is recorded.", Back: "/mandates/{id}/placements",
	})
}
