// Package billing is where fees meet settlement: it collects invoices by cash orders, and assesses
// the penalties for orders that are late.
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

// Payment is the operator's request about an invoice's payment. Nothing is debited without one.
type Payment struct {
	store.ByID
	Reference store.Reference `json:"reference"`
}

// MarkPaid records a payment made outside the depository, and cancels a collection that is still pending.
func MarkPaid(ctx context.Context, tx *store.Tx, p Payment) (fees.Invoice, error) {
	return p.record(ctx, tx, "payment", "invoice.paid", func(invoice fees.Invoice) (settlement.OrderID, error) {
		if invoice.Status != fees.Collecting {
			return 0, nil
		}
		_, err := settlement.CancelBecause(ctx, tx, []settlement.OrderID{invoice.OrderID}, message.New("invoice.paid_otherwise"))
		return 0, err
	})
}

// Collect makes a cash order for an invoice, which is paid when the order settles.
func Collect(ctx context.Context, tx *store.Tx, p Payment) (fees.Invoice, error) {
	return p.record(ctx, tx, "collection", "invoice.collecting", func(invoice fees.Invoice) (settlement.OrderID, error) {
		if invoice.Status == fees.Collecting {
			return 0, problem.New(problem.Conflict, "invoice.being_collected", invoice.Number)
		}
		members, err := accounts.MembersByID(ctx, tx, []store.MemberID{invoice.DebtorID, invoice.CreditorID})
		if err != nil {
			return 0, err
		}
		for _, m := range members {
			if m.Status == accounts.Closed {
				return 0, problem.New(problem.Conflict, "invoice.debtor_closed", m.Code)
			}
		}
		amount, err := tx.Rules.Currency.Parse(invoice.Total)
		if err != nil {
			return 0, problem.New(problem.Invalid, "invoice.total_refused", invoice.Number, err)
		}
		ids, err := settlement.Submit(ctx, tx, []settlement.Order{{
			Kind: settlement.KindFee, Sender: store.DepositoryID, Reference: p.Reference, ReceiverReference: invoice.Number,
			Deliverer: settlement.Party{Member: invoice.CreditorID}, Receiver: settlement.Party{Member: invoice.DebtorID},
			Amount: amount, TradeDate: tx.Date, SettlementDate: tx.Date,
		}})
		if err != nil {
			return 0, err
		}
		return ids[0], nil
	})
}

// record does something about an invoice that is not paid. The books are locked, so no cycle pays it meanwhile.
func (p Payment) record(ctx context.Context, tx *store.Tx, kind store.ReceiptKind, topic store.Topic, do func(fees.Invoice) (settlement.OrderID, error)) (fees.Invoice, error) {
	return store.Once(ctx, tx, kind, p.Reference, p, func() (fees.Invoice, error) {
		if err := accounts.LockBooks(ctx, tx); err != nil {
			return fees.Invoice{}, err
		}
		invoice, err := fees.FindInvoice(ctx, tx, p.ID)
		if err != nil {
			return invoice, err
		}
		if err := checkOwed(invoice); err != nil {
			return invoice, err
		}
		order, err := do(invoice)
		if err != nil {
			return invoice, err
		}
		err = tx.Do(ctx, "INSERT INTO invoice_payments (invoice_id, business_date, reference, order_id) VALUES ($1, $2, $3, nullif($4::bigint, 0))",
			invoice.Key, tx.Date, p.Reference, order)
		if err != nil {
			return invoice, err
		}
		invoice, err = fees.FindInvoice(ctx, tx, p.ID)
		invoice.Publish(tx, topic)
		return invoice, err
	})
}
