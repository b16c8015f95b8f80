package market

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/exchange"
)

// floorScreens are the exchange's dealings with its brokers and their agents.
func floorScreens() []Screen {
	const floor = Brokers | Overseers | Officials
	return []Screen{
		{"/discipline", "Sanctions", sanctions, floor, floor &^ Operators},
		{"/discipline/impose", "Impose a sanction", impose, Officials | ToWrite, Nobody},
		{"/discipline/refer", "Write to the regulator", refer, Brokers | Officials | ToWrite, Nobody},
		{"/discipline/{id}/appeal", "Appeal", appeal, Brokers | ToWrite, Nobody},
		{"/discipline/{id}/rule", "Decide the appeal", rule, Officials | Regulators | ToWrite, Nobody},
		{"/discipline/{id}/revoke", "Take back", revokeSanction, Officials | ToWrite, Nobody},
		{"/discipline/referrals", "Reports and complaints", referrals, Brokers | Officials | Regulators, Nobody},
		{"/agents", "Authorised agents", agents, floor, floor &^ Operators},
		{"/agents/new", "Register an agent", registerAgent, Officials | ToWrite, Nobody},
		{"/agents/{code}/withdraw", "Withdraw", withdrawAgent, Brokers | Officials | ToWrite, Nobody},
	}
}

const sanctionsPath = "/v1/exchange/sanctions?newest_first=true"

func sanctions(v *Visit) {
	v.Offer("/discipline/referrals", "/discipline/refer", "/discipline/impose")
	List(v, "", sanctionsPath, "No sanction has been imposed.", func(s exchange.Sanction) Row {
		decides := s.Status == exchange.Appealed && (s.Forum == exchange.TheRegulator) == v.Is(Regulators)
		var actions []string
		if s.Status == exchange.Imposed {
			actions = append(actions, At("/discipline/%s/appeal", s.ID))
		}
		if decides {
			actions = append(actions, At("/discipline/%s/rule", s.ID))
		}
		if s.Status != exchange.Overturned {
			actions = append(actions, At("/discipline/%s/revoke", s.ID))
		}
		return append(sanctionRow(s), Row{{"", Buttons(actions...)}}...)
	})
}

func sanctionRow(s exchange.Sanction) Row {
	return Row{
		{"Date", Date(s.ImposedOn)},
		{"Member", Member(s.Member).Noted(Text(s.Agent))},
		{"Kind", Word(s.Kind)},
		{"Amount", Figure(s.Amount)},
		{"Last day", Date(s.Until)},
		{"By", Word(s.Authority)},
		{"Reason", Prose(s.Reason)},
		{"Appeal", Prose(s.Grounds).Noted(Word(s.Forum))},
		{"Ruling", Prose(s.Ruling)},
		{"Status", Status(s.Status)},
	}
}

func impose(v *Visit) {
	var s exchange.Sentence
	v.Ask(Form{
		Route: "POST /v1/exchange/sanctions", Request: &s,
		Inputs: []Input{
			Field("Member", &s.Member), Field("Authorised agent", &s.Agent).Hint("Leave it empty for the broker itself."),
			Field("Kind", &s.Kind), Field("By", &s.Authority), Field("Amount", &s.Amount).When(Chosen(&s.Kind, exchange.Fine)),
			Field("Last day", &s.Until).When(Chosen(&s.Kind, exchange.Ban)), Field("Reason", &s.Reason), Field("Reference", &s.Reference),
		},
		Warning: "The sanction takes effect at once.", Done: "The decision is recorded.", Back: "/discipline",
	})
}

func appeal(v *Visit) {
	Recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var a exchange.Appeal
	v.Ask(Form{
		Route: "POST /v1/exchange/sanctions/{id}/appeal", Request: &a,
		Inputs: []Input{
			Field("Grounds", &a.Grounds), Field("Heard by", &a.Forum).Hint("Leave it empty for the authority above the one that decided."),
		},
		Warning: "A sanction can be appealed once.", Done: "The appeal is lodged.", Back: "/discipline",
	})
}

func rule(v *Visit) {
	Recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var r exchange.Ruling
	v.Ask(Form{
		Route: "POST /v1/exchange/sanctions/{id}/ruling", Request: &r, Inputs: []Input{Field("Status", &r.Status), Field("Ruling", &r.Ruling)},
		Warning: "The ruling is final.", Done: "The decision is recorded.", Back: "/discipline",
	})
}

func revokeSanction(v *Visit) {
	Recall(v, sanctionsPath, func(s exchange.Sanction) uuid.UUID { return s.ID }, sanctionRow)
	var r exchange.Revocation
	v.Ask(Form{
		Route: "POST /v1/exchange/sanctions/{id}/revocation", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)},
		Done: "The decision is recorded.", Back: "/discipline",
	})
}

func referrals(v *Visit) {
	v.Offer("/discipline/refer")
	List(v, "", "/v1/exchange/referrals?newest_first=true", "Nothing has been reported.", func(m exchange.Matter) Row {
		return Row{{"Date", Date(m.Date)}, {"By", Member(m.By)}, {"Reference", Text(m.Reference)}, {"Text", Prose(m.Text)}}
	})
}

func refer(v *Visit) {
	var r exchange.Referral
	v.Ask(Form{
		Route: "POST /v1/exchange/referrals", Request: &r, Inputs: []Input{Field("Text", &r.Text).As(LongControl)},
		Warning: "The regulator receives this at once.", Done: "The regulator is told.", Back: "/discipline",
	})
}

func agents(v *Visit) {
	v.Offer("/agents/new")
	List(v, "", "/v1/exchange/agents", "No agent has been registered.", func(a exchange.Agent) Row {
		return Row{
			{"Code", Text(a.Code)},
			{"Name", Prose(a.Name)},
			{"Member", Member(a.Member)},
			{"Accreditation", Text(a.Accreditation)},
			{"Registered on", Date(a.RegisteredOn)},
			{"Withdrawn on", Date(a.WithdrawnOn)},
			{"", Buttons(At("/agents/%s/withdraw", a.Code)).When(a.WithdrawnOn == 0)},
		}
	})
}

func registerAgent(v *Visit) {
	var e exchange.Enrolment
	v.Ask(Form{
		Route: "POST /v1/exchange/agents", Request: &e,
		Inputs: []Input{
			Field("Code", &e.Code), Field("Member", &e.Member), Field("Name", &e.Name),
			Field("Date of birth", &e.BornOn).Hint("It tells namesakes apart, and is never shown."), Field("Accreditation", &e.Accreditation),
		},
		Done: "The agent is registered.", Back: "/agents",
	})
}

func withdrawAgent(v *Visit) {
	v.Page.Subtitle = v.Request.PathValue("code")
	v.Ask(Form{
		Route: "DELETE /v1/exchange/agents/{code}", Warning: "No order can name this agent again.",
		Done: "The decision is recorded.", Back: "/agents",
	})
}
