package billing

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// issue numbers the drafts on from the last invoice of their kind, taxes them by the rules of their days, and sends them.
func issue(ctx context.Context, tx *store.Tx, kind Kind, run int64, fees rulebook.Fees, drafts []draft) error {
	last, _, err := store.One[int](ctx, tx, "SELECT max(number) FROM invoices WHERE kind = $1", kind)
	if err != nil {
		return err
	}
	logo, err := logoNow(ctx, tx)
	if err != nil {
		return err
	}
	currency := tx.Rules.Currency
	due := tx.Calendar.Roll(tx.Date + calendar.Date(tx.Rules.Fees.PaymentDays))
	var batch pgx.Batch
	for i, d := range drafts {
		parties, err := partiesNow(ctx, tx, d.creditor, d.debtor)
		if err != nil {
			return err
		}
		rule := vatRuleFor(kind, fees, parties.Debtor)
		net, taxed := d.sums(rule)
		vat := vatOn(taxed, rule.percent, currency)
		batch.Queue(`
			INSERT INTO invoices (uuid, run_id, kind, number, debtor_id, creditor_id, total, vat, vat_percent,
			                      issued_on, due_date, parties, logo_id)
			VALUES ($1, $2, $3, $4, $5, $6, $7::text::numeric, $8::text::numeric, nullif($9::text, '')::numeric,
			        $10, $11, $12, nullif($13::bigint, 0))`,
			store.NewID(), run, kind, last+1+i, d.debtor, d.creditor, minorUnits(net.Add(vat), currency), minorUnits(vat, currency),
			string(rule.percent), tx.Date, due, parties, logo)
		for n, c := range d.lines {
			batch.Queue(`
				INSERT INTO invoice_lines VALUES (currval('invoices_id_seq'), $1, $2, $3, $4, $5::text::numeric, $6::text::numeric, $7, $8)`,
				n+1, c.fee, c.SecurityKind, c.Operation, c.basis.String(), minorUnits(c.amount, currency), c.rate, rule.taxes(c.fee))
		}
	}
	if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
		return err
	}
	issued, err := store.All[Invoice](ctx, tx, invoicesQuery+" AND i.run_id = $2 ORDER BY i.id", anyMember, run)
	for _, invoice := range issued {
		invoice.tellParties(tx, invoiceIssued)
	}
	return err
}

// sums adds up all of a draft's lines, and those that bear VAT.
func (d draft) sums(rule vatRule) (net, taxed decimal.Decimal) {
	for _, c := range d.lines {
		net = net.Add(c.amount)
		if rule.taxes(c.fee) {
			taxed = taxed.Add(c.amount)
		}
	}
	return net, taxed
}
