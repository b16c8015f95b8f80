package issuers

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/corporate/register"
	"csd/internal/store"
)

func registerScreens() []Screen {
	return []Screen{
		{"/slips", "Slips", slips, Owners, Owners},
		{"/slips/new", "Send a slip", sendSlip, Participants | ToWrite, Nobody},
		{"/slips/{id}/accept", "Accept", acceptSlip, Issuers | ToWrite, Nobody},
		{"/slips/{id}/reject", "Reject", rejectSlip, Issuers | ToWrite, Nobody},
		{"/slips/{id}/withdraw", "Withdraw", withdrawSlip, Participants | ToWrite, Nobody},
		{"/slips/{id}/end", "Cancel the slip", endSlip, Operators | ToWrite, Nobody},
		{"/registers", "Registers of holders", registers, Issuers | Overseers, Issuers | Overseers},
		{"/registers/{isin}", "Register", holders, Issuers | Overseers, Nobody},
		{"/registers/{isin}/search", "Find a holder", findHolder, Issuers | Regulators, Nobody},
		{"/identifications", "Identifications", identifications, Owners, Owners},
		{"/identifications/new", "Identify the holders", identify, Issuers | ToWrite, Nobody},
		{"/identifications/{id}", "Identification", identification, Owners, Nobody},
		{"/identifications/{id}/answer", "Name a holder", answerIdentification, Members | ToWrite, Nobody},
		{"/identifications/{id}/cancel", "Cancel the identification", cancelIdentification, Issuers | Operators | ToWrite, Nobody},
	}
}

func slips(v *Visit) {
	v.Offer("/slips/new")
	List(v, "", "/v1/slips?newest_first=true",
		"No slip yet. Registered securities change hands or form by a slip to their issuer.", func(s register.NamedSlip) Row {
			actions := Buttons(At("/slips/%s/withdraw", s.ID)).When(s.Administrator == v.Self())
			if v.Issues(v.Security(s.ISIN)) {
				actions = Buttons(At("/slips/%s/accept", s.ID), At("/slips/%s/reject", s.ID))
			}
			if v.Is(Operators) {
				actions = Buttons(At("/slips/%s/end", s.ID))
			}
			return append(SlipRow(s), Row{{"", actions.When(s.Status == register.Pending)}}...)
		}, BySecurity, Pick("status", "Status", register.Pending, register.Accepted, register.Rejected, register.Withdrawn, register.Lapsed))
}

func SlipRow(s register.NamedSlip) Row {
	name := func(h register.Holder) Cell { return Prose(h.Name).Noted(Text(h.Identifier)).Or(Text(h.Identifier)) }
	return Row{
		{"Reference", Text(s.Reference)},
		{"Sent on", Date(s.SentOn)},
		{"Kind", Word(s.Kind).Wrapped()},
		{"Security", Security(s.ISIN)},
		{"Quantity", Integer(s.Quantity)},
		{"Administrator", Member(s.Administrator)},
		{"New administrator", Member(s.NewAdministrator).When(s.NewAdministrator != s.Administrator)},
		{"Holder", name(s.Holder)},
		{"New holder", name(s.NewHolder)},
		{"Status", Status(s.Status)},
		{"Reason", Prose(s.Reason).Or(Prose(s.LapsedBecause))},
	}
}

func holderInputs(h *register.Holder) []Input {
	return []Input{
		Field("Holder's identifier", &h.Identifier), Field("Holder's name", &h.Name),
		Field("Address", &h.Address), Field("Nationality", &h.Nationality).Hint("Two letters, such as DZ."),
	}
}

