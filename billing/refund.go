package billing

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Refund makes a cash order from the depository to the member. The credit note is refunded when that settles.
func Refund(ctx context.Context, tx *store.Tx, p Payment) (_ CreditNote, err error) {
	defer problem.While(&err, "refunding credit note %s", p.ID)
	return store.Once(ctx, tx, cashOrderReceipt, p.Reference, p, func() (CreditNote, error) {
		note, err := lockNoteToRefund(ctx, tx, p.ID)
		if err != nil {
			return note, err
		}
		if note.Status == Refunding {
			return note, problem.New(problem.Conflict, "credit_note.being_refunded", note.Number)
		}
		order, err := cashOrder{payer: store.DepositoryID, payee: note.MemberID, amount: note.Total, document: note.Number}.
			submit(ctx, tx, p.Reference)
		if err != nil {
			return note, err
		}
		return recordRefund(ctx, tx, note, p.Reference, order, creditNoteRefunding)
	})
}

// MarkRefunded records a refund made outside the depository, and cancels an order for it that is still pending.
func MarkRefunded(ctx context.Context, tx *store.Tx, p Payment) (_ CreditNote, err error) {
	defer problem.While(&err, "marking credit note %s refunded", p.ID)
	return store.Once(ctx, tx, "refund", p.Reference, p, func() (CreditNote, error) {
		note, err := lockNoteToRefund(ctx, tx, p.ID)
		if err != nil {
			return note, err
		}
		if note.Status == Refunding {
			_, err := settlement.CancelBecause(ctx, tx, []settlement.OrderID{note.OrderID}, message.New("credit_note.refunded_otherwise"))
			if err != nil {
				return note, err
			}
		}
		return recordRefund(ctx, tx, note, p.Reference, noOrder, creditNoteRefunded)
	})
}

// ReopenCreditNote makes a refund owed again, after it was marked as made by mistake.
func ReopenCreditNote(ctx context.Context, tx *store.Tx, d InvoiceDecision) (_ CreditNote, err error) {
	defer problem.While(&err, "reopening credit note %s", d.ID)
	return store.Once(ctx, tx, "credit note reopening", d.Reference, d, func() (CreditNote, error) {
		if err := d.check(); err != nil {
			return CreditNote{}, err
		}
		note, err := lockCreditNote(ctx, tx, d.ID)
		if err != nil {
			return note, err
		}
		if note.Status != Refunded || note.OrderID != noOrder {
			return note, problem.New(problem.Conflict, "credit_note.not_marked_refunded", note.Number)
		}
		err = tx.Do(ctx, "INSERT INTO credit_note_refunds (note_id, business_date, reference, taken_back_because) VALUES ($1, $2, $3, $4)",
			note.Key, tx.Date, d.Reference, d.Reason)
		if err != nil {
			return note, err
		}
		return tellOfCreditNote(ctx, tx, note.ID, creditNoteReopened)
	})
}

// lockCreditNote locks the books before it reads a credit note, so that no cycle refunds it meanwhile.
func lockCreditNote(ctx context.Context, tx *store.Tx, id uuid.UUID) (CreditNote, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return CreditNote{}, err
	}
	return findCreditNote(ctx, tx, id)
}

// lockNoteToRefund is lockCreditNote, but refuses a credit note on which the depository owes nothing.
func lockNoteToRefund(ctx context.Context, tx *store.Tx, id uuid.UUID) (CreditNote, error) {
	note, err := lockCreditNote(ctx, tx, id)
	switch {
	case err != nil:
		return note, err
	case note.Status == Deducted:
		return note, problem.New(problem.Conflict, "credit_note.deducted", note.Number, note.InvoiceNumber)
	case note.Status == Refunded:
		return note, problem.New(problem.Conflict, "credit_note.already_refunded", note.Number, note.RefundedOn)
	}
	return note, nil
}

func recordRefund(ctx context.Context, tx *store.Tx, note CreditNote, reference store.Reference, order settlement.OrderID,
	topic store.TopicOf[CreditNote],
) (CreditNote, error) {
	err := tx.Do(ctx, `
		INSERT INTO credit_note_refunds (note_id, business_date, reference, order_id) VALUES ($1, $2, $3, nullif($4::bigint, $5::bigint))`,
		note.Key, tx.Date, reference, order, noOrder)
	if err != nil {
		return note, err
	}
	return tellOfCreditNote(ctx, tx, note.ID, topic)
}

// checkNotRefunded refuses to take back an invoice's payment once some of it has gone back, or is on its way.
func checkNotRefunded(ctx context.Context, tx *store.Tx, invoice Invoice) error {
	notes, err := creditNotesOf(ctx, tx, invoice)
	for _, note := range notes {
		if note.Status == Refunding || note.Status == Refunded {
			return problem.New(problem.Conflict, "invoice.refunded", invoice.Number, note.Number)
		}
	}
	return err
}
