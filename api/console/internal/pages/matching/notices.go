package matching

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/matching"
	"csd/settlement"
)

func noticeScreens() []Screen {
	const readers = Members | Overseers
	return []Screen{
		{"/notices", "Execution notices", notices, readers, readers},
		{severalNoticesPath, "Several rows", actOnNotices, Members | Operators | ToWrite, Nobody},
		{"/notices/new", "Send a notice", sendNotice, Brokers | ToWrite, Nobody},
		{"/notices/{id}", "Execution notice", notice, readers, Nobody},
		{"/notices/{id}/accept", "Accept", acceptNotice, Members | ToWrite, Nobody},
		{"/notices/{id}/refuse", "Refuse", refuseNotice, Members | ToWrite, Nobody},
		{"/notices/{id}/cancel", "Cancel", cancelNotice, Brokers | Operators | ToWrite, Nobody},
		{"/mandates", "Mandates", mandates, Owners, Owners},
		{"/mandates/new", "Propose a mandate", proposeMandate, Participants | ToWrite, Nobody},
		{"/mandates/{id}/accept", "Accept", acceptMandate, Participants | ToWrite, Nobody},
		{"/mandates/{id}/end", "End|a mandate", endMandate, Participants | Operators | ToWrite, Nobody},
	}
}

func notices(v *Visit) {
	v.Offer("/notices/new")
	status := Pick("status", "Status", matching.NoticePending, matching.NoticeAccepted, matching.NoticeRefused, matching.NoticeCancelled)
	severalNotices(v).List(v, "/v1/execution-notices?newest_first=true",
		"No notice yet. A broker sends one to the bank whose client it traded for.", Criteria(append(v.ByMember(), status)...)...)
}

// answers gives the screens by which the user can answer a pending notice, or else take it back.
func answers(v *Visit, n matching.Notice) []string {
	switch {
	case n.Status != matching.NoticePending:
		return nil
	case n.Collector == v.Self():
		return []string{At("/notices/%s/accept", n.ID), At("/notices/%s/refuse", n.ID)}
	default:
		return []string{At("/notices/%s/cancel", n.ID)}
	}
}

func NoticeRow(n matching.Notice) Row {
	return Row{
		{"Reference", Text(n.Reference).To("/notices/%s", n.ID)},
		{"Broker", Member(n.Broker)},
		{"Collector", Member(n.Collector)},
		{"Side", Word(n.Side)},
		{"Security", Security(n.ISIN)},
		{"Quantity", Integer(n.Quantity)},
		{"Net amount", Figure(n.NetAmount)},
		{"Deadline", Date(n.Deadline)},
		{"Status", Status(n.Status).Noted(Said("by silence").When(n.BySilence))},
	}
}

func showNotice(v *Visit) matching.Notice {
	n := Get[matching.Notice](v, v.At("/v1/execution-notices/{id}"))
	v.Page.Subtitle = string(n.Reference)
	v.Facts("", append(NoticeRow(n), Row{
		{"Silence", Word(n.OnSilence)},
		{"Price", Figure(n.Price)},
		{"Gross", Figure(n.GrossAmount)},
		{"Trade", Text(n.Trade)},
		{"Trade date", Date(n.TradeDate)},
		{"Settlement date", Date(n.SettlementDate)},
		{"Category", Word(n.Category)},
		{"Client", Prose(n.Client)},
		{"Reason", Relayed(n.ReasonMessage, n.Reason)},
	}...))
	return n
}

func notice(v *Visit) {
	n := showNotice(v)
	v.Offer(answers(v, n)...)
	if n.Status == matching.NoticeAccepted {
		v.Offer(At("/orders/%s", n.Order))
	}
}