func sendSlip(v *Visit) {
	var s register.SlipRequest
	v.Ask(Form{
		Route: "POST /v1/slips", Request: &s,
		Inputs: slices.Concat(
			[]Input{Field("Kind", &s.Kind), Field("Security", &s.ISIN), Field("Quantity", &s.Quantity), Field("Category", &s.Category)},
			holderInputs(&s.Holder),
			AllWhen(Chosen(&s.Kind, register.ChangeOfHolder),
				Field("New holder's identifier", &s.NewHolder.Identifier), Field("New holder's name", &s.NewHolder.Name),
				Field("New holder's address", &s.NewHolder.Address), Field("New holder's nationality", &s.NewHolder.Nationality),
			),
			[]Input{
				Field("New administrator", &s.NewAdministrator).When(NotChosen(&s.Kind, register.NewEntry, register.Removal)),
				Field("Reference", &s.Reference),
			}),
		Done: "The slip is with the issuer.", Back: "/slips",
	})
}

// decideSlip shows a slip above the form that ends it.
func decideSlip(v *Visit, f Form) {
	v.Facts("", SlipRow(Get[register.NamedSlip](v, v.At("/v1/slips/{id}"))))
	f.Done, f.Back = "The decision is recorded.", "/slips"
	v.Ask(f)
}

func acceptSlip(v *Visit) {
	decideSlip(v, Form{
		Route: "POST /v1/slips/{id}/acceptance", Warning: "The securities move and the register changes. Only another slip can undo it.",
	})
}

func rejectSlip(v *Visit) {
	var r register.Rejection
	decideSlip(v, Form{
		Route: "POST /v1/slips/{id}/rejection", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)},
		Warning: "A slip that has ended cannot be taken up again.",
	})
}

func withdrawSlip(v *Visit) {
	decideSlip(v, Form{Route: "POST /v1/slips/{id}/withdrawal", Warning: "A slip that has ended cannot be taken up again."})
}

func endSlip(v *Visit) {
	var e register.Ending
	decideSlip(v, Form{
		Route: "POST /v1/slips/{id}/cancellation", Request: &e, Inputs: []Input{Field("Reason", &e.Reason)},
		Warning: "A slip that has ended cannot be taken up again.",
	})
}

func registers(v *Visit) {
	own := slices.DeleteFunc(slices.Clone(v.Securities.Items), func(s accounts.Security) bool { return !v.Is(Overseers) && !v.Issues(s) })
	Table(v, "", own, "No security has been admitted yet.", func(s accounts.Security) Row {
		return Row{
			{"Symbol", Text(s.Symbol).To("/registers/%s", s.ISIN)},
			{"ISIN", Text(s.ISIN)},
			{"Name", Named(s.Name)},
			{"Issuer", Member(s.Issuer)},
		}
	})
}

func holders(v *Visit) {
	r := Get[register.Reconciliation](v, v.At("/v1/securities/{isin}/register/reconciliation"))
	v.Page.Subtitle = v.Security(r.ISIN).Symbol
	v.Offer("/registers/{isin}/file", "/registers/{isin}/search", "/slips?isin={isin}")
	Table(v, "Reconciliation with the depository's books", r.Positions, "None of it is held in registered form.", func(t register.Tally) Row {
		return Row{
			{"Administrator", Member(t.Administrator)},
			{"Category", Word(t.Category)},
			{"Position", Integer(t.Position)},
			{"On the register", Integer(t.Registered)},
			{"Slips in flight", Some(t.InFlight)},
			{"Unexplained", Some(t.Unexplained).Toned(Bad)},
		}
	})
	if !v.Is(Operators) {
		List(v, "Holders", v.At("/v1/securities/{isin}/register"), "The register is empty.", entryRow)
	}
}

func entryRow(e register.Entry) Row { return holdingRow(e.Holding, "Administrator", e.Administrator) }

func holdingRow(h register.Holding, role Phrase, keeper accounts.Code) Row {
	return Row{
		{"Identifier", Text(h.Identifier)},
		{"Name", Prose(h.Name)},
		{"Address", Prose(h.Address)},
		{"Nationality", Text(h.Nationality)},
		{role, Member(keeper)},
		{"Category", Word(h.Category)},
		{"Quantity", Integer(h.Quantity)},
	}
}

