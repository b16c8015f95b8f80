package api

import (
	"csd/accounts"
	"csd/corporate"
	"csd/day"
	"csd/internal/store"
)

func bondRoutes() []route {
	return []route{
		read("GET /v1/securities/{isin}/cash-flows", "List a bond's payments, past and to come", forAll, corporate.GetCashFlows),
		read("GET /v1/securities/{isin}/valuation", "Turn a bond's price into its yield, or the reverse", forAll, corporate.GetValuation),
		change("PUT /v1/securities/{isin}/rate", "Fix a floating rate for a period", forMembers.and(store.Operator), day.FixRate).
			doing(accounts.ActForOthers).fourEyes(),
		change("PUT /v1/corporate-events/{id}/declaration", "Declare how a position divides between classes of investor",
			forMembers, corporate.Declare).doing(accounts.Correspond),
		read("GET /v1/corporate-events/{id}/tax", "Get what an event withholds, and from whom", forOwner, corporate.GetTaxStatement),
		read("GET /v1/members/{code}/withheld", "List the tax that an issuer has withheld", forOwner, corporate.ListWithheld),
	}
}
