package matching

import (
	. "csd/api/console/internal/kit"
	"csd/matching"
	"csd/settlement"
)

const (
	severalInstructionsPath = "/several/instructions"
	severalNoticesPath      = "/several/notices"
)

func actOnInstructions(v *Visit) { severalInstructions(v).Act(v) }

func severalInstructions(v *Visit) Several[matching.Record] {
	live := func(r matching.Record) bool {
		return r.Status == matching.Unmatched || r.OrderStatus == settlement.Pending
	}
	return Several[matching.Record]{
		Screen: severalInstructionsPath, Back: "/instructions", Item: "/v1/instructions/{reference}", Describe: InstructionRows(v),
		Key: func(r matching.Record) string { return string(r.Reference) },
		Actions: []Action[matching.Record]{
			{
				Name: "hold", Title: "Hold", Route: "PATCH /v1/instructions/{reference}", Hold: new(true),
				Fits:    func(r matching.Record) bool { return live(r) && !r.Hold },
				Warning: "No cycle settles them until you release them.",
			},
			{
				Name: "release", Title: "Release", Route: "PATCH /v1/instructions/{reference}", Hold: new(false),
				Fits:    func(r matching.Record) bool { return live(r) && r.Hold },
				Warning: "The next cycle may settle them, and that is final.",
			},
			{
				Name: "cancel", Title: "Cancel", Route: "POST /v1/instructions/{reference}/cancellation", Fits: live,
				Warning: "An unmatched instruction ends for good. A matched one's order is cancelled once both parties have asked.",
			},
		},
	}
}

func actOnNotices(v *Visit) { severalNotices(v).Act(v) }

func severalNotices(v *Visit) Several[matching.Notice] {
	toAnswer := func(n matching.Notice) bool { return n.Status == matching.NoticePending && n.Collector == v.Self() }
	return Several[matching.Notice]{
		Screen: severalNoticesPath, Back: "/notices", Item: "/v1/execution-notices/{id}",
		Key:      func(n matching.Notice) string { return n.ID.String() },
		Describe: func(n matching.Notice) Row { return append(NoticeRow(n), Row{{"", Buttons(answers(v, n)...)}}...) },
		Actions: []Action[matching.Notice]{
			{
				Name: "accept", Title: "Accept", Route: "POST /v1/execution-notices/{id}/acceptance", Fits: toAnswer,
				Warning: "Acceptance is irrevocable. Each notice makes a settlement order, on the category that it names.",
			},
			{
				Name: "refuse", Title: "Refuse", Route: "POST /v1/execution-notices/{id}/refusal", Fits: toAnswer, Reasoned: true,
				Warning: "Each trade stays with its broker, who may send another notice.",
			},
			{
				Name: "cancel", Title: "Cancel", Route: "POST /v1/execution-notices/{id}/cancellation", Reasoned: true,
				Fits:    func(n matching.Notice) bool { return n.Status == matching.NoticePending && n.Collector != v.Self() },
				Warning: "The notices end for good. Their brokers may send others.",
			},
		},
	}
}
