package api

import (
	"csd/accounts/fees"
	"csd/api/reports"
	"csd/internal/store"
	"csd/settlement/billing"
)

func feeRoutes() []route {
	// The central bank pays no fees, but can be a party to a late order.
	party := forOwner.and(store.CentralBank)
	return []route{
		create("POST /v1/billing-runs", "Bill the fees up to a closed day", forOperator, fees.Bill).
			oneOperator(),
		read("GET /v1/billing-runs", "List the billing runs", forOverseers, fees.Runs),
		printable("GET /v1/invoices", "List the invoices", party, fees.Invoices, reports.Invoices),
		printable("GET /v1/invoices/{id}", "Get an invoice and its lines", party, fees.GetInvoice, reports.Invoice),
		read("GET /v1/invoices/{id}/lines/{line}", "List what a line of an invoice charges for", party, fees.Items),
		create("POST /v1/invoices/{id}/payments", "Mark an invoice paid", forOperator, billing.MarkPaid).
			oneOperator(),
		create("POST /v1/invoices/{id}/collections", "Collect an invoice by a cash order", forOperator, billing.Collect).
			fourEyes(),
		create("POST /v1/invoices/{id}/cancellations", "Cancel an invoice that is not paid", forOperator, billing.CancelInvoice).
			fourEyes(),
		create("POST /v1/invoices/{id}/reopenings", "Reopen an invoice that was marked paid or cancelled", forOperator, billing.ReopenInvoice).
			oneOperator(),
		read("GET /v1/penalties", "List the penalties for late settlement", party, billing.Penalties),
	}
}
