// Package fees keeps the names that release 1 gave to fees and invoices.
//
// Deprecated: they are in csd/billing.
package fees

import (
	"context"

	"github.com/google/uuid"

	"csd/billing"
	"csd/internal/store"
)

// The types of package billing.
type (
	Fee           = billing.Fee
	Invoice       = billing.Invoice
	InvoicesQuery = billing.InvoicesQuery
	Item          = billing.Item
	Itemised      = billing.Itemised
	ItemsQuery    = billing.ItemsQuery
	Kind          = billing.Kind
	Line          = billing.Line
	Run           = billing.Run
	RunRequest    = billing.RunRequest
	Status        = billing.Status
)

// Its fees, and its kinds and statuses of invoice.
const (
	Membership      = billing.Membership
	CustodyValue    = billing.CustodyValue
	CustodyQuantity = billing.CustodyQuantity
	Movement        = billing.Movement
	Admission       = billing.Admission
	Identification  = billing.Identification
	Event           = billing.Event
	Trading         = billing.Trading
	Penalty         = billing.Penalty
	PenaltyOffset   = billing.PenaltyOffset
	ForFees         = billing.ForFees
	ForPenalties    = billing.ForPenalties
	Unpaid          = billing.Unpaid
	Collecting      = billing.Collecting
	Paid            = billing.Paid
)

// Invariants are those of billing.
var Invariants = billing.Invariants

// Bill forwards to billing.Bill.
func Bill(ctx context.Context, tx *store.Tx, r RunRequest) (Run, error) {
	return billing.Bill(ctx, tx, r)
}

// Close forwards to billing.Close.
func Close(ctx context.Context, tx *store.Tx) error {
	return billing.Close(ctx, tx)
}

// FindInvoice forwards to billing.FindInvoice.
func FindInvoice(ctx context.Context, tx *store.Tx, id uuid.UUID) (Invoice, error) {
	return billing.FindInvoice(ctx, tx, id)
}

// GetInvoice forwards to billing.GetInvoice.
func GetInvoice(ctx context.Context, tx *store.Tx, r store.ByID) (Itemised, error) {
	return billing.GetInvoice(ctx, tx, r)
}

// Invoices forwards to billing.Invoices.
func Invoices(ctx context.Context, tx *store.Tx, q InvoicesQuery) (store.List[Invoice], error) {
	return billing.Invoices(ctx, tx, q)
}

// Items forwards to billing.Items.
func Items(ctx context.Context, tx *store.Tx, q ItemsQuery) (store.List[Item], error) {
	return billing.Items(ctx, tx, q)
}

// Runs forwards to billing.Runs.
func Runs(ctx context.Context, tx *store.Tx, page store.History) (store.List[Run], error) {
	return billing.Runs(ctx, tx, page)
}
