package api

import (
	"csd/accounts"
	"csd/api/search"
	"csd/day"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

func settlementRoutes() []route {
	// The central bank is a party to orders like a member, under its own role.
	parties := forMembers.and(store.CentralBank)
	return []route{
		create("POST /v1/trades", "Push validated trades, all or none", forExchange, settlement.PushTrades).sharing(store.TradeLane),
		create("POST /v1/transfers", "Order a free transfer", forMembers, valued(settlement.OrderTransfer, orderStake)).
			doing(accounts.EmptyAccounts),
		read("GET /v1/orders", "List settlement orders", forAll, sorted(settlement.Orders)).
			searching(settlement.OrderSummary),
		read("GET /v1/search", "Find an order, an instruction, a member or a security", forAll, search.Find).
			searching(settlement.OrderSummary, matching.InstructionSummary),
		read("GET /v1/orders/{id}", "Get a settlement order and its timeline", forAll, settlement.GetOrder),
		change("PATCH /v1/orders/{id}", "Hold, release or prioritise an order, or allow it to settle in part",
			parties.and(store.Operator), valued(settlement.Amend, orderAmendmentStake)).doing(accounts.Protect).fourEyes(),
		change("POST /v1/orders/{id}/cancellation", "Ask to cancel an order, or cancel it as the operator or the exchange",
			parties.and(store.Operator, store.Exchange), day.CancelOrder).doing(accounts.Protect).fourEyes(),
		create("POST /v1/orders/{id}/correction", "Put a corrected trade in the place of a pushed one", forExchange, day.CorrectTrade),
		create("POST /v1/orders/{id}/reversal", "Undo a settled order by a new order", forOperator, day.ReverseOrder).
			fourEyes(),
		change("POST /v1/orders/{id}/refusal", "Refuse a free transfer", parties, settlement.RefuseTransfer).
			doing(accounts.Protect),
		change("DELETE /v1/orders/{id}/cancellation", "Take back a request to cancel", parties,
			valued(settlement.WithdrawCancellation, orderStake)).
			doing(accounts.EmptyAccounts),
		change("POST /v1/orders/{id}/link", "Link orders, to settle all together or not at all", parties, settlement.Link).
			doing(accounts.Protect),
		change("DELETE /v1/orders/{id}/link", "Take an order out of its link", parties, valued(settlement.Unlink, orderStake)).
			doing(accounts.EmptyAccounts),
		read("GET /v1/holdups", "Sum up why orders are pending", forOverseers, settlement.GetHoldups),
		create("POST /v1/cycles", "Run a settlement cycle", forOperator, day.RunCycle).
			oneOperator(),
		read("GET /v1/cycles/dry-run", "See what a cycle would settle now", forOperator, settlement.TryCycle),
	}
}

func centralBankRoutes() []route {
	watchers := forOverseers.and(store.CentralBank)
	return append([]route{
		create("POST /v1/cash-transfers", "Fund a member's cash account, or draw on it", forCentralBank, settlement.TransferCash),
		read("GET /v1/cash", "List every member's cash", watchers, accounts.CashBalances),
		read("GET /v1/cycles", "List the cycles", watchers, settlement.Cycles),
		read("GET /v1/cycles/{id}", "Get a cycle and its net positions", watchers, settlement.GetCycle),
		change("POST /v1/cycles/{id}/acknowledgement", "Acknowledge a cycle's net positions", forCentralBank, settlement.Acknowledge),
		create("POST /v1/reconciliations", "Compare the central bank's balances with the depository's", forCentralBank, settlement.Reconcile),
	}, cashRoutes()...)
}
