// Package billing keeps the names that release 1 gave to payments and penalties.
//
// Deprecated: they are in csd/billing and csd/billing/penalties.
package billing

import (
	"context"

	"csd/billing"
	"csd/billing/penalties"
	"csd/internal/store"
)

// The types of packages billing and penalties.
type (
	Payment = billing.Payment
	Penalty = penalties.Penalty
)

// AssessPenalties forwards to penalties.Assess.
func AssessPenalties(ctx context.Context, tx *store.Tx) error {
	return penalties.Assess(ctx, tx)
}

// Collect forwards to billing.Collect.
func Collect(ctx context.Context, tx *store.Tx, p Payment) (billing.Invoice, error) {
	return billing.Collect(ctx, tx, p)
}

// MarkPaid forwards to billing.MarkPaid.
func MarkPaid(ctx context.Context, tx *store.Tx, p Payment) (billing.Invoice, error) {
	return billing.MarkPaid(ctx, tx, p)
}

// Penalties forwards to penalties.List.
func Penalties(ctx context.Context, tx *store.Tx, page store.History) (store.List[Penalty], error) {
	return penalties.List(ctx, tx, page)
}
