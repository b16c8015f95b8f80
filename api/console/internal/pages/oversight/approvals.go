package oversight

import (
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/access"
)

func approvalScreens() []Screen {
	return []Screen{
		{"/proposals", "Approvals", proposals, Overseers, Overseers},
		{"/proposals/rule", "Change the rule", setFourEyes, Operators, Nobody},
		{"/proposals/{id}/approve", "Approve", approve, Operators, Nobody},
		{"/proposals/{id}/reject", "Reject", rejectProposal, Operators, Nobody},
		{"/proposals/{id}/content", "Download", proposalContent, Overseers, Nobody},
	}
}

func fourEyes(v *Visit) bool {
	required := OrZero(Get[access.FourEyes](v, "/v1/four-eyes").Required)
	need := Said("Need a second operator").When(required).Or(Said("Need one operator"))
	v.Facts("", Row{{"Requests that move, freeze or destroy assets, or change rules, prices or access", need}}).Wide = true
	return required
}

func proposals(v *Visit) {
	v.Offer("/proposals/rule")
	fourEyes(v)
	holders := tokenHolders{}
	List(v, "", "/v1/proposals?newest_first=true", "Nothing has been put to a second operator.", func(p access.Proposal) Row {
		reject := At("/proposals/%s/reject", p.ID)
		actions := Buttons(reject).When(p.ProposedBy == v.Token.ID).Or(Buttons(At("/proposals/%s/approve", p.ID), reject))
		return append(proposalRow(v, p, holders), Row{{"", actions.When(p.DecidedAt.IsZero())}}...)
	})
}

func ProposalTasks(v *Visit) (tasks []shared.Task) {
	for _, p := range First[access.Proposal](v, shared.MostTasks, "/v1/proposals?status=pending") {
		tasks = append(tasks, shared.Task{Said("Approval"), Said("%s awaits a second operator.", requested(p)), "/proposals"})
	}
	return tasks
}

func proposalRow(v *Visit, p access.Proposal, holders tokenHolders) Row {
	return Row{
		{"Time", Moment(p.ProposedAt)},
		{"Request", requested(p).Noted(Text(p.Route))},
		{"Concerns", subjectOf(v, p).link()},
		{"Member", Member(named(p).Member)},
		{"Security", Security(named(p).ISIN)},
		{"Content", contentOf(p).Or(Said("Download").To("/proposals/%s/content", p.ID))},
		{"Proposed by", holders.name(v, p.ProposedBy)},
		{"Decided by", holders.name(v, p.DecidedBy)},
		{"Status", Status(p.Status)},
	}
}

// tokenHolders keeps the labels of the tokens that a page has looked up.
type tokenHolders map[uuid.UUID]string

func (h tokenHolders) name(v *Visit, id uuid.UUID) Cell {
	if _, known := h[id]; !known && id != uuid.Nil {
		token, _ := Find(v, "/v1/tokens?newest_first=true", func(t access.Token) bool { return t.ID == id })
		h[id] = token.Label
	}
	return Prose(h[id]).Noted(tokenID(id)).Or(tokenID(id))
}

// contentOf gives every field as it was sent: a summary could hide one from the approver.
func contentOf(p access.Proposal) Cell {
	sent := fieldsOf(p.Body)
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		lines = append(lines, name+": "+string(sent[name]))
	}
	return Prose(strings.Join(lines, "\n"))
}

func showProposal(v *Visit) {
	p := Get[access.Proposal](v, v.At("/v1/proposals/{id}"))
	v.Facts("", proposalRow(v, p, tokenHolders{}))
	s := subjectOf(v, p)
	if s.facts != nil {
		v.Facts("As it stands", s.facts)
		showChanges(v, p, s)
	}
}

func approve(v *Visit) {
	showProposal(v)
	var issued struct {
		Secret access.Secret `json:"token"`
	}
	switch accepted := v.Ask(Form{
		Route: "POST /v1/proposals/{id}/approval", Answer: &issued, Warning: "The request is carried out at once.", Back: "/proposals",
	}); {
	case accepted && issued.Secret != "":
		v.Page.Panels = nil
		showSecret(v, issued.Secret)
	case accepted:
		v.Done("The request is carried out.", "/proposals")
	}
}

func rejectProposal(v *Visit) {
	showProposal(v)
	v.Ask(Form{
		Route: "POST /v1/proposals/{id}/rejection", Warning: "The request is dropped.", Done: "The decision is recorded.", Back: "/proposals",
	})
}

func proposalContent(v *Visit) { v.Download(v.At("/v1/proposals/{id}/content")) }

func setFourEyes(v *Visit) {
	required := fourEyes(v)
	rule := access.FourEyes{Required: &required}
	v.Ask(Form{
		Route: "PUT /v1/four-eyes", Request: &rule,
		Inputs: []Input{Field("Require a second operator", rule.Required).Hint("Lifting the rule needs a second operator too.")},
		Done:   "The change is recorded.", Back: "/proposals",
	})
}