func sendNotice(v *Visit) {
	var e matching.Execution
	var tried matching.Notice
	v.Ask(Form{
		Route: "POST /v1/execution-notices", Request: &e, Answer: &tried,
		Stakes: func() Stakes {
			return shared.Deal{ISIN: tried.ISIN, Quantity: e.Quantity, Amount: e.NetAmount}.Stakes(v)
		},
		Inputs: []Input{
			Field("Trade", &e.Trade).Hint("The reference of its settlement order."), Field("Side", &e.Side).
				Hint("Only if you are on both sides of the trade."),
			Field("Collector", &e.Collector), Field("Category", &e.Category), Field("Quantity", &e.Quantity),
			Field("Net amount", &e.NetAmount).Hint("After your charges."), Field("Client", &e.Client), Field("Reference", &e.Reference),
		},
		Warning: "Once it is accepted, only the operator can cancel it.", Done: "The notice is with the collector.", Back: "/notices",
	})
}

func acceptNotice(v *Visit) {
	a := matching.Acceptance{Category: showNotice(v).Category}
	v.Ask(Form{
		Route: "POST /v1/execution-notices/{id}/acceptance", Request: &a, Inputs: []Input{Field("Your category", &a.Category)}, AtOnce: true,
		Warning: "Acceptance is irrevocable, and makes a settlement order.", Done: "The notice is accepted.", Back: "/notices",
	})
}

func refuseNotice(v *Visit) {
	showNotice(v)
	var r matching.Refusal
	v.Ask(Form{
		Route: "POST /v1/execution-notices/{id}/refusal", Request: &r, Inputs: []Input{Field("Reason", &r.Reason)}, AtOnce: true,
		Warning: "The trade stays with the broker, who may send another notice.", Done: "The notice is refused.", Back: "/notices",
	})
}

func cancelNotice(v *Visit) {
	showNotice(v)
	var c matching.NoticeCancellation
	v.Ask(Form{
		Route: "POST /v1/execution-notices/{id}/cancellation", Request: &c, Inputs: []Input{Field("Reason", &c.Reason)}, AtOnce: true,
		Warning: "The notice ends for good. The broker may send another.", Done: "The decision is recorded.", Back: "/notices",
	})
}

const mandatesPath = "/v1/mandates?newest_first=true"

func mandates(v *Visit) {
	v.Offer("/mandates/new")
	List(v, "", mandatesPath, "No mandate yet. By one, an agent settles a member's securities, its cash or both.",
		func(m settlement.Mandate) Row {
			return append(MandateRow(m), Row{{"", Buttons(mandateActions(v, m)...)}}...)
		})
}

func MandateRow(m settlement.Mandate) Row {
	return Row{
		{"Reference", Text(m.Reference)},
		{"Principal", Member(m.Principal)},
		{"Agent", Member(m.Agent)},
		{"Covers", Word(m.Covers)},
		{"First day", Date(m.StartDate)},
		{"Last day", Date(m.EndDate)},
		{"Daily cash cap", Figure(m.CashCap)},
		{"Delivers only what it has placed", Yes(m.Confined)},
		{"Status", Status(m.Status).Noted(Date(m.EndedOn))},
	}
}

func proposeMandate(v *Visit) {
	p := settlement.MandateProposal{StartDate: v.Day.BusinessDate}
	v.Ask(Form{
		Route: "POST /v1/mandates", Request: &p,
		Inputs: []Input{
			Field("Agent", &p.Agent), Field("Covers", &p.Covers), Field("First day", &p.StartDate),
			Field("Last day", &p.EndDate).Hint("Leave it empty for a mandate that runs until it is ended."), Field("Reference", &p.Reference),
		},
		Done: "The mandate starts once the agent accepts it.", Back: "/mandates",
	})
}

func decideMandate(v *Visit, f Form) {
	Recall(v, mandatesPath, func(m settlement.Mandate) uuid.UUID { return m.ID }, MandateRow)
	f.Done, f.Back = "The decision is recorded.", "/mandates"
	shared.AskConsent(v, f)
}

func acceptMandate(v *Visit) {
	decideMandate(v, Form{Route: "POST /v1/mandates/{id}/acceptance", Warning: "Your accounts will settle the principal's orders."})
}

func endMandate(v *Visit) {
	decideMandate(v, Form{Route: "POST /v1/mandates/{id}/termination", Warning: "The mandate covers no new order, and cannot be restored."})
}
