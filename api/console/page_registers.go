package console

import (
	"slices"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/store"
)

func registerScreens() []screen {
	return []screen{
		{"/slips", "Slips", slips, owners, owners},
		{"/slips/new", "Send a slip", sendSlip, participants, nobody},
		{"/slips/{id}/accept", "Accept", acceptSlip, issuers, nobody},
		{"/slips/{id}/reject", "Reject", rejectSlip, issuers, nobody},
		{"/slips/{id}/withdraw", "Withdraw", withdrawSlip, participants, nobody},
		{"/slips/{id}/end", "End the slip", endSlip, operators, nobody},
		{"/registers", "Registers of holders", registers, issuers | overseers, issuers | overseers},
		{"/registers/{isin}", "Register", holders, issuers | overseers, nobody},
		{"/registers/{isin}/search", "Find a holder", findHolder, issuers | regulators, nobody},
		{"/identifications", "Identifications", identifications, owners, owners},
		{"/identifications/new", "Identify the holders", identify, issuers, nobody},
		{"/identifications/{id}", "Identification", identification, owners, nobody},
		{"/identifications/{id}/answer", "Name a holder", answerIdentification, members, nobody},
		{"/identifications/{id}/cancel", "Cancel the identification", cancelIdentification, issuers | operators, nobody},
	}
}

func slips(v *visit) {
	v.offer("/slips/new")
	list(v, "", "/v1/slips?newest_first=true", "No slip yet. Registered securities change hands or form by a slip to their issuer.", func(s register.NamedSlip) row {
		actions := buttons(at("/slips/%s/withdraw", s.ID)).when(s.Administrator == v.self())
		if v.issues(v.security(s.ISIN)) {
			actions = buttons(at("/slips/%s/accept", s.ID), at("/slips/%s/reject", s.ID))
		}
		if v.is(operators) {
			actions = buttons(at("/slips/%s/end", s.ID))
		}
		return append(slipRow(s), row{{"", actions.when(s.Status == register.Pending)}}...)
	}, bySecurity, pick("status", "Status", register.Pending, register.Accepted, register.Rejected, register.Withdrawn, register.Lapsed))
}

func registerTasks(v *visit) (tasks []task) {
	for _, s := range first[register.Slip](v, mostTasks, "/v1/slips?status=pending") {
		if v.issues(v.security(s.ISIN)) {
			detail := said("%s: %s %s, from %s.", word(s.Kind), integer(s.Quantity), security(s.ISIN), text(s.Administrator))
			tasks = append(tasks, task{said("Slip to answer"), detail, "/slips?status=pending"})
		}
	}
	for _, i := range first[register.Identification](v, mostTasks, "/v1/identifications?newest_first=true") {
		if i.ClosedOn == 0 && i.Identified < i.Quantity && !v.issues(v.security(i.ISIN)) {
			detail := said("Name the holders of %s by %s.", security(i.ISIN), date(i.Deadline))
			tasks = append(tasks, task{said("Identification"), detail, at("/identifications/%s", i.ID)})
		}
	}
	return tasks
}

func slipRow(s register.NamedSlip) row {
	name := func(h register.Holder) cell { return prose(h.Name).noted(text(h.Identifier)).or(text(h.Identifier)) }
	return row{
		{"Reference", text(s.Reference)},
		{"Sent on", date(s.SentOn)},
		{"Kind", word(s.Kind).wrapped()},
		{"Security", security(s.ISIN)},
		{"Quantity", integer(s.Quantity)},
		{"Administrator", member(s.Administrator)},
		{"New administrator", member(s.NewAdministrator).when(s.NewAdministrator != s.Administrator)},
		{"Holder", name(s.Holder)},
		{"New holder", name(s.NewHolder)},
		{"Status", status(s.Status)},
		{"Reason", prose(s.Reason).or(prose(s.LapsedBecause))},
	}
}

