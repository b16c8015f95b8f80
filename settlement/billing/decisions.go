package billing

import (
	"context"

	"csd/accounts"
	"csd/accounts/fees"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// InvoiceDecision is the operator's cancellation or reopening of an invoice.
type InvoiceDecision struct {
	store.ByID
	Reference store.Reference `json:"reference"`
	Reason    string          `json:"reason"`
}

// CancelInvoice waives an invoice that is not paid, and cancels its collection. The invoice keeps its number.
func CancelInvoice(ctx context.Context, tx *store.Tx, d InvoiceDecision) (fees.Invoice, error) {
	return d.decide(ctx, tx, "invoice cancellation", "invoice.cancelled", func(invoice fees.Invoice) error {
		if err := checkOwed(invoice); err != nil {
			return err
		}
		if invoice.Status == fees.Collecting {
			if _, err := settlement.CancelBecause(ctx, tx, []settlement.OrderID{invoice.OrderID}, message.New("invoice.was_cancelled")); err != nil {
				return err
			}
		}
		return fees.RecordCancellation(ctx, tx, invoice, d.Reason)
	})
}

// ReopenInvoice makes an invoice owed again, after it was marked paid or cancelled by mistake.
func ReopenInvoice(ctx context.Context, tx *store.Tx, d InvoiceDecision) (fees.Invoice, error) {
	return d.decide(ctx, tx, "invoice reopening", "invoice.reopened", func(invoice fees.Invoice) error {
		switch {
		case invoice.Status != fees.Paid && invoice.Status != fees.Cancelled:
			return problem.New(problem.Conflict, "invoice.already_owed", invoice.Number)
		case invoice.Status == fees.Paid && invoice.OrderID != 0:
			return problem.New(problem.Conflict, "invoice.collected", invoice.Number)
		}
		return fees.RecordReopening(ctx, tx, invoice, d.Reason)
	})
}

// checkOwed refuses an invoice that is paid or cancelled.
func checkOwed(invoice fees.Invoice) error {
	switch invoice.Status {
	case fees.Paid:
		return problem.New(problem.Conflict, "invoice.already_paid", invoice.Number, invoice.PaidOn)
	case fees.Cancelled:
		return problem.New(problem.Conflict, "invoice.cancelled", invoice.Number)
	default:
		return nil
	}
}

const maxDecisionReason = 500

// decide runs with the books locked, so that no cycle pays the invoice meanwhile.
func (d InvoiceDecision) decide(ctx context.Context, tx *store.Tx, kind store.ReceiptKind, topic store.Topic,
	do func(fees.Invoice) error,
) (fees.Invoice, error) {
	return store.Once(ctx, tx, kind, d.Reference, d, func() (fees.Invoice, error) {
		var f problem.Fields
		f.Text("reason", d.Reason, maxDecisionReason)
		if f.Count() > 0 {
			return fees.Invoice{}, f.Err()
		}
		if err := accounts.LockBooks(ctx, tx); err != nil {
			return fees.Invoice{}, err
		}
		invoice, err := fees.FindInvoice(ctx, tx, d.ID)
		if err != nil {
			return invoice, err
		}
		if err := do(invoice); err != nil {
			return invoice, err
		}
		invoice, err = fees.FindInvoice(ctx, tx, d.ID)
		store.PublishAs(tx, topic, invoice, invoice.DebtorID, invoice.CreditorID, store.RegulatorID)
		return invoice, err
	})
}
