package oversight

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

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
	v.Facts("", Row{{"Issues, deposits, corrections and new tokens", Said("Need a second operator").When(required).Or(Said("Need one operator"))}}).Wide = true
	return required
}

func proposals(v *Visit) {
	v.Offer("/proposals/rule")
	fourEyes(v)
	List(v, "", "/v1/proposals?newest_first=true", "Nothing has been put to a second operator.", func(p access.Proposal) Row {
		reject := At("/proposals/%s/reject", p.ID)
		actions := Buttons(reject).When(p.ProposedBy == v.Token.ID).Or(Buttons(At("/proposals/%s/approve", p.ID), reject))
		return append(proposalRow(p), Row{{"", actions.When(p.DecidedAt.IsZero())}}...)
	})
}

func ProposalTasks(v *Visit) (tasks []shared.Task) {
	for _, p := range First[access.Proposal](v, shared.MostTasks, "/v1/proposals?status=pending") {
		tasks = append(tasks, shared.Task{Said("Approval"), Said("%s awaits a second operator.", requested(p)), "/proposals"})
	}
	return tasks
}

var requests = map[string]Phrase{
	"/v1/issuances": "Issuance", "/v1/deposits": "Deposit", "/v1/corrections": "Correction", "/v1/tokens": "New token",
	"/v1/imports/positions": "File of opening positions", "/v1/four-eyes": "Lifting of the rule",
}

func requested(p access.Proposal) Cell {
	_, address, _ := strings.Cut(p.Route, " ")
	path, _, _ := strings.Cut(address, "?")
	return Said(cmp.Or(requests[path], "Request"))
}

func proposalRow(p access.Proposal) Row {
	return Row{
		{"Time", Moment(p.ProposedAt)},
		{"Request", requested(p).Noted(Text(p.Route))},
		{"Content", contentOf(p).Or(Said("Download").To("/proposals/%s/content", p.ID))},
		{"Proposed by", tokenID(p.ProposedBy)},
		{"Decided by", tokenID(p.DecidedBy)},
		{"Status", Status(p.Status)},
	}
}

// contentOf gives every field as it was sent: a summary could hide one from the approver.
func contentOf(p access.Proposal) Cell {
	var fields map[string]jsontext.Value
	if json.Unmarshal(p.Body, &fields) != nil {
		return Text("")
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		lines = append(lines, name+": "+string(fields[name]))
	}
	return Prose(strings.Join(lines, "\n"))
}

func showProposal(v *Visit) {
	v.Facts("", proposalRow(Get[access.Proposal](v, v.At("/v1/proposals/{id}"))))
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
	v.Ask(Form{Route: "POST /v1/proposals/{id}/rejection", Warning: "The request is dropped.", Done: "The decision is recorded.", Back: "/proposals"})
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
