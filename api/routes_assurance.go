package api

import (
	"csd/accounts"
	"csd/internal/access"
)

func assuranceRoutes() []route {
	content := custom("GET /v1/proposals/{id}/content", "Get the body or file that a proposal holds", forOverseers, proposalContent)
	content.produces = []string{"application/octet-stream"}
	return []route{
		read("GET /v1/seals", "List the seals of the closed days", forAll, accounts.Seals),
		read("GET /v1/four-eyes", "See whether a second operator must approve", forOverseers, access.GetFourEyes),
		change("PUT /v1/four-eyes", "Impose or lift approval by a second operator", forOperator, access.SetFourEyes).
			oneOperator(),
		read("GET /v1/proposals", "List the requests kept for approval", forOverseers, access.Proposals),
		read("GET /v1/proposals/{id}", "Get a proposal", forOverseers, access.GetProposal),
		content,
		custom("POST /v1/proposals/{id}/approval", "Carry out another operator's request, and get its answer", forOperator, approve).
			withDryRun().oneOperator(),
		change("POST /v1/proposals/{id}/rejection", "Reject a proposal", forOperator, access.Reject).
			oneOperator(),
	}
}
