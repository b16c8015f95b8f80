package api

import (
	"csd/accounts"
	"csd/internal/access"
	"csd/internal/store"
)

func assuranceRoutes() []route {
	content := custom("GET /v1/proposals/{id}/content", "Get the body or file that a proposal holds", forOwner, proposalContent)
	content.produces = []string{"application/octet-stream"}
	deciders := forOperator.and(store.Member)
	return []route{
		read("GET /v1/seals", "List the seals of the closed days", forAll, accounts.Seals),
		read("GET /v1/seals/{date}", "Get a seal, with the proof that it extends an earlier one", forAll, accounts.GetSeal),
		read("GET /v1/seal-keys", "Get the public keys that sign the seals", forAll, accounts.GetSealKeys),
		read("GET /v1/four-eyes", "See whether a second operator must approve", forOverseers, access.GetFourEyes),
		change("PUT /v1/four-eyes", "Impose or lift approval by a second operator", forOperator, access.SetFourEyes).
			needs(store.Administrator).oneOperator(),
		read("GET /v1/proposals", "List the requests kept for approval", forOwner, accounts.Proposals),
		read("GET /v1/proposals/{id}", "Get a proposal", forOwner, access.GetProposal),
		content,
		custom("POST /v1/proposals/{id}/approval", "Carry out a colleague's request, and get its answer", deciders, approve).
			needs(store.Checker).doing(accounts.Correspond).withDryRun().oneOperator(),
		change("POST /v1/proposals/{id}/rejection", "Reject a proposal", deciders, access.Reject).
			doing(accounts.Correspond).oneOperator(),
	}
}
