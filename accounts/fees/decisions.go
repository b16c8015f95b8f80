package fees

import (
	"context"

	"csd/internal/store"
)

// standingPayment is a condition on a payment p: no reopening has taken it back.
const standingPayment = "NOT EXISTS (SELECT FROM invoice_decisions WHERE payment_id = p.id)"

// RecordCancellation makes an invoice cancelled.
func RecordCancellation(ctx context.Context, tx *store.Tx, invoice Invoice, reason string) error {
	return tx.Do(ctx, "INSERT INTO invoice_decisions (invoice_id, audit_id, cancels, reason) VALUES ($1, $2, true, $3)",
		invoice.Key, tx.AuditID, reason)
}

// RecordReopening makes an invoice unpaid again. If it was marked paid, that payment no longer counts.
func RecordReopening(ctx context.Context, tx *store.Tx, invoice Invoice, reason string) error {
	return tx.Do(ctx, `
		INSERT INTO invoice_decisions (invoice_id, audit_id, cancels, reason, payment_id)
		VALUES ($1, $2, false, $3, (SELECT max(id) FROM invoice_payments WHERE invoice_id = $1 AND $4))`,
		invoice.Key, tx.AuditID, reason, invoice.Status == Paid)
}
