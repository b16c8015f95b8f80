package reports

import (
	"context"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"csd/billing"
	"csd/internal/money"
	"csd/internal/report"
	"csd/internal/store"
)

// Invoice gives an invoice with its parties, its lines and its totals.
func Invoice(ctx context.Context, tx *store.Tx, r store.ByID, s *Sheet) error {
	invoice, err := billing.GetInvoice(ctx, tx, r)
	if err != nil {
		return err
	}
	s.Name, s.Title = "invoice-"+string(invoice.Number), s.sayWith("Invoice %s", "Facture %s", report.Text(invoice.Number))
	if invoice.Parties == nil {
		err = s.betweenMembers(ctx, tx, invoice.Invoice)
	} else {
		err = s.between(ctx, tx, invoice.Heading, invoice.Creditor, invoice.Debtor)
	}
	if err != nil {
		return err
	}
	s.fact("Period from", "Période du", report.Date(invoice.From))
	s.fact("Through", "Au", report.Date(invoice.Through))
	s.fact("Issued on", "Émise le", report.Date(invoice.IssuedOn))
	s.fact("Due on", "Échéance", report.Date(invoice.DueDate))
	s.fact("Status", "État", word(s, invoice.Status))
	if invoice.PaidOn != 0 {
		s.fact("Paid on", "Payée le", report.Date(invoice.PaidOn))
	}
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.charges(invoice.Lines, invoice.Tax, invoice.Total)
	for _, note := range invoice.CreditNotes {
		if note.Status == billing.Deducted {
			s.sum(report.Plain, s.sayWith("Credit note %s", "Avoir %s", report.Text(note.Number)), "-"+note.Total)
		}
	}
	if invoice.Payable != invoice.Total {
		s.sum(report.Total, s.say("Payable", "Net à payer"), invoice.Payable)
	}
	if invoice.Parties != nil {
		s.terms(invoice)
	}
	return nil
}

// terms says how to pay an invoice, and why it bears no VAT.
func (s *Sheet) terms(invoice billing.Itemised) {
	if details := invoice.Parties.Creditor.PaymentDetails; len(details) > 0 {
		quote := s.sayWith("Please quote %s with your payment.", "Merci de rappeler la référence %s.", report.Text(invoice.Number))
		s.Closing = []report.Block{{Title: s.say("Payment details", "Coordonnées de paiement"), Lines: append(details, quote)}}
	}
	if ground := invoice.Parties.Debtor.VATExemption; ground != "" && invoice.Kind == billing.ForFees {
		s.Note = s.sayWith("Exempt from VAT: %s", "Exonération de TVA : %s", report.Text(ground))
	}
}

// charges gives the table of an invoice or a credit note. Only a PDF has the rates, which are words.
func (s *Sheet) charges(lines []billing.Line, tax billing.Tax, total money.Figure) {
	withRates := s.Format == report.PDF && slices.ContainsFunc(lines, func(l billing.Line) bool { return l.Rate != nil })
	s.columns("Line|Ligne", "Fee|Prestation", "Securities|Titres", "Operation|Opération", "Basis|Assiette")
	if withRates {
		s.columns("Rate|Tarif")
	}
	s.columns("Amount|Montant")
	var taxed decimal.Decimal
	for _, l := range lines {
		cells := []report.Cell{report.Integer(l.Line), word(s, l.Fee), word(s, l.SecurityKind), word(s, l.Operation), report.Figure(l.Basis)}
		if withRates {
			cells = append(cells, s.rate(l, tax))
		}
		s.Add(report.Plain, append(cells, report.Figure(l.Amount))...)
		if l.Taxed {
			taxed = taxed.Add(l.Amount.OrZero())
		}
	}
	if tax.VATPercent == "" {
		s.sum(report.Total, s.say("Total", "Total"), total)
		return
	}
	s.sum(report.Total, s.say("Total before VAT", "Total HT"), tax.Net)
	if !taxed.Equal(tax.Net.OrZero()) {
		s.sum(report.Plain, s.say("Subject to VAT", "Base de la TVA"), money.Figure(taxed.StringFixed(-tax.Net.OrZero().Exponent())))
	}
	s.sum(report.Plain, s.sayWith("VAT at %s", "TVA à %s", s.percent(tax.VATPercent)), tax.VAT)
	s.sum(report.Total, s.say("Total with VAT", "Total TTC"), total)
}

// sum adds a row whose amount is in the last column.
func (s *Sheet) sum(style report.Style, label string, amount money.Figure) {
	cells := make([]report.Cell, len(s.Columns))
	cells[1], cells[len(cells)-1] = report.Text(label), report.Figure(amount)
	s.Add(style, cells...)
}

func (s *Sheet) percent(f money.Figure) report.Cell {
	return report.Text(s.Language.Show(report.Figure(f)) + s.say("%", "\u00A0%"))
}

// rate words a line's scale, a part to a line.
func (s *Sheet) rate(l billing.Line, tax billing.Tax) report.Cell {
	var parts []string
	if l.Rate.Fixed != "" {
		parts = append(parts, s.sayWith("%s flat", "forfait de %s", report.Figure(l.Rate.Fixed)))
	}
	for _, t := range l.Rate.Tiers {
		price := s.percent(t.Percent)
		if t.Each != "" {
			price = report.Text(s.sayWith("%s each", "%s l’unité", report.Figure(t.Each)))
		}
		if t.Over.OrZero().IsPositive() {
			price = report.Text(s.sayWith("%s above %s", "%s au-delà de %s", price, report.Figure(t.Over)))
		}
		parts = append(parts, s.Language.Show(price))
	}
	if l.Rate.Minimum != "" {
		parts = append(parts, s.sayWith("at least %s", "minimum %s", report.Figure(l.Rate.Minimum)))
	}
	if l.Rate.Maximum != "" {
		parts = append(parts, s.sayWith("at most %s", "maximum %s", report.Figure(l.Rate.Maximum)))
	}
	if l.Rate.Yearly {
		parts = append(parts, s.say("a year, by the day", "par an, au prorata des jours"))
	}
	if tax.VATPercent != "" && !l.Taxed {
		parts = append(parts, s.say("no VAT", "sans TVA"))
	}
	return report.Text(strings.Join(parts, "\n"))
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
