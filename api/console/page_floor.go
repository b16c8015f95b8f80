package console

import (
	"github.com/google/uuid"

	"csd/exchange"
)

// floorScreens are the exchange's dealings with its brokers and their agents.
func floorScreens() []screen {
	const floor = brokers | overseers | officials
	return []screen{
		{"/discipline", "Sanctions", sanctions, floor, floor &^ operators},
		{"/discipline/impose", "Impose a sanction", impose, officials, nobody},
		{"/discipline/refer", "Write to the regulator", refer, brokers | officials, nobody},
		{"/discipline/{id}/appeal", "Appeal", appeal, brokers, nobody},
		{"/discipline/{id}/rule", "Decide the appeal", rule, officials | regulators, nobody},
		{"/discipline/{id}/revoke", "Take back", revokeSanction, officials, nobody},
		{"/discipline/referrals", "Reports and complaints", referrals, brokers | officials | regulators, nobody},
		{"/agents", "Authorised agents", agents, floor, floor &^ operators},
		{"/agents/new", "Register an agent", registerAgent, officials, nobody},
		{"/agents/{code}/withdraw", "Withdraw", withdrawAgent, brokers | officials, nobody},
	}
}

const sanctionsPath = "/v1/exchange/sanctions?newest_first=true"

func sanctions(v *visit) {
	v.offer("/discipline/referrals", "/discipline/refer", "/discipline/impose")
	list(v, "", sanctionsPath, "No sanction has been imposed.", func(s exchange.Sanction) row {
		decides := s.Status == exchange.Appealed && (s.Forum == exchange.TheRegulator) == v.is(regulators)
		var actions []string
		if s.Status == exchange.Imposed {
			actions = append(actions, at("/discipline/%s/appeal", s.ID))
		}
		if decides {
			actions = append(actions, at("/discipline/%s/rule", s.ID))
		}
		if s.Status != exchange.Overturned {
			actions = append(actions, at("/discipline/%s/revoke", s.ID))
		}
		return append(sanctionRow(s), row{{"", buttons(actions...)}}...)
	})
}

func sanctionRow(s exchange.Sanction) row {
	return row{
		{"Date", date(s.ImposedOn)},
		{"Member", member(s.Member).noted(text(s.Agent))},
		{"Kind", word(s.Kind)},
		{"Amount", figure(s.Amount)},
		{"Last day", date(s.Until)},
		{"By", word(s.Authority)},
		{"Reason", prose(s.Reason)},
		{"Appeal", prose(s.Grounds).noted(word(s.Forum))},
		{"Ruling", prose(s.Ruling)},
		{"Status", status(s.Status)},
	}
}

func impose(v *visit) {
	var s exchange.Sentence
	v.ask(form{
		route: "POST /v1/exchange/sanctions", request: &s,
		inputs: []input{
			field("Member", &s.Member), field("Authorised agent", &s.Agent).hint("Leave it empty for the broker itself."),
			field("Kind", &s.Kind), field("By", &s.Authority), field("Amount", &s.Amount).hint("Of a fine."),
			field("Last day", &s.Until).hint("Of a ban."), field("Reason", &s.Reason), field("Reference", &s.Reference),
		},
		warning: "The sanction takes effect at once.", done: "The decision is recorded.", back: "/discipline",
	})
}

func appeal(v *visit) {
	recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var a exchange.Appeal
	v.ask(form{
		route: "POST /v1/exchange/sanctions/{id}/appeal", request: &a,
		inputs:  []input{field("Grounds", &a.Grounds), field("Heard by", &a.Forum).hint("Leave it empty for the authority above the one that decided.")},
		warning: "A sanction can be appealed once.", done: "The appeal is lodged.", back: "/discipline",
	})
}

func rule(v *visit) {
	recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var r exchange.Ruling
	v.ask(form{
		route: "POST /v1/exchange/sanctions/{id}/ruling", request: &r, inputs: []input{field("Status", &r.Status), field("Ruling", &r.Ruling)},
		warning: "The ruling is final.", done: "The decision is recorded.", back: "/discipline",
	})
}

func revokeSanction(v *visit) {
	recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var r exchange.Revocation
	v.ask(form{
		route: "POST /v1/exchange/sanctions/{id}/revocation", request: &r, inputs: []input{field("Reason", &r.Reason)},
		done: "The decision is recorded.", back: "/discipline",
	})
}

func referrals(v *visit) {
	v.offer("/discipline/refer")
	list(v, "", "/v1/exchange/referrals?newest_first=true", "Nothing has been reported.", func(m exchange.Matter) row {
		return row{{"Date", date(m.Date)}, {"By", text(m.By)}, {"Reference", text(m.Reference)}, {"Text", prose(m.Text)}}
	})
}

func refer(v *visit) {
	var r exchange.Referral
	v.ask(form{
		route: "POST /v1/exchange/referrals", request: &r, inputs: []input{field("Text", &r.Text).as(longControl)},
		warning: "The regulator receives this at once.", done: "The regulator is told.", back: "/discipline",
	})
}

func agents(v *visit) {
	v.offer("/agents/new")
	list(v, "", "/v1/exchange/agents", "No agent has been registered.", func(a exchange.Agent) row {
		return row{
			{"Code", text(a.Code)},
			{"Name", prose(a.Name)},
			{"Member", member(a.Member)},
			{"Accreditation", text(a.Accreditation)},
			{"Registered on", date(a.RegisteredOn)},
			{"Withdrawn on", date(a.WithdrawnOn)},
			{"", buttons(at("/agents/%s/withdraw", a.Code)).when(a.WithdrawnOn == 0)},
		}
	})
}

func registerAgent(v *visit) {
	var e exchange.Enrolment
	v.ask(form{
		route: "POST /v1/exchange/agents", request: &e,
		inputs: []input{
			field("Code", &e.Code), field("Member", &e.Member), field("Name", &e.Name),
			field("Date of birth", &e.BornOn).hint("It tells namesakes apart, and is never shown."), field("Accreditation", &e.Accreditation),
		},
		done: "The agent is registered.", back: "/agents",
	})
}

func withdrawAgent(v *visit) {
	v.page.Subtitle = v.r.PathValue("code")
	v.ask(form{route: "DELETE /v1/exchange/agents/{code}", warning: "No order can name this agent again.", done: "The decision is recorded.", back: "/agents"})
}