func holderInputs(h *register.Holder) []input {
	return []input{
		field("Holder's identifier", &h.Identifier), field("Holder's name", &h.Name),
		field("Address", &h.Address), field("Nationality", &h.Nationality).hint("Two letters, such as DZ."),
	}
}

func sendSlip(v *visit) {
	var s register.SlipRequest
	v.ask(form{
		route: "POST /v1/slips", request: &s,
		inputs: slices.Concat(
			[]input{field("Kind", &s.Kind), field("Security", &s.ISIN), field("Quantity", &s.Quantity), field("Category", &s.Category)},
			holderInputs(&s.Holder),
			[]input{
				field("New holder's identifier", &s.NewHolder.Identifier).hint("For a change of holder."), field("New holder's name", &s.NewHolder.Name),
				field("New holder's address", &s.NewHolder.Address), field("New holder's nationality", &s.NewHolder.Nationality),
				field("New administrator", &s.NewAdministrator), field("Reference", &s.Reference),
			}),
		done: "The slip is with the issuer.", back: "/slips",
	})
}

// decideSlip shows a slip above the form that ends it.
func decideSlip(v *visit, f form) {
	v.facts("", slipRow(get[register.NamedSlip](v, v.at("/v1/slips/{id}"))))
	f.done, f.back = "The decision is recorded.", "/slips"
	v.ask(f)
}

func acceptSlip(v *visit) {
	decideSlip(v, form{route: "POST /v1/slips/{id}/acceptance", warning: "The securities move and the register changes. Only another slip can undo it."})
}

func rejectSlip(v *visit) {
	var r register.Rejection
	decideSlip(v, form{route: "POST /v1/slips/{id}/rejection", request: &r, inputs: []input{field("Reason", &r.Reason)}, warning: "A slip that has ended cannot be taken up again."})
}

func withdrawSlip(v *visit) {
	decideSlip(v, form{route: "POST /v1/slips/{id}/withdrawal", warning: "A slip that has ended cannot be taken up again."})
}

func endSlip(v *visit) {
	var e register.Ending
	decideSlip(v, form{
		route: "POST /v1/slips/{id}/cancellation", request: &e, inputs: []input{field("Reason", &e.Reason)},
		warning: "A slip that has ended cannot be taken up again.",
	})
}

func registers(v *visit) {
	own := slices.DeleteFunc(slices.Clone(v.securities.Items), func(s accounts.Security) bool { return !v.is(overseers) && !v.issues(s) })
	table(v, "", own, "No security has been admitted yet.", func(s accounts.Security) row {
		return row{{"Symbol", text(s.Symbol).to("/registers/%s", s.ISIN)}, {"ISIN", text(s.ISIN)}, {"Name", prose(s.Name)}, {"Issuer", member(s.Issuer)}}
	})
}

func holders(v *visit) {
	r := get[register.Reconciliation](v, v.at("/v1/securities/{isin}/register/reconciliation"))
	v.page.Subtitle = v.security(r.ISIN).Symbol
	v.offer("/registers/{isin}/file", "/registers/{isin}/search", "/slips?isin={isin}")
	table(v, "Reconciliation with the depository's books", r.Positions, "None of it is held in registered form.", func(t register.Tally) row {
		return row{
			{"Administrator", member(t.Administrator)},
			{"Category", word(t.Category)},
			{"Position", integer(t.Position)},
			{"On the register", integer(t.Registered)},
			{"Slips in flight", some(t.InFlight)},
			{"Unexplained", some(t.Unexplained).toned(bad)},
		}
	})
	if !v.is(operators) {
		list(v, "Holders", v.at("/v1/securities/{isin}/register"), "The register is empty.", entryRow)
	}
}

func entryRow(e register.Entry) row { return holdingRow(e.Holding, "Administrator", e.Administrator) }

func holdingRow(h register.Holding, role phrase, keeper accounts.Code) row {
	return row{
		{"Identifier", text(h.Identifier)},
		{"Name", prose(h.Name)},
		{"Address", prose(h.Address)},
		{"Nationality", text(h.Nationality)},
		{role, member(keeper)},
		{"Category", word(h.Category)},
		{"Quantity", integer(h.Quantity)},
	}
}

