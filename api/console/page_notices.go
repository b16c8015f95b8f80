package console

import (
	"github.com/google/uuid"

	"csd/matching"
	"csd/settlement"
)

func noticeScreens() []screen {
	const readers = members | overseers
	return []screen{
		{"/notices", "Execution notices", notices, readers, readers},
		{"/notices/new", "Send a notice", sendNotice, brokers, nobody},
		{"/notices/{id}", "Execution notice", notice, readers, nobody},
		{"/notices/{id}/accept", "Accept", acceptNotice, members, nobody},
		{"/notices/{id}/refuse", "Refuse", refuseNotice, members, nobody},
		{"/notices/{id}/cancel", "Cancel", cancelNotice, brokers | operators, nobody},
		{"/mandates", "Mandates", mandates, owners, owners},
		{"/mandates/new", "Propose a mandate", proposeMandate, participants, nobody},
		{"/mandates/{id}/accept", "Accept", acceptMandate, participants, nobody},
		{"/mandates/{id}/end", "End|a mandate", endMandate, participants | operators, nobody},
	}
}

func notices(v *visit) {
	v.offer("/notices/new")
	status := pick("status", "Status", matching.NoticePending, matching.NoticeAccepted, matching.NoticeRefused, matching.NoticeCancelled)
	list(v, "", "/v1/execution-notices?newest_first=true", "No notice yet. A broker sends one to the bank whose client it traded for.", func(n matching.Notice) row {
		return append(noticeRow(n), row{{"", buttons(answers(v, n)...)}}...)
	}, append(v.byMember(), status)...)
}

// answers gives the screens by which the user can answer a pending notice, or else take it back.
func answers(v *visit, n matching.Notice) []string {
	switch {
	case n.Status != matching.NoticePending:
		return nil
	case n.Collector == v.self():
		return []string{at("/notices/%s/accept", n.ID), at("/notices/%s/refuse", n.ID)}
	default:
		return []string{at("/notices/%s/cancel", n.ID)}
	}
}

func noticeRow(n matching.Notice) row {
	return row{
		{"Reference", text(n.Reference).to("/notices/%s", n.ID)},
		{"Broker", member(n.Broker)},
		{"Collector", member(n.Collector)},
		{"Side", word(n.Side)},
		{"Security", security(n.ISIN)},
		{"Quantity", integer(n.Quantity)},
		{"Net amount", figure(n.NetAmount)},
		{"Deadline", date(n.Deadline)},
		{"Status", status(n.Status).noted(said("by silence").when(n.BySilence))},
	}
}

func noticeTasks(v *visit) (tasks []task) {
	for _, n := range first[matching.Notice](v, pageSize, "/v1/execution-notices?status=pending") {
		if n.Collector == v.self() && len(tasks) < mostTasks {
			detail := said("%s: %s %s, by %s. Answer by %s.", word(n.Side), integer(n.Quantity), security(n.ISIN), text(n.Broker), date(n.Deadline))
			tasks = append(tasks, task{said("Execution notice"), detail, at("/notices/%s", n.ID)})
		}
	}
	return tasks
}

func showNotice(v *visit) matching.Notice {
	n := get[matching.Notice](v, v.at("/v1/execution-notices/{id}"))
	v.page.Subtitle = string(n.Reference)
	v.facts("", append(noticeRow(n), row{
		{"Silence", word(n.OnSilence)},
		{"Price", figure(n.Price)},
		{"Gross", figure(n.GrossAmount)},
		{"Trade", text(n.Trade)},
		{"Trade date", date(n.TradeDate)},
		{"Settlement date", date(n.SettlementDate)},
		{"Category", word(n.Category)},
		{"Client", prose(n.Client)},
		{"Reason", relayed(n.ReasonMessage, n.Reason)},
	}...))
	return n
}

func notice(v *visit) {
	n := showNotice(v)
	if v.offer(answers(v, n)...); n.Status == matching.NoticeAccepted {
		v.offer(at("/orders/%s", n.Order))
	}
}

