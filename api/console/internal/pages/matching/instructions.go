package matching

import (
	"cmp"
	"net/http"
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

const MatchingBinds Phrase = "Once matched, an instruction is cancelled only if both parties ask."

func instructionScreens() []Screen {
	const readers = shared.Pairers | Overseers
	return []Screen{
		{"/instructions", "Instructions", instructions, readers, readers},
		{"/new-instruction", "Send an instruction", instruct, shared.Pairers | ToWrite, Nobody},
		{"/instructions/{reference}", "Instruction", instruction, readers, Nobody},
		{"/instructions/{reference}/amend", "Change the conditions", amendInstruction, shared.Pairers | ToWrite, Nobody},
		{"/instructions/{reference}/cancel", "Cancel", cancelInstruction, shared.Pairers | ToWrite, Nobody},
		{"/instructions/{code}/{reference}/cancel", "Cancel", removeInstruction, Operators | ToWrite, Nobody},
		{severalInstructionsPath, "Several rows", actOnInstructions, shared.Pairers | ToWrite, Nobody},
		{"/allegements", "Allegements", allegements, readers, shared.Pairers},
		{"/allegements/{sender}/{reference}", "Match", matchAllegement, shared.Pairers | ToWrite, Nobody},
		{"/repos", "Repos and loans", temporaryTransfers, readers, readers},
		{"/repos/{id}", "Repo or loan", temporaryTransfer, readers, Nobody},
		{"/repos/{id}/close-out", "Close out", closeOut, Operators | ToWrite, Nobody},
		{"/collateral", "Eligible securities", collateral, readers, Bankers},
		{"/collateral/new", "Set a haircut", makeEligible, Bankers | ToWrite, Nobody},
		{"/collateral/{isin}/remove", "Remove", makeIneligible, Bankers | ToWrite, Nobody},
	}
}

func instructions(v *Visit) {
	v.Offer("/allegements", "/files/instructions", "/new-payment", "/new-instruction")
	status := Pick("status", "Status", matching.Unmatched, matching.Matched, matching.Cancelled, matching.Rejected)
	cause := Pick("cause", "Cause", matching.NoCounterpart, matching.NearMiss, matching.BySender, matching.ByEvent,
		matching.ByOperator, matching.WithTrade, matching.Expired)
	severalInstructions(v).List(v, "/v1/instructions?newest_first=true",
		"No instruction yet. Each party to an operation sends one, and the two are matched.",
		Criteria(append(v.ByMember(), status, cause)...)...)
}

// InstructionRows describes instructions in a list.
func InstructionRows(v *Visit) func(matching.Record) Row {
	return func(r matching.Record) Row {
		address := At("/instructions/%s", r.Reference)
		if v.Is(Overseers) {
			address = WithQuery(address, "member", string(r.Sender))
		}
		return slices.Concat(
			Row{
				{"Reference", Text(r.Reference).At(address)},
				{"Member", Member(r.Sender).When(v.Is(Overseers))},
				{"Direction", Word(r.Direction)},
				{"Counterparty", Member(r.Counterparty)},
			},
			termsRow(r.Terms),
			Row{{"Status", standing(r).Noted(Said("On hold").When(r.Hold))}, {"Reason", whyUnmatched(r.Standing).Or(othersHold(r))}},
			Row{{"", Buttons(removalAddress(r)).When(r.Status == matching.Unmatched)}})
	}
}

func termsRow(t matching.Terms) Row {
	return Row{
		{"Operation", Word(t.Operation)},
		{"Security", Security(t.ISIN)},
		{"Quantity", Integer(t.Quantity)},
		{"Amount", Figure(t.Amount).Or(Said("Free|of payment").Numeric())},
		{"Settlement date", Date(t.SettlementDate)},
	}
}

// allTerms is termsRow with all else that the two parties must agree on.
func allTerms(t matching.Terms) Row {
	return append(termsRow(t), Row{
		{"Trade date", Date(t.TradeDate)},
		{"Form", Word(t.Form)},
		{"Common reference", Text(t.CommonReference)},
		{"Trade", Text(t.Trade)},
		{"Return date", Date(t.ReturnDate)},
		{"Return amount", Figure(t.ReturnAmount)},
	}...)
}

// standing follows an instruction through to the end of its order.
func standing(r matching.Record) Cell {
	// As a status of the instruction, the word takes its gender.
	return Status(matching.Status(r.OrderStatus)).When(r.OrderStatus != settlement.Pending).Or(Status(r.Status))
}

var differences = map[matching.Field]Phrase{
	"direction": "Direction", "operation": "Operation", "isin": "Security", "form": "Form", "quantity": "Quantity", "amount": "Amount",
	"trade_date": "Trade date", "settlement_date": "Settlement date", "common_reference": "Common reference", "trade": "Trade",
	"return_date": "Return date", "return_amount": "Return amount", "no_claims": "Claims and transformations",
}

func nearMiss(f matching.Field) Cell {
	return Said("The two sides differ in one field: %s.", Said(differences[f]).Or(Text(f))).Toned(Bad).When(f != "")
}

func whyUnmatched(s matching.Standing) Cell {
	return nearMiss(s.Differs).Or(Said("Awaits the counterparty.").Toned(Quiet).When(s.Reason == matching.NoCounterpart)).
		Or(Relayed(s.DetailMessage, s.Detail)).Or(Word(s.Reason))
}

func othersHold(r matching.Record) Cell {
	return Said("Held by the operator").When(r.OperatorHolds).Or(Said("Held by its agent").When(r.AgentHolds)).Toned(Bad)
}

func showInstruction(v *Visit) matching.Record {
	r := Get[matching.Record](v, WithQuery(v.At("/v1/instructions/{reference}"), "member", v.Query("member")))
	v.Page.Subtitle = string(r.Reference)
	v.Facts("", slices.Concat(Row{
		{"Status", standing(r).Noted(Date(r.EndedOn).When(r.OrderStatus == ""))},
		{"Reason", whyUnmatched(r.Standing).Or(othersHold(r))},
		{"Price", shared.StalePrice(r.StalePrice)},
		{"Member", Member(r.Sender)},
		{"Direction", Word(r.Direction)},
		{"Counterparty", Member(r.Counterparty)},
	}, allTerms(r.Terms), Row{
		{"Category", Word(r.Category)},
		{"Priority", Word(r.Priority)},
		{"On hold", Yes(r.Hold)},
		{"Allows partial settlement", Yes(r.Partial)},
		{"Sent on", Date(r.SentOn)},
	}))
	return r
}

func instruction(v *Visit) {
	if r := showInstruction(v); r.Status == matching.Unmatched {
		v.Offer("/instructions/{reference}/amend", "/instructions/{reference}/cancel", removalAddress(r))
	} else if r.Status == matching.Matched {
		v.Offer(At("/orders/%s", r.Order))
	}
}

// ownInputs are what an instruction's sender decides alone.
func ownInputs(i *matching.Instruction) []Input {
	return []Input{
		Field("Your category", &i.Category), Field("Priority", &i.Priority), Field("Reference", &i.Reference),
		Field("Hold it until I release it", &i.Hold), Field("Allow partial settlement", &i.Partial),
	}
}

func instruct(v *Visit) {
	i := matching.Instruction{Terms: matching.Terms{TradeDate: v.Day.BusinessDate}}
	others := v.MemberOptions()
	if others != nil {
		others = append(others, Option{centralBank, v.Say("Central bank")})
	}
	others = slices.DeleteFunc(others, func(o Option) bool { return o.Value == v.Token.Member })
	ofSecurities := NotChosen(&i.Operation, matching.Payment)
	returns := Chosen(&i.Operation, matching.Repo, matching.Loan, matching.MonetaryPolicy)
	sendInstruction(v, &i, Form{Back: "/instructions", Inputs: append([]Input{
		Field("Operation", &i.Operation), Field("Direction", &i.Direction),
		Field("Counterparty", &i.Counterparty).Among(others), Field("Security", &i.ISIN).When(ofSecurities),
		Field("Quantity", &i.Quantity).When(ofSecurities), Field("Amount", &i.Amount).Hint("Leave it empty if it is free of payment."),
		Field("Trade date", &i.TradeDate), Field("Settlement date", &i.SettlementDate),
		Field("Return date", &i.ReturnDate).When(returns), Field("Return amount", &i.ReturnAmount).When(returns),
		Field("Trade", &i.Trade).Hint("The reference of its settlement order.").When(Chosen(&i.Operation, matching.Redelivery)),
		Field("Common reference", &i.CommonReference), Field("Form", &i.Form).When(ofSecurities),
	}, ownInputs(&i)...)})
}

// instructionStakes adds, to an instruction's figures, what its dry run says of its matching.
func instructionStakes(v *Visit, i matching.Instruction, tried matching.Record) Stakes {
	stakes := shared.Deal{
		ISIN: i.ISIN, Quantity: i.Quantity, Amount: i.Amount,
		Party: v.Self(), Account: accounts.SubAccount{Category: i.Category, Form: i.Form}, Delivers: i.Direction == matching.Deliver,
	}.Stakes(v)
	stakes.Figures = append(stakes.Figures, Row{{"Matches at once", Yes(tried.Status == matching.Matched)}}...)
	stakes.Cautions = append(stakes.Cautions, nearMiss(tried.Differs))
	return stakes
}

const centralBank = "CENTRAL-BANK"

func sendInstruction(v *Visit, i *matching.Instruction, f Form) {
	var sent matching.Record
	f.Route, f.Request, f.Answer, f.Warning = "POST /v1/instructions", i, &sent, MatchingBinds
	f.Stakes = func() Stakes { return instructionStakes(v, *i, sent) }
	switch accepted, address := v.Ask(f), At("/instructions/%s", i.Reference); {
	case accepted && sent.Status == matching.Matched:
		v.Done("The instruction is matched, and awaits its cycle.", address)
	case accepted:
		v.Done("The instruction is sent, and awaits the counterparty's.", address)
	}
}

func amendInstruction(v *Visit) {
	r := showInstruction(v)
	c := settlement.Conditions{Hold: &r.Hold, Partial: &r.Partial, Priority: r.Priority}
	v.Ask(Form{
		Route: "PATCH /v1/instructions/{reference}", Request: &c,
		Inputs: []Input{
			Field("Priority", &c.Priority), Field("Hold it until I release it", c.Hold), Field("Allow partial settlement", c.Partial),
		},
		Done: "The change is recorded.", Back: "/instructions/{reference}",
	})
}

func cancelInstruction(v *Visit) {
	showInstruction(v)
	v.Ask(Form{
		Route:   "POST /v1/instructions/{reference}/cancellation",
		Warning: "The instruction ends for good. If it has just matched, the counterparty must ask too.",
		Done:    "The request is recorded.", Back: "/instructions/{reference}",
	})
}

func removalAddress(r matching.Record) string {
	return WithQuery(At("/instructions/%s/%s/cancel", r.Sender, r.Reference), "member", string(r.Sender))
}

func removeInstruction(v *Visit) {
	showInstruction(v)
	var r struct {
		Reason string `json:"reason"`
	}
	v.Ask(Form{
		Route: "POST /v1/members/{code}/instructions/{reference}/cancellation", Request: &r,
		Inputs: []Input{Field("Reason", &r.Reason)}, AtOnce: true,
		Warning: "The instruction ends for good, and both parties are told.", Done: "The decision is recorded.", Back: "/instructions",
	})
}

func allegements(v *Visit) {
	List(v, "", "/v1/allegements?newest_first=true", "No counterparty awaits an instruction.", AllegementRows(v), Criteria(v.ByMember()...)...)
}

// AllegementRows describes allegements in a list.
func AllegementRows(v *Visit) func(matching.Allegement) Row {
	return func(a matching.Allegement) Row {
		return append(allegementRow(v, a, termsRow), Row{{"", Buttons(matchAddress(a))}}...)
	}
}

func matchAddress(a matching.Allegement) string {
	return At("/allegements/%s/%s", a.Sender, a.Reference)
}

var opposite = map[matching.Direction]matching.Direction{matching.Deliver: matching.Receive, matching.Receive: matching.Deliver}

func allegementRow(v *Visit, a matching.Allegement, terms func(matching.Terms) Row) Row {
	return slices.Concat(Row{
		{"From|sender", Member(a.Sender)},
		{"Its reference", Text(a.Reference)},
		{"Member", Member(a.Counterparty).When(v.Is(Overseers))},
		{"Asked to", Word(opposite[a.Direction])},
	}, terms(a.Terms), Row{{"Detail", nearMiss(a.Differs)}})
}

// matchAllegement sends the mirror of a counterparty's instruction.
func matchAllegement(v *Visit) {
	a, waits := Find(v, "/v1/allegements", func(a matching.Allegement) bool {
		return a.Sender == accounts.Code(v.Request.PathValue("sender")) && a.Reference == store.Reference(v.Request.PathValue("reference"))
	})
	if !waits {
		v.Err = cmp.Or[error](v.Err, &problem.Document{
			Status: http.StatusNotFound, Detail: v.Say("This allegement no longer waits: it was matched, or it has ended."),
		})
		return
	}
	v.Facts("", allegementRow(v, a, allTerms))
	i := matching.Instruction{Terms: a.Terms}
	i.Reference, i.Direction, i.Counterparty = "", opposite[a.Direction], a.Sender
	if a.Differs != "" {
		v.Page.Error = v.Say("You have sent an instruction that nearly matches this one. If yours is wrong, cancel it too.")
	}
	sendInstruction(v, &i, Form{Inputs: ownInputs(&i), AtOnce: true, Back: "/allegements"})
}

func collateral(v *Visit) {
	v.Offer("/collateral/new")
	List(v, "", "/v1/eligible-securities", "The central bank lends against no security yet.", func(c matching.Collateral) Row {
		return Row{
			{"Security", Security(c.ISIN).Noted(SecurityName(c.ISIN))},
			{"Haircut", Percent(c.Haircut)},
			{"Reference price", ReferencePrice(c.ReferencePrice).To("/securities/%s/prices", c.ISIN)},
			{"Date of the price", shared.PriceAge(c.PriceAge)},
			{"", Buttons(At("/collateral/new?isin=%s", c.ISIN), At("/collateral/%s/remove", c.ISIN))},
		}
	})
}

func makeEligible(v *Visit) {
	var c struct {
		ISIN    isin.ISIN    `json:"isin"`
		Haircut money.Figure `json:"haircut"`
	}
	f := Form{
		Route: "PUT /v1/eligible-securities/{isin}", Request: &c, Inputs: []Input{
			Field("Security", &c.ISIN), Field("Haircut", &c.Haircut).Hint("In percent."),
		},
		Done: "The change is recorded.", Back: "/collateral",
	}
	f.Tidy = func() any {
		v.Request.SetPathValue("isin", string(c.ISIN))
		return matching.Eligibility{Haircut: c.Haircut}
	}
	v.Ask(f)
}

func makeIneligible(v *Visit) {
	v.Page.Subtitle = v.Security(isin.ISIN(v.Request.PathValue("isin"))).Symbol
	v.Ask(Form{
		Route: "DELETE /v1/eligible-securities/{isin}", Warning: "No new credit can be secured by this security.",
		Done: "The change is recorded.", Back: "/collateral",
	})
}

func StatusReport(v *Visit) {
	shared.MemberTabs(v)
	day := cmp.Or(v.Query("date"), v.Day.BusinessDate.String())
	List(v, "", v.At("/v1/members/{code}/status-reports/")+At("%s", day), "No instruction or notice was open on this day.",
		func(l matching.Line) Row {
			return Row{
				{"Kind", Word(l.Subject)},
				{"Reference", Text(l.Reference)},
				{"Direction", Word(l.Direction)},
				{"Counterparty", Member(l.Counterparty)},
				{"Security", Security(l.ISIN)},
				{"Quantity", Integer(l.Quantity)},
				{"Amount", Figure(l.Amount)},
				{"Settlement date", Date(l.SettlementDate)},
				{"Status", Status(l.Status)},
			}
		}).Filters = v.BusinessDate(day)
}
