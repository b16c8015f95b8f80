package today

import (
	. "csd/api/console/internal/kit"
	oversightpages "csd/api/console/internal/pages/oversight"
	"csd/day"
	"csd/internal/task"
)

// queue is how the tasks of one kind are shown.
type queue struct {
	title Phrase
	// screen is the entry of the menu that counts them, and lists them all.
	screen   string
	describe func(*Visit, task.Task) Task
}

// queues has every kind of task. A test keeps it complete.
var queues = map[task.Kind]queue{
	task.Approval:             {"Approvals", "/proposals", approval},
	task.Alert:                {"Alerts", "/alerts", openAlert},
	task.CancellationRequest:  {"Requests to cancel", "/orders", cancellationRequest},
	task.SecuritiesLacking:    {"Securities to find", "/fails", securitiesLacking},
	task.CashLacking:          {"Cash to bring", "/fails", cashLacking},
	task.OwnHold:              {"Due orders that you hold", "/orders", ownHold},
	task.Fail:                 {"Orders held up", "/fails", fail},
	task.FundCall:             {"Calls of the guarantee fund", "/guarantee", fundCall},
	task.UnfundedEvent:        {"Unfunded events", "/events", unfundedEvent},
	task.Acknowledgement:      {"Cycles to acknowledge", "/cycles", acknowledgement},
	task.CashPayment:          {"Payments to make", "/cash-payments", cashPayment},
	task.Validation:           {"Awaiting validation", "/events", validation},
	task.Halt:                 {"Trading halts", "/halts", halt},
	task.CustodyBreak:         {"Counts and breaks", "/counts", custodyBreak},
	task.Suspense:             {"Cash in suspense", "/cash", suspense},
	task.Default:              {"Members in default", "/defaults", openDefault},
	task.BuyIn:                {"Buy-ins", "/buy-ins", buyIn},
	task.ExecutionNotice:      {"Execution notices", "/notices", executionNotice},
	task.Allegement:           {"Allegements", "/allegements", allegement},
	task.UnmatchedInstruction: {"Unmatched instructions", "/instructions", unmatchedInstruction},
	task.Variation:            {"New terms", "/repos", variation},
	task.Allotment:            {"Allotments", "/allotments", allotment},
	task.Election:             {"Rights to exercise", "/events", election},
	task.Slip:                 {"Slips", "/slips", slip},
	task.Identification:       {"Identifications", "/identifications", identification},
	task.Mandate:              {"Mandates", "/mandates", mandate},
	task.PortfolioTransfer:    {"Portfolio transfers", "/portfolios", portfolioTransfer},
	task.Enforcement:          {"Requests to enforce", "/restrictions", enforcement},
	task.Application:          {"Applications for membership", "/members", application},
	task.PenaltyAppeal:        {"Contested penalties", "/invoices", penaltyAppeal},
	task.SanctionAppeal:       {"Appeals against sanctions", "/discipline", sanctionAppeal},
	task.Webhook:              {"Webhooks", "/webhooks", webhook},
	task.Invoice:              {"Unpaid invoices", "/invoices", invoice},
	task.Refund:               {"Credit notes to refund", "/invoices", refund},
}

func showQueues(v *Visit, w day.Workload) {
	v.ShowWork()
	for _, q := range w.Queues {
		shown := queues[q.Kind]
		tasks := make([]Task, len(q.First))
		for i, t := range q.First {
			tasks[i] = shown.describe(v, t)
		}
		v.Queue(shown.title, q.Count, shown.screen, tasks)
	}
}

// Tally shares a user's tasks out among the screens of the menu. The first page counts them all.
func Tally(w day.Workload) map[string]int {
	counts := map[string]int{}
	for _, q := range w.Queues {
		counts[queues[q.Kind].screen] += q.Count
		counts["/{$}"] += q.Count
	}
	counts["/alerts"] = w.OpenAlerts
	return counts
}

// about starts a task with its reference, which leads to the page of its record. The actions are screens under that page.
func about(t task.Task, collection string, matter Cell, actions ...string) Task {
	return acting(t, collection, Text(t.Reference).At(collection+At("/%s", t.ID)), matter, actions)
}

// among is about, for a record that has no page but its list.
func among(t task.Task, collection string, matter Cell, actions ...string) Task {
	return acting(t, collection, Text(t.Reference).At(collection), matter, actions)
}

func acting(t task.Task, collection string, subject, matter Cell, actions []string) Task {
	addresses := make([]string, len(actions))
	for i, action := range actions {
		addresses[i] = collection + At("/%s/%s", t.ID, action)
	}
	return Task{Subject: subject, Matter: matter, Actions: addresses}
}

// also adds actions that are elsewhere.
func also(t Task, addresses ...string) Task {
	t.Actions = append(t.Actions, addresses...)
	return t
}

func approval(v *Visit, t task.Task) Task { return oversightpages.ProposalTask(v, t.ID) }
