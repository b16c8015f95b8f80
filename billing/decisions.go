package billing

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// InvoiceDecision is the operator's cancellation or reopening of an invoice, or its reopening of a credit note.
type InvoiceDecision struct {
	store.ByID
	Reference store.Reference `json:"reference"`
	Reason    string          `json:"reason"`
}

func (d InvoiceDecision) check() error {
	var f problem.Fields
	f.Text("reason", d.Reason, problem.MaxReason)
	return f.Err()
}

// CancelInvoice waives an invoice that is not paid, and cancels its collection. The invoice keeps its number.
func CancelInvoice(ctx context.Context, tx *store.Tx, d InvoiceDecision) (_ Invoice, err error) {
	defer problem.While(&err, "cancelling invoice %s", d.ID)
	return store.Once(ctx, tx, "invoice cancellation", d.Reference, d, func() (Invoice, error) {
		if err := d.check(); err != nil {
			return Invoice{}, err
		}
		invoice, err := lockOwedInvoice(ctx, tx, d.ID)
		if err != nil {
			return invoice, err
		}
		if invoice.VAT.OrZero().IsPositive() { // VAT that was invoiced is owed until a credit note takes it back.
			return invoice, problem.New(problem.Conflict, "invoice.bears_vat", invoice.Number)
		}
		if err := cancelCollection(ctx, tx, invoice, message.New("invoice.was_cancelled")); err != nil {
			return invoice, err
		}
		err = tx.Do(ctx, "INSERT INTO invoice_decisions (invoice_id, audit_id, cancels, reason) VALUES ($1, $2, true, $3)",
			invoice.Key, tx.AuditID, d.Reason)
		if err != nil {
			return invoice, err
		}
		return tellOfDecision(ctx, tx, d.ID, invoiceCancelled)
	})
}

// ReopenInvoice makes an invoice owed again, after it was marked paid or cancelled by mistake.
func ReopenInvoice(ctx context.Context, tx *store.Tx, d InvoiceDecision) (_ Invoice, err error) {
	defer problem.While(&err, "reopening invoice %s", d.ID)
	return store.Once(ctx, tx, "invoice reopening", d.Reference, d, func() (Invoice, error) {
		if err := d.check(); err != nil {
			return Invoice{}, err
		}
		invoice, err := lockInvoice(ctx, tx, d.ID)
		switch {
		case err != nil:
			return invoice, err
		case invoice.Status == Credited:
			return invoice, problem.New(problem.Conflict, "invoice.wholly_credited", invoice.Number)
		case invoice.Status != Paid && invoice.Status != Cancelled:
			return invoice, problem.New(problem.Conflict, "invoice.already_owed", invoice.Number)
		case invoice.Status == Paid && invoice.OrderID != noOrder:
			return invoice, problem.New(problem.Conflict, "invoice.collected", invoice.Number)
		}
		if err := checkNotRefunded(ctx, tx, invoice); err != nil {
			return invoice, err
		}
		// If it was marked paid, the decision names that payment, which then counts for nothing.
		err = tx.Do(ctx, `
			INSERT INTO invoice_decisions (invoice_id, audit_id, cancels, reason, payment_id)
			VALUES ($1, $2, false, $3, (SELECT max(id) FROM invoice_payments WHERE invoice_id = $1 AND $4))`,
			invoice.Key, tx.AuditID, d.Reason, invoice.Status == Paid)
		if err != nil {
			return invoice, err
		}
		return tellOfDecision(ctx, tx, d.ID, invoiceReopened)
	})
}

// tellOfDecision tells the parties and the regulator how an invoice stands, and gives it.
func tellOfDecision(ctx context.Context, tx *store.Tx, id uuid.UUID, topic store.TopicOf[Invoice]) (Invoice, error) {
	invoice, err := FindInvoice(ctx, tx, id)
	if err != nil {
		return invoice, err
	}
	store.Publish(tx, topic, invoice, invoice.DebtorID, invoice.CreditorID, store.RegulatorID)
	return invoice, nil
}