// findHolder posts its search, which keeps a person's name out of addresses and logs.
func findHolder(v *visit) {
	var s register.Search
	var found store.List[register.Entry]
	if v.ask(form{
		route: "POST /v1/securities/{isin}/register/search", request: &s, answer: &found, back: "/registers/{isin}",
		inputs: []input{field("Name or identifier", &s.Text).hint("Part of a name, or a whole identifier.")},
	}) {
		v.page.Subtitle = s.Text
		v.offer("/registers/{isin}/search", "/registers/{isin}")
		table(v, "", found.Items, "Nothing matches. Try a wider search.", entryRow)
		if found.Next != nil {
			v.add("", panel{Text: v.say("More holders match. Narrow the search.")})
		}
	}
}

func identifications(v *visit) {
	v.offer("/identifications/new")
	list(v, "", "/v1/identifications?newest_first=true", "No issuer has asked who holds its securities.", identificationRow)
}

func identificationRow(i register.Identification) row {
	return row{
		{"Reference", text(i.Reference).to("/identifications/%s", i.ID)},
		{"Security", security(i.ISIN)},
		{"Issuer", member(i.Issuer)},
		{"Positions of", date(i.PositionDate)},
		{"Deadline", date(i.Deadline)},
		{"Quantity", integer(i.Quantity)},
		{"Identified", integer(i.Identified)},
		{"Status", status(i.Status)},
		{"Reason", relayed(i.CancelledBecauseMessage, i.CancelledBecause)},
	}
}

func identification(v *visit) {
	p := get[register.Progress](v, v.at("/v1/identifications/{id}"))
	if p.ClosedOn == 0 && p.Issuer != v.self() {
		v.offer("/identifications/{id}/file", "/identifications/{id}/answer")
	}
	if p.ClosedOn == 0 && (p.Issuer == v.self() || v.is(operators)) {
		v.offer("/identifications/{id}/cancel")
	}
	v.facts("", identificationRow(p.Identification))
	table(v, "Positions", p.Positions, "No custodian held any.", func(a register.AskedPosition) row {
		return row{{"Custodian", member(a.Custodian)}, {"Category", word(a.Category)}, {"Quantity", integer(a.Quantity)}, {"Identified", integer(a.Identified)}}
	})
	if !v.is(operators) {
		list(v, "Holders", v.at("/v1/identifications/{id}/holders"), "No custodian has answered yet.", func(h register.IdentifiedHolder) row {
			return holdingRow(h.Holding, "Custodian", h.Custodian)
		})
	}
}

func identify(v *visit) {
	var r register.IdentificationRequest
	v.ask(form{
		route: "POST /v1/identifications", request: &r,
		inputs: []input{
			field("Security", &r.ISIN).among(v.securityOptions(v.issues)), field("Clause of the statutes", &r.Statutes),
			field("Positions of", &r.PositionDate), field("Deadline", &r.Deadline),
		},
		warning: "Every custodian is asked at once, and the request is billed.", done: "The custodians are asked.", back: "/identifications",
	})
}

func answerIdentification(v *visit) {
	a := register.Answer{Holders: make([]register.Holding, 1)}
	h := &a.Holders[0]
	v.ask(form{
		route: "POST /v1/identifications/{id}/answers", request: &a,
		inputs: append(holderInputs(&h.Holder), field("Category", &h.Category), field("Quantity", &h.Quantity)),
		done:   "The answer is recorded.", back: "/identifications/{id}",
	})
}

func cancelIdentification(v *visit) {
	var e register.Ending
	v.ask(form{
		route: "POST /v1/identifications/{id}/cancellation", request: &e, inputs: []input{field("Reason", &e.Reason)},
		warning: "The custodians' answers are dropped, and nothing is billed.",
		done:    "The identification is cancelled.", back: "/identifications/{id}",
	})
}
