package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/access"
)

func approvalScreens() []screen {
	return []screen{
		{"/proposals", "Approvals", proposals, overseers, overseers},
		{"/proposals/rule", "Change the rule", setFourEyes, operators, nobody},
		{"/proposals/{id}/approve", "Approve", approve, operators, nobody},
		{"/proposals/{id}/reject", "Reject", rejectProposal, operators, nobody},
		{"/proposals/{id}/content", "Download", proposalContent, overseers, nobody},
	}
}

func fourEyes(v *visit) bool {
	required := orZero(get[access.FourEyes](v, "/v1/four-eyes").Required)
	v.facts("", row{{"Issues, deposits, corrections and new tokens", said("Need a second operator").when(required).or(said("Need one operator"))}}).Wide = true
	return required
}

func proposals(v *visit) {
	v.offer("/proposals/rule")
	fourEyes(v)
	list(v, "", "/v1/proposals?newest_first=true", "Nothing has been put to a second operator.", func(p access.Proposal) row {
		reject := at("/proposals/%s/reject", p.ID)
		actions := buttons(reject).when(p.ProposedBy == v.token.ID).or(buttons(at("/proposals/%s/approve", p.ID), reject))
		return append(proposalRow(p), row{{"", actions.when(p.DecidedAt.IsZero())}}...)
	})
}

func proposalTasks(v *visit) (tasks []task) {
	for _, p := range first[access.Proposal](v, mostTasks, "/v1/proposals?status=pending") {
		tasks = append(tasks, task{said("Approval"), said("%s awaits a second operator.", requested(p)), "/proposals"})
	}
	return tasks
}

var requests = map[string]phrase{
	"/v1/issuances": "Issuance", "/v1/deposits": "Deposit", "/v1/corrections": "Correction", "/v1/tokens": "New token",
	"/v1/imports/positions": "File of opening positions", "/v1/four-eyes": "Lifting of the rule",
}

func requested(p access.Proposal) cell {
	_, address, _ := strings.Cut(p.Route, " ")
	path, _, _ := strings.Cut(address, "?")
	return said(cmp.Or(requests[path], "Request"))
}

func proposalRow(p access.Proposal) row {
	return row{
		{"Time", moment(p.ProposedAt)},
		{"Request", requested(p).noted(text(p.Route))},
		{"Content", contentOf(p).or(said("Download").to("/proposals/%s/content", p.ID))},
		{"Proposed by", tokenID(p.ProposedBy)},
		{"Decided by", tokenID(p.DecidedBy)},
		{"Status", status(p.Status)},
	}
}

// contentOf gives every field as it was sent: a summary could hide one from the approver.
func contentOf(p access.Proposal) cell {
	var fields map[string]jsontext.Value
	if json.Unmarshal(p.Body, &fields) != nil {
		return text("")
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		lines = append(lines, name+": "+string(fields[name]))
	}
	return prose(strings.Join(lines, "\n"))
}

func showProposal(v *visit) {
	v.facts("", proposalRow(get[access.Proposal](v, v.at("/v1/proposals/{id}"))))
}

func approve(v *visit) {
	showProposal(v)
	var issued struct {
		Secret access.Secret `json:"token"`
	}
	switch accepted := v.ask(form{
		route: "POST /v1/proposals/{id}/approval", answer: &issued, warning: "The request is carried out at once.", back: "/proposals",
	}); {
	case accepted && issued.Secret != "":
		v.page.Panels = nil
		showSecret(v, issued.Secret)
	case accepted:
		v.done("The request is carried out.", "/proposals")
	}
}

func rejectProposal(v *visit) {
	showProposal(v)
	v.ask(form{route: "POST /v1/proposals/{id}/rejection", warning: "The request is dropped.", done: "The decision is recorded.", back: "/proposals"})
}

func proposalContent(v *visit) { v.download(v.at("/v1/proposals/{id}/content")) }

func setFourEyes(v *visit) {
	required := fourEyes(v)
	rule := access.FourEyes{Required: &required}
	v.ask(form{
		route: "PUT /v1/four-eyes", request: &rule,
		inputs: []input{field("Require a second operator", rule.Required).hint("Lifting the rule needs a second operator too.")},
		done:   "The change is recorded.", back: "/proposals",
	})
}
