package api

import (
	"csd/accounts"
	"csd/api/reports"
	"csd/billing"
	"csd/billing/penalties"
	"csd/internal/store"
)

func feeRoutes() []route {
	// The central bank pays no fees, but can be a party to a late order.
	party := forOwner.and(store.CentralBank)
	return []route{
		create("POST /v1/billing-runs", "Bill the fees up to a closed day", forOperator, billing.Bill).
			oneOperator(),
		read("GET /v1/billing-runs", "List the billing runs", forOverseers, billing.Runs),
		printable("GET /v1/invoices", "List the invoices", party, billing.Invoices, reports.Invoices),
		printable("GET /v1/invoices/{id}", "Get an invoice and its lines", party, billing.GetInvoice, reports.Invoice),
		read("GET /v1/invoices/{id}/lines/{line}", "List what a line of an invoice charges for", party, billing.Items),
		create("POST /v1/invoices/{id}/payments", "Mark an invoice paid", forOperator, billing.MarkPaid).
			oneOperator(),
		create("POST /v1/invoices/{id}/collections", "Collect an invoice by a cash order", forOperator, billing.Collect).
			fourEyes(),
		create("POST /v1/invoices/{id}/cancellations", "Cancel an invoice that is not paid", forOperator, billing.CancelInvoice).
			fourEyes(),
		create("POST /v1/invoices/{id}/reopenings", "Reopen an invoice that was marked paid or cancelled", forOperator, billing.ReopenInvoice).
			oneOperator(),
		read("GET /v1/penalties", "List the penalties for late settlement", party, penalties.List),
		read("GET /v1/penalties/{id}", "Get a penalty", party, penalties.Get),
		change("POST /v1/penalties/{id}/appeal", "Appeal against a penalty", forMembers.and(store.CentralBank), penalties.LodgeAppeal).
			doing(accounts.Correspond),
		change("POST /v1/penalties/{id}/decision", "Confirm, remove or reallocate a penalty", forOperator, penalties.Decide).
			fourEyes(),
	}
}
