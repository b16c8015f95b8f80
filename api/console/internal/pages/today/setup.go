package today

import (
	. "csd/api/console/internal/kit"
	"csd/billing"
	"csd/day"
	"csd/internal/access"
)

// setUpStep is a step towards a market's first settlement.
type setUpStep struct {
	task    Phrase
	done    bool
	screens []string
}

// checklist shows the operator of a new market what is left to set up.
func checklist(v *Visit, has day.SetUp) {
	letterhead := Get[billing.Letterhead](v, "/v1/depository")
	steps := []setUpStep{
		{"Check the rulebook, and list this year's holidays.", v.Day.Warnings == nil, []string{"/rulebooks", "/holidays/new"}},
		{"Give the depository's name and address, for its documents.", len(letterhead.Address) > 0, []string{"/letterhead"}},
		{"Admit the members and the issuers.", has.Members, []string{"/new-member", "/files/members"}},
		{"Admit the securities.", has.Securities, []string{"/securities/new", "/files/securities"}},
		{"Load the opening positions.", has.Positions, []string{"/files/positions", "/securities/issue"}},
		{"Give the central bank access, and have it fund the members.", has.Cash, []string{"/people", "/tokens/new"}},
		{
			"Give a second operator access, and require four eyes.", OrZero(Get[access.FourEyes](v, "/v1/four-eyes").Required),
			[]string{"/people", "/proposals/rule"},
		},
		{"Settle a first order.", false, []string{"/cycles/new"}},
	}
	Table(v, "Set up the market", steps, "", func(s setUpStep) Row {
		return Row{
			{"Status", Status(Ran).When(s.done).Or(Status(Next))},
			{"Step", Said(s.task)},
			{"", Buttons(s.screens...)},
		}
	})
}
