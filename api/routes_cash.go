package api

import (
	"csd/accounts"
	"csd/internal/store"
	"csd/settlement/centralbank"
)

func cashRoutes() []route {
	watchers, parties := forOverseers.and(store.CentralBank), forOwner.and(store.CentralBank)
	return []route{
		create("POST /v1/cash-payments", "Ask for cash to be paid back", forMembers, valued(centralbank.RequestPayment, paymentStake)).
			doing(accounts.EmptyAccounts),
		read("GET /v1/cash-payments", "List the payments of members' cash", parties, centralbank.Payments),
		read("GET /v1/cash-payments/{id}", "Get a payment of a member's cash", parties, centralbank.GetPayment),
		change("POST /v1/cash-payments/{id}/rejection", "Record that a payment will not be made",
			forCentralBank.and(store.Operator), centralbank.RejectPayment).fourEyes(),
		read("GET /v1/bank-entries", "List the entries that the central bank has notified", watchers, centralbank.Entries),
		read("GET /v1/bank-entries/{id}", "Get an entry that the central bank has notified", watchers, centralbank.GetEntry),
		change("POST /v1/bank-entries/{id}/clearance", "Clear a credit from suspense", forOperator, centralbank.ClearSuspense).
			fourEyes(),
	}
}
