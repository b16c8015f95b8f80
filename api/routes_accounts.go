package api

import (
	"csd/accounts"
	"csd/api/reports"
	"csd/day"
	"csd/internal/store"
	"csd/settlement"
)

func memberRoutes() []route {
	return []route{
		create("POST /v1/members", "Admit a member at once", forOperator, accounts.Admit).
			fourEyes(),
		create("POST /v1/applications", "Record an application for membership", forOperator, accounts.Apply).
			oneOperator(),
		read("GET /v1/members", "List the members", forAll, accounts.Members),
		read("GET /v1/members/{code}", "Get a member and its file", forOwner, accounts.GetMember),
		change("PATCH /v1/members/{code}", "Amend a member, or set its account numbers", forOperator, accounts.AmendMember).
			fourEyes(),
		create("POST /v1/members/{code}/decisions", "Admit, refuse, suspend, strike off or reinstate", forOperator, day.Decide).
			fourEyes(),
		create("POST /v1/members/{code}/cessations", "Give notice of ceasing business", forMembers, accounts.Cease).
			doing(accounts.Correspond),
		create("POST /v1/notices", "Publish a notice to members", forOperator, accounts.Announce).
			oneOperator(),
		change("POST /v1/notices/{number}/withdrawal", "Withdraw a notice to members", forOperator, accounts.WithdrawNotice).
			oneOperator(),
		read("GET /v1/notices", "List the notices to members", forAll, accounts.Notices),
	}
}

func securityRoutes() []route {
	return []route{
		create("POST /v1/securities", "Admit a security", forOperator, accounts.AdmitSecurity).
			oneOperator(),
		read("GET /v1/securities", "List the securities", forAll, accounts.Securities),
		read("GET /v1/securities/{isin}", "Get a security", forAll, accounts.GetSecurity),
		change("PATCH /v1/securities/{isin}", "Amend a security, with its pending trades and events",
			forOperator.and(store.Exchange), day.AmendSecurity).
			fourEyes(),
		change("POST /v1/securities/{isin}/withdrawal", "Remove a security that was admitted by mistake",
			forOperator, day.WithdrawAdmission).
			fourEyes(),
		read("GET /v1/securities/{isin}/accounts", "List a security's control account and positions", forOverseers, accounts.Holders),
		create("POST /v1/issuances", "Issue securities to a member", forOperator, accounts.Issue).
			fourEyes(),
		create("POST /v1/cancellations", "Cancel securities from their issuer's cancellation account", forOperator, accounts.Cancel).
			fourEyes(),
		create("POST /v1/deposits", "Credit securities received in the vault or abroad", forOperator, accounts.Deposit).
			fourEyes(),
		create("POST /v1/withdrawals", "Withdraw securities from the vault or abroad", forOperator.and(store.Member),
			valued(accounts.Withdraw, withdrawalStake)).
			doing(accounts.EmptyAccounts).fourEyes(),
		create("POST /v1/corrections", "Correct a mistake by a new movement", forOperator, accounts.Correct).
			fourEyes(),
		create("POST /v1/counts", "Check the vault or a foreign statement against the books", forOperator, accounts.RecordCount).
			fourEyes(),
		read("GET /v1/counts", "List the counts and their breaks", forOverseers, accounts.Counts),
		change("POST /v1/counts/{id}/resolution", "Resolve a break", forOperator, accounts.ResolveBreak).
			fourEyes(),
	}
}

func accountRoutes() []route {
	// The central bank holds securities too, as collateral.
	owner, holder := forOwner.and(store.CentralBank), forMembers.and(store.CentralBank)
	decider := forMembers.and(store.Operator)
	return []route{
		printable("GET /v1/members/{code}/positions", "List a member's positions, now or on a past date",
			owner, accounts.Positions, reports.Positions),
		read("GET /v1/members/{code}/cash", "Get a member's cash", owner, accounts.GetCash),
		printable("GET /v1/members/{code}/statements/{date}", "Get a member's statement for a day",
			owner, accounts.GetStatement, reports.Statement),
		printable("GET /v1/members/{code}/cash-statements/{date}", "Get a member's cash statement for a day",
			owner, accounts.GetCashStatement, reports.CashStatement),
		read("GET /v1/members/{code}/forecast", "Project a member's cash and securities", owner, settlement.GetForecast),
		create("POST /v1/restrictions", "Block or pledge part of a position", forMembers, valued(accounts.Restrict, restrictionStake)).
			doing(accounts.TakeOnBusiness),
		read("GET /v1/restrictions", "List blocks and pledges", owner, accounts.Restrictions),
		change("POST /v1/restrictions/{id}/release", "Release a block or a pledge", holder.and(store.Operator),
			valued(accounts.ReleaseWithReason, restrictionStake)).
			doing(accounts.EmptyAccounts).fourEyes(),
		create("POST /v1/restrictions/{id}/enforcements", "Ask to enforce a pledge", holder, accounts.RequestEnforcement).
			doing(accounts.Protect),
		read("GET /v1/enforcements", "List the requests to enforce pledges", owner, accounts.Enforcements),
		change("POST /v1/enforcements/{id}/approval", "Let a pledge pass to its beneficiary", decider,
			valued(accounts.ApproveEnforcement, enforcementStake)).
			doing(accounts.EmptyAccounts).fourEyes(),
		change("POST /v1/enforcements/{id}/rejection", "Withdraw or refuse an enforcement",
			holder.and(store.Operator), accounts.RejectEnforcement).
			doing(accounts.Protect).oneOperator(),
		create("POST /v1/freezes", "Freeze a position, an account, a member or a security", forOperator, accounts.PlaceFreeze).
			fourEyes(),
		read("GET /v1/freezes", "List the freezes", forAll, accounts.Freezes),
		change("POST /v1/freezes/{id}/lifting", "Lift a freeze", forOperator, accounts.LiftFreeze).
			fourEyes(),
		create("POST /v1/portfolio-transfers", "Move all of an account's positions to another custodian", decider, day.TransferPortfolio).
			doing(accounts.EmptyAccounts).fourEyes(),
		read("GET /v1/portfolio-transfers", "List the portfolio transfers", forOwner, accounts.PortfolioTransfers),
		change("POST /v1/portfolio-transfers/{id}/acceptance", "Accept a portfolio", decider, day.AcceptPortfolio).
			doing(accounts.TakeOnBusiness).fourEyes(),
		change("POST /v1/portfolio-transfers/{id}/rejection", "Withdraw or refuse a portfolio transfer", decider, accounts.RejectPortfolio).
			doing(accounts.Protect).oneOperator(),
	}
}
