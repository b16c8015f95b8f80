package reports

import (
	"context"

	"csd/accounts"
	"csd/billing"
	"csd/internal/report"
	"csd/internal/store"
)

// Invoice gives an invoice with its lines and its total.
func Invoice(ctx context.Context, tx *store.Tx, r store.ByID, s *Sheet) error {
	invoice, err := billing.GetInvoice(ctx, tx, r)
	if err != nil {
		return err
	}
	parties, err := accounts.MembersByID(ctx, tx, []store.MemberID{invoice.CreditorID, invoice.DebtorID})
	if err != nil {
		return err
	}
	s.Name, s.Title = "invoice-"+string(invoice.Number), s.say("Invoice ", "Facture ")+string(invoice.Number)
	s.fact("From", "Émise par", named(parties[invoice.CreditorID]))
	s.fact("To", "Adressée à", named(parties[invoice.DebtorID]))
	s.fact("Period from", "Période du", report.Date(invoice.From))
	s.fact("Through", "Au", report.Date(invoice.Through))
	s.fact("Issued on", "Émise le", report.Date(invoice.IssuedOn))
	s.fact("Due on", "Échéance", report.Date(invoice.DueDate))
	s.fact("Status", "État", word(s, invoice.Status))
	if invoice.PaidOn != 0 {
		s.fact("Paid on", "Payée le", report.Date(invoice.PaidOn))
	}
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.columns("Line|Ligne", "Fee|Prestation", "Securities|Titres", "Operation|Opération", "Basis|Assiette", "Amount|Montant")
	for _, l := range invoice.Lines {
		s.Add(report.Plain, report.Integer(l.Line), word(s, l.Fee), word(s, l.SecurityKind),
			word(s, l.Operation), report.Figure(l.Basis), report.Figure(l.Amount))
	}
	var none report.Cell
	s.Add(report.Total, none, report.Text("Total"), none, none, none, report.Figure(invoice.Total))
	return nil
}

// Invoices lists invoices.
func Invoices(ctx context.Context, tx *store.Tx, q billing.InvoicesQuery, s *Sheet) error {
	s.Name, s.Title = "invoices-"+tx.Date.String(), s.say("Invoices", "Factures")
	s.fact("Business date", "Journée comptable", report.Date(tx.Date))
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.columns("Number|Numéro", "Debtor|Débiteur", "Creditor|Créancier", "From|Du", "Through|Au",
		"Due on|Échéance", "Total", "Status|État", "Paid on|Payée le")
	invoices, err := store.Whole(&q.Page, func() (store.List[billing.Invoice], error) { return billing.Invoices(ctx, tx, q) })
	for _, i := range invoices {
		s.Add(report.Plain, report.Text(i.Number), report.Text(i.Debtor), report.Text(i.Creditor), report.Date(i.From), report.Date(i.Through),
			report.Date(i.DueDate), report.Figure(i.Total), word(s, i.Status), report.Date(i.PaidOn))
	}
	return err
}
