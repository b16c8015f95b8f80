package billing

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// CreditRequest asks for a credit note on an invoice.
type CreditRequest struct {
	store.ByID
	Reference store.Reference `json:"reference"`
	Reason    string          `json:"reason"         doc:"It is printed on the credit note."`
	Lines     []Credit        `json:"lines,omitzero" doc:"Left out, all that has not been credited yet."`
}

// Credit is what is taken off one line of an invoice.
type Credit struct {
	Line   int          `json:"line"`
	Amount money.Figure `json:"amount" doc:"Before VAT. Zero leaves the line as it is."`
}

// IssueCreditNote takes back all or part of an invoice of fees. If that is paid, the credit is to be refunded.
// If not, less is payable, and a pending collection is cancelled, since it asks for too much.
func IssueCreditNote(ctx context.Context, tx *store.Tx, r CreditRequest) (_ CreditNote, err error) {
	defer problem.While(&err, "crediting invoice %s", r.ID)
	return store.Once(ctx, tx, "credit note", r.Reference, r, func() (CreditNote, error) {
		if err := problem.CheckReason(r.Reason); err != nil {
			return CreditNote{}, err
		}
		invoice, err := lockCreditableInvoice(ctx, tx, r.ID)
		if err != nil {
			return CreditNote{}, err
		}
		credits, err := creditsOf(invoice.Lines, r.Lines, tx.Rules.Currency)
		if err != nil {
			return CreditNote{}, err
		}
		if err := cancelCollection(ctx, tx, invoice.Invoice, message.New("invoice.was_credited")); err != nil {
			return CreditNote{}, err
		}
		id, err := storeCreditNote(ctx, tx, invoice, credits, r.Reason)
		if err != nil {
			return CreditNote{}, err
		}
		return tellOfCreditNote(ctx, tx, id, creditNoteIssued)
	})
}

// lockCreditableInvoice takes the books' lock, under which credit notes also get their numbers one at a time.
func lockCreditableInvoice(ctx context.Context, tx *store.Tx, id uuid.UUID) (Itemised, error) {
	invoice, err := lockInvoice(ctx, tx, id)
	switch {
	case err != nil:
		return Itemised{}, err
	case invoice.Kind != ForFees:
		return Itemised{}, problem.New(problem.Conflict, "invoice.of_penalties", invoice.Number)
	case invoice.Status == Cancelled:
		return Itemised{}, problem.New(problem.Conflict, "invoice.cancelled", invoice.Number)
	case invoice.Credited == invoice.Total:
		return Itemised{}, problem.New(problem.Conflict, "invoice.wholly_credited", invoice.Number)
	}
	return itemise(ctx, tx, invoice)
}

// uncredited is what credit notes have left of a line.
func (l Line) uncredited() decimal.Decimal { return l.Amount.OrZero().Sub(l.Credited.OrZero()) }

// creditsOf checks what is asked against what is left of each line. If nothing is asked, it gives all that is left.
func creditsOf(lines []Line, asked []Credit, currency money.Currency) (credits []Credit, _ error) {
	if asked == nil {
		for _, l := range lines {
			if l.uncredited().IsPositive() {
				credits = append(credits, Credit{l.Line, money.FigureOf(l.uncredited())})
			}
		}
		return credits, nil
	}
	var f problem.Fields
	for i, c := range asked {
		f.Line("lines", i)
		amount, err := currency.Parse(c.Amount)
		switch {
		case c.Line < 1 || c.Line > len(lines):
			f.Add("line", c.Line, "number.not_from_one", len(lines))
		case slices.ContainsFunc(asked[:i], func(earlier Credit) bool { return earlier.Line == c.Line }):
			f.Add("line", c.Line, "value.listed_twice")
		case err != nil:
			f.Check("amount", c.Amount, err)
		case amount < 0:
			f.Add("amount", c.Amount, "number.negative")
		case c.Amount.OrZero().GreaterThan(lines[c.Line-1].uncredited()):
			f.Add("amount", c.Amount, "credit_note.above_billed", lines[c.Line-1].uncredited().StringFixed(currency.Decimals))
		case amount > 0:
			credits = append(credits, c)
		}
	}
	if f.Count() == 0 && credits == nil {
		return nil, problem.InField("lines", "", "credit_note.no_lines")
	}
	return credits, f.Err()
}

// creditSums gives the amount of new credits, and their VAT. That is the VAT on all that is then credited, less the
// VAT on what was before, so that however an invoice is cut up, its credit notes add up to it.
func creditSums(invoice Itemised, credits []Credit, currency money.Currency) (net, vat decimal.Decimal) {
	var before, added decimal.Decimal
	for _, l := range invoice.Lines {
		if l.Taxed {
			before = before.Add(l.Credited.OrZero())
		}
	}
	for _, c := range credits {
		net = net.Add(c.Amount.OrZero())
		if invoice.Lines[c.Line-1].Taxed {
			added = added.Add(c.Amount.OrZero())
		}
	}
	return net, vatOn(before.Add(added), invoice.VATPercent, currency).Sub(vatOn(before, invoice.VATPercent, currency))
}

func storeCreditNote(ctx context.Context, tx *store.Tx, invoice Itemised, credits []Credit, reason string) (uuid.UUID, error) {
	parties, err := partiesNow(ctx, tx, invoice.CreditorID, invoice.DebtorID)
	if err != nil {
		return uuid.Nil, err
	}
	logo, err := logoNow(ctx, tx)
	if err != nil {
		return uuid.Nil, err
	}
	id, currency := store.NewID(), tx.Rules.Currency
	net, vat := creditSums(invoice, credits, currency)
	var batch pgx.Batch
	batch.Queue(`
		INSERT INTO credit_notes (uuid, number, invoice_id, payment_id, total, vat, issued_on, reason, parties, logo_id)
		VALUES ($1, (SELECT coalesce(max(number), 0) + 1 FROM credit_notes), $2,
		        (SELECT max(id) FROM invoice_payments WHERE invoice_id = $2 AND $3),
		        $4::text::numeric, $5::text::numeric, $6, $7, $8, nullif($9::bigint, 0))`,
		id, invoice.Key, invoice.Status == Paid, minorUnits(net.Add(vat), currency), minorUnits(vat, currency), tx.Date, reason, parties, logo)
	for _, c := range credits {
		batch.Queue("INSERT INTO credit_note_lines VALUES (currval('credit_notes_id_seq'), $1, $2::text::numeric)",
			c.Line, minorUnits(c.Amount.OrZero(), currency))
	}
	return id, tx.SendBatch(ctx, &batch).Close()
}