func sendNotice(v *visit) {
	var e matching.Execution
	v.ask(form{
		route: "POST /v1/execution-notices", request: &e,
		inputs: []input{
			field("Trade", &e.Trade).hint("The reference of its settlement order."), field("Side", &e.Side).hint("Only if you are on both sides of the trade."),
			field("Collector", &e.Collector), field("Category", &e.Category), field("Quantity", &e.Quantity),
			field("Net amount", &e.NetAmount).hint("After your charges."), field("Client", &e.Client), field("Reference", &e.Reference),
		},
		warning: "Once it is accepted, only the operator can cancel it.", done: "The notice is with the collector.", back: "/notices",
	})
}

func acceptNotice(v *visit) {
	a := matching.Acceptance{Category: showNotice(v).Category}
	v.ask(form{
		route: "POST /v1/execution-notices/{id}/acceptance", request: &a, inputs: []input{field("Your category", &a.Category)}, atOnce: true,
		warning: "Acceptance is irrevocable, and makes a settlement order.", done: "The notice is accepted.", back: "/notices",
	})
}

func refuseNotice(v *visit) {
	showNotice(v)
	var r matching.Refusal
	v.ask(form{
		route: "POST /v1/execution-notices/{id}/refusal", request: &r, inputs: []input{field("Reason", &r.Reason)}, atOnce: true,
		warning: "The trade stays with the broker, who may send another notice.", done: "The notice is refused.", back: "/notices",
	})
}

func cancelNotice(v *visit) {
	showNotice(v)
	var c matching.NoticeCancellation
	v.ask(form{
		route: "POST /v1/execution-notices/{id}/cancellation", request: &c, inputs: []input{field("Reason", &c.Reason)}, atOnce: true,
		warning: "The notice ends for good. The broker may send another.", done: "The decision is recorded.", back: "/notices",
	})
}

const mandatesPath = "/v1/mandates?newest_first=true"

func mandates(v *visit) {
	v.offer("/mandates/new")
	list(v, "", mandatesPath, "No mandate yet. By one, an agent settles a member's securities, its cash or both.", func(m settlement.Mandate) row {
		return append(mandateRow(m), row{{"", buttons(mandateActions(v, m)...)}}...)
	})
}

func mandateRow(m settlement.Mandate) row {
	return row{
		{"Reference", text(m.Reference)},
		{"Principal", member(m.Principal)},
		{"Agent", member(m.Agent)},
		{"Covers", word(m.Covers)},
		{"First day", date(m.StartDate)},
		{"Last day", date(m.EndDate)},
		{"Daily cash cap", figure(m.CashCap)},
		{"Delivers only what it has placed", yes(m.Confined)},
		{"Status", status(m.Status).noted(date(m.EndedOn))},
	}
}

func mandateTasks(v *visit) (tasks []task) {
	for _, m := range first[settlement.Mandate](v, pageSize, mandatesPath) {
		if m.Status == settlement.MandateProposed && m.Agent == v.self() && len(tasks) < mostTasks {
			tasks = append(tasks, task{said("Mandate"), said("%s asks you to be its agent.", text(m.Principal)), "/mandates"})
		}
	}
	return tasks
}

func proposeMandate(v *visit) {
	p := settlement.MandateProposal{StartDate: v.day.BusinessDate}
	v.ask(form{
		route: "POST /v1/mandates", request: &p,
		inputs: []input{
			field("Agent", &p.Agent), field("Covers", &p.Covers), field("First day", &p.StartDate),
			field("Last day", &p.EndDate).hint("Leave it empty for a mandate that runs until it is ended."), field("Reference", &p.Reference),
		},
		done: "The mandate starts once the agent accepts it.", back: "/mandates",
	})
}

func decideMandate(v *visit, f form) {
	recall(v, mandatesPath, func(m settlement.Mandate) uuid.UUID { return m.ID }, mandateRow)
	f.done, f.back = "The decision is recorded.", "/mandates"
	v.askConsent(f)
}

func acceptMandate(v *visit) {
	decideMandate(v, form{route: "POST /v1/mandates/{id}/acceptance", warning: "Your accounts will settle the principal's orders."})
}

func endMandate(v *visit) {
	decideMandate(v, form{route: "POST /v1/mandates/{id}/termination", warning: "The mandate covers no new order, and cannot be restored."})
}
