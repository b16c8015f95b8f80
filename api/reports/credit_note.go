package reports

import (
	"context"

	"csd/billing"
	"csd/internal/report"
	"csd/internal/store"
)

// CreditNote gives a credit note with its parties, its lines and its totals.
func CreditNote(ctx context.Context, tx *store.Tx, r store.ByID, s *Sheet) error {
	note, err := billing.GetCreditNote(ctx, tx, r)
	if err != nil {
		return err
	}
	s.Name, s.Title = "credit-note-"+string(note.Number), s.sayWith("Credit note %s", "Avoir %s", report.Text(note.Number))
	if err := s.between(ctx, tx, note.Heading, depositoryCode, note.Member); err != nil {
		return err
	}
	s.fact("On invoice", "Sur la facture", report.Text(note.InvoiceNumber))
	s.fact("Issued on", "Émis le", report.Date(note.IssuedOn))
	s.fact("Reason", "Motif", report.Text(note.Reason))
	s.fact("Status", "État", word(s, note.Status))
	if note.RefundedOn != 0 {
		s.fact("Refunded on", "Remboursé le", report.Date(note.RefundedOn))
	}
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.charges(note.Lines, note.Tax, note.Total)
	return nil
}

// CreditNotes lists credit notes.
func CreditNotes(ctx context.Context, tx *store.Tx, q billing.CreditNotesQuery, s *Sheet) error {
	s.Name, s.Title = "credit-notes-"+tx.Date.String(), s.say("Credit notes", "Avoirs")
	s.fact("Business date", "Journée comptable", report.Date(tx.Date))
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.columns("Number|Numéro", "On invoice|Sur la facture", "Member|Adhérent", "Issued on|Émis le", "VAT|TVA", "Total",
		"Status|État", "Refunded on|Remboursé le")
	notes, err := store.Whole(&q.Page, func() (store.List[billing.CreditNote], error) { return billing.CreditNotes(ctx, tx, q) })
	for _, n := range notes {
		s.Add(report.Plain, report.Text(n.Number), report.Text(n.InvoiceNumber), report.Text(n.Member), report.Date(n.IssuedOn),
			report.Figure(n.VAT), report.Figure(n.Total), word(s, n.Status), report.Date(n.RefundedOn))
	}
	return err
}
