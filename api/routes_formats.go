package api

import (
	"csd/accounts"
	"csd/api/messages"
	"csd/internal/store"
)

func formatRoutes() []route {
	senders, readers := forMembers.and(store.CentralBank), forOwner.and(store.CentralBank)
	return []route{
		create("POST /v1/imports/members", "Admit a list of members, all or none", forOperator, accounts.ImportMembers).
			fourEyes(),
		create("POST /v1/imports/securities", "Admit a list of securities, all or none", forOperator, accounts.ImportSecurities).
			oneOperator(),
		create("POST /v1/imports/positions", "Credit opening positions, all or none", forOperator, accounts.ImportPositions).
			fourEyes(),
		isoMessage("POST /v1/messages",
			"Send an ISO 20022 or MT message, or a file of several, and get a status message for each", senders).
			doing(accounts.Protect),
		advices("GET /v1/messages", "Read a feed as ISO 20022 or MT messages", readers),
		statement("GET /v1/members/{code}/holdings/{date}", "Get an account's positions as a semt.002 or MT535", readers, messages.Holdings),
		statement("GET /v1/members/{code}/postings/{date}", "Get an account's movements as a semt.017 or MT536", readers, messages.Postings),
		statement("GET /v1/members/{code}/pending/{date}", "Get an account's pending transactions as a semt.018 or MT537",
			readers, messages.Pending),
	}
}