// findHolder posts its search, which keeps a person's name out of addresses and logs.
func findHolder(v *Visit) {
	var s register.Search
	var found store.List[register.Entry]
	if v.Ask(Form{
		Route: "POST /v1/securities/{isin}/register/search", Request: &s, Answer: &found, Back: "/registers/{isin}",
		Inputs: []Input{Field("Name or identifier", &s.Text).Hint("Part of a name, or a whole identifier.")},
	}) {
		v.Page.Subtitle = s.Text
		v.Offer("/registers/{isin}/search", "/registers/{isin}")
		Table(v, "", found.Items, "Nothing matches. Try a wider search.", entryRow)
		if found.Next != nil {
			v.Add("", Panel{Text: v.Say("More holders match. Narrow the search.")})
		}
	}
}

func identifications(v *Visit) {
	v.Offer("/identifications/new")
	List(v, "", "/v1/identifications?newest_first=true", "No issuer has asked who holds its securities.", identificationRow)
}

func identificationRow(i register.Identification) Row {
	return Row{
		{"Reference", Text(i.Reference).To("/identifications/%s", i.ID)},
		{"Security", Security(i.ISIN)},
		{"Issuer", Member(i.Issuer)},
		{"Positions of", Date(i.PositionDate)},
		{"Deadline", Date(i.Deadline)},
		{"Quantity", Integer(i.Quantity)},
		{"Identified", Integer(i.Identified)},
		{"Status", Status(i.Status)},
		{"Reason", Relayed(i.CancelledBecauseMessage, i.CancelledBecause)},
	}
}

func identification(v *Visit) {
	p := Get[register.Progress](v, v.At("/v1/identifications/{id}"))
	if p.ClosedOn == 0 && p.Issuer != v.Self() {
		v.Offer("/identifications/{id}/file", "/identifications/{id}/answer")
	}
	if p.ClosedOn == 0 && (p.Issuer == v.Self() || v.Is(Operators)) {
		v.Offer("/identifications/{id}/cancel")
	}
	v.Facts("", identificationRow(p.Identification))
	Table(v, "Positions", p.Positions, "No custodian held any.", func(a register.AskedPosition) Row {
		return Row{
			{"Custodian", Member(a.Custodian)},
			{"Category", Word(a.Category)},
			{"Quantity", Integer(a.Quantity)},
			{"Identified", Integer(a.Identified)},
		}
	})
	if !v.Is(Operators) {
		List(v, "Holders", v.At("/v1/identifications/{id}/holders"), "No custodian has answered yet.", func(h register.IdentifiedHolder) Row {
			return holdingRow(h.Holding, "Custodian", h.Custodian)
		})
	}
}

func identify(v *Visit) {
	var r register.IdentificationRequest
	v.Ask(Form{
		Route: "POST /v1/identifications", Request: &r,
		Inputs: []Input{
			Field("Security", &r.ISIN).Among(v.SecurityOptions(v.Issues)), Field("Clause of the statutes", &r.Statutes),
			Field("Positions of", &r.PositionDate), Field("Deadline", &r.Deadline),
		},
		Warning: "Every custodian is asked at once, and the request is billed.", Done: "The custodians are asked.", Back: "/identifications",
	})
}

func answerIdentification(v *Visit) {
	a := register.Answer{Holders: make([]register.Holding, 1)}
	h := &a.Holders[0]
	v.Ask(Form{
		Route: "POST /v1/identifications/{id}/answers", Request: &a,
		Inputs: append(holderInputs(&h.Holder), Field("Category", &h.Category), Field("Quantity", &h.Quantity)),
		Done:   "The answer is recorded.", Back: "/identifications/{id}",
	})
}

func cancelIdentification(v *Visit) {
	var e register.Ending
	v.Ask(Form{
		Route: "POST /v1/identifications/{id}/cancellation", Request: &e, Inputs: []Input{Field("Reason", &e.Reason)},
		Warning: "The custodians' answers are dropped, and nothing is billed.",
		Done:    "The identification is cancelled.", Back: "/identifications/{id}",
	})
}
