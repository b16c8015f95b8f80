package api

import (
	"csd/accounts"
	"csd/corporate"
	"csd/internal/store"
	"csd/matching"
	"csd/matching/allotment"
	"csd/settlement"
)

func allotmentRoutes() []route {
	senders, readers := forMembers.and(store.CentralBank, store.Operator), forOwner.and(store.CentralBank)
	return []route{
		create("POST /v1/allotments", "Send the result of an auction or a public offer, all or none", senders,
			valued(allotment.Send, allotmentStake)).
			doing(accounts.ActForOthers).fourEyes(),
		read("GET /v1/allotments", "List allotments", readers, allotment.List),
		read("GET /v1/allotments/{id}", "Get an allotment, and how much of it is paid", readers, allotment.Get),
		read("GET /v1/allotments/{id}/lines", "List who was allotted what, and who has paid", readers, allotment.Lines),
		change("POST /v1/allotments/{id}/acceptance", "Accept what an issuer has allotted", forMembers,
			valued(allotment.Accept, allotmentStake)).
			doing(accounts.TakeOnBusiness),
		change("POST /v1/allotments/{id}/refusal", "Refuse what an issuer has allotted", forMembers, allotment.Refuse).
			doing(accounts.Protect),
		change("POST /v1/allotments/{id}/cancellation", "Cancel what is left of an allotment", senders, allotment.Cancel).
			doing(accounts.Protect).fourEyes(),
	}
}

func movingInRoutes() []route {
	return []route{
		create("POST /v1/imports/pledges", "Load pledges and blocks, all or none", forOperator, accounts.ImportPledges).
			fourEyes(),
		create("POST /v1/imports/repos", "Load open repos and loans, all or none", forOperator, matching.ImportRepos).
			fourEyes(),
		create("POST /v1/imports/trades", "Load unsettled trades, all or none", forOperator, settlement.ImportTrades).
			fourEyes(),
		create("POST /v1/imports/events", "Load unpaid corporate events, all or none", forOperator, corporate.ImportEvents).
			fourEyes(),
		create("POST /v1/comparisons", "Compare another system's positions with the books", forOperator, accounts.Compare).
			oneOperator(),
		read("GET /v1/comparisons", "List comparisons", forOverseers, accounts.Comparisons),
		read("GET /v1/comparisons/{id}", "Get a comparison", forOverseers, accounts.GetComparison),
		read("GET /v1/comparisons/{id}/differences", "List the differences that a comparison found", forOverseers, accounts.Differences),
	}
}
