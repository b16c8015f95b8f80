package api

import (
	"csd/accounts"
	"csd/day"
	"csd/risk/defaults"
	"csd/risk/fund"
)

func guaranteeRoutes() []route {
	return []route{
		read("GET /v1/guarantee-fund", "Get the guarantee fund and its shares", forOverseers, fund.Get),
		read("GET /v1/guarantee-fund/movements", "List the cash that the fund has moved", forOwner, fund.Movements),
		read("GET /v1/guarantee-fund/losses", "List the guaranteed losses, and how they were met", forOwner, fund.Losses),
		read("GET /v1/guarantee-fund/stress-test", "Try the fund against a move in prices", forOverseers, fund.StressTest),
		read("GET /v1/members/{code}/guarantee-fund", "Get a member's share, and how it was worked out", forOwner, fund.GetShare),
		create("POST /v1/members/{code}/guarantee-fund/contributions", "Pay into the guarantee fund", forMembers,
			valued(fund.Contribute, contributionStake)).
			doing(accounts.CompleteTrades),
		read("GET /v1/members/{code}/default-preview", "Preview a member's default", forOverseers, defaults.GetPreview),
		create("POST /v1/defaults", "Declare a member in default", forOperator, day.DeclareDefault).
			fourEyes(),
		read("GET /v1/defaults", "List the defaults", forOverseers, defaults.List),
		read("GET /v1/defaults/{id}", "Get a default and its report", forOverseers, defaults.Get),
		create("POST /v1/defaults/{id}/sales", "Sell a defaulter's own securities", forOperator, defaults.Sell).
			fourEyes(),
		change("POST /v1/defaults/{id}/closure", "Close a default", forOperator, day.CloseDefault).
			fourEyes(),
	}
}
