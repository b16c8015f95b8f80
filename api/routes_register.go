package api

import (
	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/store"
)

func registerRoutes() []route {
	// Holders' details are not for the operator.
	confidants := forMembers.and(store.Regulator)
	return []route{
		create("POST /v1/securities/{isin}/register", "Load holders into a register", forMembers, register.Load).
			doing(accounts.ActForOthers),
		read("GET /v1/securities/{isin}/register", "List a register's holders", confidants, register.Entries),
		read("POST /v1/securities/{isin}/register/search", "Find holders in a register", confidants, register.FindEntries).
			needs(store.Viewer),
		read("GET /v1/securities/{isin}/register/reconciliation",
			"Reconcile a register with the registered positions", forOwner, register.Reconcile),
		create("POST /v1/slips", "Send a slip to the issuer", forMembers, valued(register.SendSlip, slipStake)).
			doing(accounts.EmptyAccounts),
		read("GET /v1/slips", "List the slips", forOwner, register.Slips),
		read("GET /v1/slips/{id}", "Get a slip", forOwner, register.GetSlip),
		change("POST /v1/slips/{id}/acceptance", "Accept a slip", forMembers, valued(register.AcceptSlip, slipStake)).
			doing(accounts.ActForOthers),
		change("POST /v1/slips/{id}/rejection", "Reject a slip", forMembers, movingNothing(register.RejectSlip)).
			doing(accounts.ActForOthers),
		change("POST /v1/slips/{id}/withdrawal", "Withdraw a pending slip", forMembers, register.WithdrawSlip).
			doing(accounts.Protect),
		change("POST /v1/slips/{id}/cancellation", "End a pending slip, and return its securities", forOperator, register.EndSlip).
			fourEyes(),
		create("POST /v1/identifications", "Ask the custodians who holds a security", forMembers, movingNothing(register.Identify)).
			doing(accounts.ActForOthers),
		read("GET /v1/identifications", "List the identifications", forOwner, register.Identifications),
		read("GET /v1/identifications/{id}", "Get an identification and its progress", forOwner, register.GetIdentification),
		create("POST /v1/identifications/{id}/answers", "Answer an identification", forMembers, register.AnswerIdentification).
			doing(accounts.Correspond),
		change("POST /v1/identifications/{id}/cancellation", "Cancel an open identification",
			forMembers.and(store.Operator), register.CancelIdentification).
			doing(accounts.Protect).oneOperator(),
		read("GET /v1/identifications/{id}/holders", "List the identified holders", confidants, register.Report),
	}
}
