package console

import (
	"cmp"
	"net/http"
	"slices"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// The central bank pairs like a member.
const pairers = participants | bankers

const matchingBinds phrase = "Once matched, an instruction is cancelled only if both parties ask."

func instructionScreens() []screen {
	const readers = pairers | overseers
	return []screen{
		{"/instructions", "Instructions", instructions, readers, readers},
		{"/new-instruction", "Send an instruction", instruct, pairers, nobody},
		{"/instructions/{reference}", "Instruction", instruction, readers, nobody},
		{"/instructions/{reference}/amend", "Change the conditions", amendInstruction, pairers, nobody},
		{"/instructions/{reference}/cancel", "Cancel", cancelInstruction, pairers, nobody},
		{"/instructions/{code}/{reference}/cancel", "Cancel", removeInstruction, operators, nobody},
		{"/allegements", "Allegements", allegements, readers, pairers},
		{"/allegements/{sender}/{reference}", "Match", matchAllegement, pairers, nobody},
		{"/repos", "Repos and loans", temporaryTransfers, readers, readers},
		{"/repos/{id}", "Repo or loan", temporaryTransfer, readers, nobody},
		{"/repos/{id}/close-out", "Close out", closeOut, operators, nobody},
		{"/collateral", "Eligible securities", collateral, readers, bankers},
		{"/collateral/new", "Set a haircut", makeEligible, bankers, nobody},
		{"/collateral/{isin}/remove", "Remove", makeIneligible, bankers, nobody},
	}
}

func instructions(v *visit) {
	v.offer("/allegements", "/files/instructions", "/new-instruction")
	status := pick("status", "Status", matching.Unmatched, matching.Matched, matching.Cancelled, matching.Rejected)
	list(v, "", "/v1/instructions?newest_first=true", "No instruction yet. Each party to an operation sends one, and the two are matched.", func(r matching.Record) row {
		address := at("/instructions/%s", r.Reference)
		if v.is(overseers) {
			address = withQuery(address, "member", string(r.Sender))
		}
		return slices.Concat(
			row{{"Reference", text(r.Reference).at(address)}, {"Member", member(r.Sender).when(v.is(overseers))}, {"Direction", word(r.Direction)}, {"Counterparty", member(r.Counterparty)}},
			termsRow(r.Terms), row{{"Status", standing(r)}, {"Reason", whyUnmatched(r.Standing).or(othersHold(r))}},
			row{{"", buttons(removalAddress(r)).when(r.Status == matching.Unmatched)}})
	}, append(v.byMember(), status)...)
}

func termsRow(t matching.Terms) row {
	return row{
		{"Operation", word(t.Operation)},
		{"Security", security(t.ISIN)},
		{"Quantity", integer(t.Quantity)},
		{"Amount", figure(t.Amount).or(said("Free|of payment").numeric())},
		{"Settlement date", date(t.SettlementDate)},
	}
}

// allTerms is termsRow with all else that the two parties must agree on.
func allTerms(t matching.Terms) row {
	return append(termsRow(t), row{
		{"Trade date", date(t.TradeDate)},
		{"Form", word(t.Form)},
		{"Common reference", text(t.CommonReference)},
		{"Trade", text(t.Trade)},
		{"Return date", date(t.ReturnDate)},
		{"Return amount", figure(t.ReturnAmount)},
	}...)
}

// standing follows an instruction through to the end of its order.
func standing(r matching.Record) cell {
	return status(r.OrderStatus).when(r.OrderStatus != settlement.Pending).or(status(r.Status))
}

var differences = map[matching.Field]phrase{
	"direction": "Direction", "operation": "Operation", "isin": "Security", "form": "Form", "quantity": "Quantity", "amount": "Amount",
	"trade_date": "Trade date", "settlement_date": "Settlement date", "common_reference": "Common reference", "trade": "Trade",
	"return_date": "Return date", "return_amount": "Return amount",
}

func nearMiss(f matching.Field) cell {
	return said("The two sides differ in one field: %s.", said(differences[f]).or(text(f))).toned(bad).when(f != "")
}

func whyUnmatched(s matching.Standing) cell {
	return nearMiss(s.Differs).or(said("Awaits the counterparty.").toned(quiet).when(s.Reason == matching.NoCounterpart)).or(relayed(s.DetailMessage, s.Detail)).or(word(s.Reason))
}

func othersHold(r matching.Record) cell {
	return said("Held by the operator").when(r.OperatorHolds).or(said("Held by its agent").when(r.AgentHolds)).toned(bad)
}

func showInstruction(v *visit) matching.Record {
	r := get[matching.Record](v, withQuery(v.at("/v1/instructions/{reference}"), "member", v.query("member")))
	v.page.Subtitle = string(r.Reference)
	v.facts("", slices.Concat(row{
		{"Status", standing(r).noted(date(r.EndedOn).when(r.OrderStatus == ""))},
		{"Reason", whyUnmatched(r.Standing).or(othersHold(r))},
		{"Price", stalePrice(r.StalePrice)},
		{"Member", member(r.Sender)},
		{"Direction", word(r.Direction)},
		{"Counterparty", member(r.Counterparty)},
	}, allTerms(r.Terms), row{
		{"Category", word(r.Category)}, {"Priority", word(r.Priority)}, {"On hold", yes(r.Hold)}, {"Allows partial settlement", yes(r.Partial)}, {"Sent on", date(r.SentOn)},
	}))
	return r
}

func instruction(v *visit) {
	if r := showInstruction(v); r.Status == matching.Unmatched {
		v.offer("/instructions/{reference}/amend", "/instructions/{reference}/cancel", removalAddress(r))
	} else if r.Status == matching.Matched {
		v.offer(at("/orders/%s", r.Order))
	}
}

// ownInputs are what an instruction's sender decides alone.
func ownInputs(i *matching.Instruction) []input {
	return []input{
		field("Your category", &i.Category), field("Priority", &i.Priority), field("Reference", &i.Reference),
		field("Hold it until I release it", &i.Hold), field("Allow partial settlement", &i.Partial),
	}
}

func instruct(v *visit) {
	const temporary phrase = "For a repo or a loan."
	i := matching.Instruction{Terms: matching.Terms{TradeDate: v.day.BusinessDate}}
	others := v.memberOptions()
	if others != nil {
		others = append(others, option{centralBank, v.say("Central bank")})
	}
	others = slices.DeleteFunc(others, func(o option) bool { return o.Value == v.token.Member })
	sendInstruction(v, &i, form{back: "/instructions", inputs: append([]input{
		field("Direction", &i.Direction), field("Counterparty", &i.Counterparty).among(others), field("Security", &i.ISIN), field("Operation", &i.Operation),
		field("Quantity", &i.Quantity), field("Amount", &i.Amount).hint("Leave it empty if it is free of payment."),
		field("Trade date", &i.TradeDate), field("Settlement date", &i.SettlementDate),
		field("Return date", &i.ReturnDate).hint(temporary), field("Return amount", &i.ReturnAmount).hint(temporary),
		field("Common reference", &i.CommonReference), field("Trade", &i.Trade).hint("Its reference, for a re-delivery."), field("Form", &i.Form),
	}, ownInputs(&i)...)})
}

const centralBank = "CENTRAL-BANK"

func sendInstruction(v *visit, i *matching.Instruction, f form) {
	var sent matching.Record
	f.route, f.request, f.answer, f.warning = "POST /v1/instructions", i, &sent, matchingBinds
	switch accepted, address := v.ask(f), at("/instructions/%s", i.Reference); {
	case accepted && sent.Status == matching.Matched:
		v.done("The instruction is matched, and awaits its cycle.", address)
	case accepted:
		v.done("The instruction is sent, and awaits the counterparty's.", address)
	}
}

func amendInstruction(v *visit) {
	r := showInstruction(v)
	c := settlement.Conditions{Hold: &r.Hold, Partial: &r.Partial, Priority: r.Priority}
	v.ask(form{
		route: "PATCH /v1/instructions/{reference}", request: &c,
		inputs: []input{field("Priority", &c.Priority), field("Hold it until I release it", c.Hold), field("Allow partial settlement", c.Partial)},
		done:   "The change is recorded.", back: "/instructions/{reference}",
	})
}

func cancelInstruction(v *visit) {
	showInstruction(v)
	v.ask(form{
		route: "POST /v1/instructions/{reference}/cancellation", warning: "The instruction ends for good. If it has just matched, the counterparty must ask too.",
		done: "The request is recorded.", back: "/instructions/{reference}",
	})
}

func removalAddress(r matching.Record) string {
	return withQuery(at("/instructions/%s/%s/cancel", r.Sender, r.Reference), "member", string(r.Sender))
}

func removeInstruction(v *visit) {
	showInstruction(v)
	var r struct {
		Reason string `json:"reason"`
	}
	v.ask(form{
		route: "POST /v1/members/{code}/instructions/{reference}/cancellation", request: &r, inputs: []input{field("Reason", &r.Reason)}, atOnce: true,
		warning: "The instruction ends for good, and both parties are told.", done: "The decision is recorded.", back: "/instructions",
	})
}

func allegements(v *visit) {
	list(v, "", "/v1/allegements?newest_first=true", "No counterparty awaits an instruction.", func(a matching.Allegement) row {
		return append(allegementRow(v, a, termsRow), row{{"", buttons(matchAddress(a))}}...)
	}, v.byMember()...)
}

func matchAddress(a matching.Allegement) string {
	return at("/allegements/%s/%s", a.Sender, a.Reference)
}

var opposite = map[matching.Direction]matching.Direction{matching.Deliver: matching.Receive, matching.Receive: matching.Deliver}

func allegementRow(v *visit, a matching.Allegement, terms func(matching.Terms) row) row {
	return slices.Concat(row{
		{"From|sender", member(a.Sender)},
		{"Its reference", text(a.Reference)},
		{"Member", member(a.Counterparty).when(v.is(overseers))},
		{"Asked to", word(opposite[a.Direction])},
	}, terms(a.Terms), row{{"Detail", nearMiss(a.Differs)}})
}

func allegementTasks(v *visit) (tasks []task) {
	for _, a := range first[matching.Allegement](v, mostTasks, "/v1/allegements?newest_first=true") {
		asks := map[matching.Direction]phrase{matching.Deliver: "%s delivers you %s %s on %s.", matching.Receive: "%s expects %s %s from you on %s."}[a.Direction]
		tasks = append(tasks, task{said("Allegement"), said(asks, text(a.Sender), integer(a.Quantity), security(a.ISIN), date(a.SettlementDate)), matchAddress(a)})
	}
	return tasks
}

// matchAllegement sends the mirror of a counterparty's instruction.
func matchAllegement(v *visit) {
	a, waits := find(v, "/v1/allegements", func(a matching.Allegement) bool {
		return a.Sender == accounts.Code(v.r.PathValue("sender")) && a.Reference == store.Reference(v.r.PathValue("reference"))
	})
	if !waits {
		v.err = cmp.Or[error](v.err, &problem.Document{Status: http.StatusNotFound, Detail: v.say("This allegement no longer waits: it was matched, or it has ended.")})
		return
	}
	v.facts("", allegementRow(v, a, allTerms))
	i := matching.Instruction{Terms: a.Terms}
	i.Reference, i.Direction, i.Counterparty = "", opposite[a.Direction], a.Sender
	if a.Differs != "" {
		v.page.Error = v.say("You have sent an instruction that nearly matches this one. If yours is wrong, cancel it too.")
	}
	sendInstruction(v, &i, form{inputs: ownInputs(&i), atOnce: true, back: "/allegements"})
}

func collateral(v *visit) {
	v.offer("/collateral/new")
	list(v, "", "/v1/eligible-securities", "The central bank lends against no security yet.", func(c matching.Collateral) row {
		return row{
			{"Security", security(c.ISIN).noted(securityName(c.ISIN))},
			{"Haircut", percent(c.Haircut)},
			{"Reference price", referencePrice(c.ReferencePrice).to("/securities/%s/prices", c.ISIN)},
			{"Date of the price", priceAge(c.PriceAge)},
			{"", buttons(at("/collateral/new?isin=%s", c.ISIN), at("/collateral/%s/remove", c.ISIN))},
		}
	})
}

func makeEligible(v *visit) {
	var c struct {
		ISIN    isin.ISIN    `json:"isin"`
		Haircut money.Figure `json:"haircut"`
	}
	f := form{
		route: "PUT /v1/eligible-securities/{isin}", request: &c, inputs: []input{field("Security", &c.ISIN), field("Haircut", &c.Haircut).hint("In percent.")},
		done: "The change is recorded.", back: "/collateral",
	}
	f.tidy = func() any {
		v.r.SetPathValue("isin", string(c.ISIN))
		return matching.Eligibility{Haircut: c.Haircut}
	}
	v.ask(f)
}

func makeIneligible(v *visit) {
	v.page.Subtitle = v.security(isin.ISIN(v.r.PathValue("isin"))).Symbol
	v.ask(form{
		route: "DELETE /v1/eligible-securities/{isin}", warning: "No new credit can be secured by this security.", done: "The change is recorded.", back: "/collateral",
	})
}

func statusReport(v *visit) {
	memberTabs(v)
	day := cmp.Or(v.query("date"), v.day.BusinessDate.String())
	list(v, "", v.at("/v1/members/{code}/status-reports/")+at("%s", day), "No instruction or notice was open on this day.", func(l matching.Line) row {
		return row{
			{"Kind", word(l.Subject)},
			{"Reference", text(l.Reference)},
			{"Direction", word(l.Direction)},
			{"Counterparty", member(l.Counterparty)},
			{"Security", security(l.ISIN)},
			{"Quantity", integer(l.Quantity)},
			{"Amount", figure(l.Amount)},
			{"Settlement date", date(l.SettlementDate)},
			{"Status", status(l.Status)},
		}
	}).Filters = v.businessDate(day)
}
