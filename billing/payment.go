package billing

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Payment is the operator's request about an invoice's payment, or a credit note's refund. Nothing is debited without one.
type Payment struct {
	store.ByID
	Reference store.Reference `json:"reference"`
}

// MarkPaid records a payment made outside the depository, and cancels a collection that is still pending.
func MarkPaid(ctx context.Context, tx *store.Tx, p Payment) (_ Invoice, err error) {
	defer problem.While(&err, "marking invoice %s paid", p.ID)
	return store.Once(ctx, tx, "payment", p.Reference, p, func() (Invoice, error) {
		invoice, err := lockOwedInvoice(ctx, tx, p.ID)
		if err != nil {
			return invoice, err
		}
		if err := cancelCollection(ctx, tx, invoice, message.New("invoice.paid_otherwise")); err != nil {
			return invoice, err
		}
		return recordPayment(ctx, tx, invoice, p.Reference, noOrder, invoicePaid)
	})
}

// Collect makes a cash order for an invoice, which is paid when the order settles.
func Collect(ctx context.Context, tx *store.Tx, p Payment) (_ Invoice, err error) {
	defer problem.While(&err, "collecting invoice %s", p.ID)
	return store.Once(ctx, tx, cashOrderReceipt, p.Reference, p, func() (Invoice, error) {
		invoice, err := lockOwedInvoice(ctx, tx, p.ID)
		if err != nil {
			return invoice, err
		}
		if invoice.Status == Collecting {
			return invoice, problem.New(problem.Conflict, "invoice.being_collected", invoice.Number)
		}
		order, err := cashOrder{payer: invoice.DebtorID, payee: invoice.CreditorID, amount: invoice.Payable, document: invoice.Number}.
			submit(ctx, tx, p.Reference)
		if err != nil {
			return invoice, err
		}
		return recordPayment(ctx, tx, invoice, p.Reference, order, invoiceCollecting)
	})
}

// noOrder is the order of a payment that was made outside the depository.
const noOrder settlement.OrderID = 0

// lockInvoice locks the books before it reads an invoice, so that no cycle pays it meanwhile.
func lockInvoice(ctx context.Context, tx *store.Tx, id uuid.UUID) (Invoice, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return Invoice{}, err
	}
	return FindInvoice(ctx, tx, id)
}

// lockOwedInvoice is lockInvoice, but refuses an invoice that is paid, cancelled or credited.
func lockOwedInvoice(ctx context.Context, tx *store.Tx, id uuid.UUID) (Invoice, error) {
	invoice, err := lockInvoice(ctx, tx, id)
	switch {
	case err != nil:
		return invoice, err
	case invoice.Status == Paid:
		return invoice, problem.New(problem.Conflict, "invoice.already_paid", invoice.Number, invoice.PaidOn)
	case invoice.Status == Cancelled:
		return invoice, problem.New(problem.Conflict, "invoice.cancelled", invoice.Number)
	case invoice.Status == Credited:
		return invoice, problem.New(problem.Conflict, "invoice.wholly_credited", invoice.Number)
	}
	return invoice, nil
}

// cashOrder pays an invoice or a credit note.
type cashOrder struct {
	payer, payee store.MemberID
	amount       money.Figure
	document     store.Reference
}

// cashOrderReceipt is shared by collections and refunds, since no two of their orders can have one reference.
const cashOrderReceipt = "collection"

func (o cashOrder) submit(ctx context.Context, tx *store.Tx, reference store.Reference) (settlement.OrderID, error) {
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{o.payer, o.payee})
	if err != nil {
		return noOrder, err
	}
	for _, m := range members {
		if m.Status == accounts.Closed {
			return noOrder, problem.New(problem.Conflict, "invoice.debtor_closed", m.Code)
		}
	}
	amount, err := tx.Rules.Currency.Parse(o.amount)
	if err != nil {
		return noOrder, problem.New(problem.Invalid, "invoice.total_refused", o.document, err)
	}
	ids, err := settlement.Submit(ctx, tx, []settlement.Order{{
		Kind: settlement.KindFee, Sender: store.DepositoryID, Reference: reference, ReceiverReference: o.document,
		Deliverer: settlement.Party{Member: o.payee}, Receiver: settlement.Party{Member: o.payer},
		Amount: amount, TradeDate: tx.Date, SettlementDate: tx.Date,
	}})
	if err != nil {
		return noOrder, err
	}
	return ids[0], nil
}

// cancelCollection cancels the invoice's order, if one is pending.
func cancelCollection(ctx context.Context, tx *store.Tx, invoice Invoice, why *message.Message) error {
	if invoice.Status != Collecting {
		return nil
	}
	_, err := settlement.CancelBecause(ctx, tx, []settlement.OrderID{invoice.OrderID}, why)
	return err
}

// recordPayment stores a payment or a collection, tells the parties, and gives the invoice as it then stands.
func recordPayment(ctx context.Context, tx *store.Tx, invoice Invoice, reference store.Reference, order settlement.OrderID,
	topic store.TopicOf[Invoice],
) (Invoice, error) {
	err := tx.Do(ctx, `
		INSERT INTO invoice_payments (invoice_id, business_date, reference, order_id) VALUES ($1, $2, $3, nullif($4::bigint, $5::bigint))`,
		invoice.Key, tx.Date, reference, order, noOrder)
	if err != nil {
		return invoice, err
	}
	invoice, err = FindInvoice(ctx, tx, invoice.ID)
	if err != nil {
		return invoice, err
	}
	invoice.tellParties(tx, topic)
	return invoice, nil
}
