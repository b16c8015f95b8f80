package reports

import (
	"cmp"
	"context"
	"fmt"

	"csd/accounts"
	"csd/billing"
	"csd/internal/report"
	"csd/internal/store"
)

// Finish checks a document's length, and gives a PDF today's letterhead unless it bears that of its own day.
func (s *Sheet) Finish(ctx context.Context, tx *store.Tx) error {
	if err := s.Check(); err != nil || s.Format != report.PDF || s.Letterhead.Title != "" {
		return err
	}
	today, err := billing.GetLetterhead(ctx, tx, struct{}{})
	if err != nil {
		return err
	}
	return s.head(ctx, tx, today.Particulars, today.LogoID)
}

func (s *Sheet) head(ctx context.Context, tx *store.Tx, depository billing.Particulars, logo int64) (err error) {
	s.Letterhead.Title, s.Letterhead.Lines = s.nameAndAddress(depository)
	s.Letterhead.Logo, err = billing.Logo(ctx, tx, logo)
	return err
}

func (s *Sheet) nameAndAddress(p billing.Particulars) (name string, address []string) {
	if s.Language != report.Arabic {
		return s.name(p.Name), p.Address
	}
	if len(p.ArabicAddress) > 0 {
		p.Address = p.ArabicAddress
	}
	return cmp.Or(p.ArabicName, s.name(p.Name)), p.Address
}

// between gives a document its letterhead and its parties, as they were when it was issued.
func (s *Sheet) between(ctx context.Context, tx *store.Tx, h billing.Heading, creditor, debtor accounts.Code) error {
	s.party(s.say("Issued by", "Émetteur"), s.say("From", "Émise par"), h.Parties.Creditor, creditor)
	s.party(s.say("Addressed to", "Destinataire"), s.say("To", "Adressée à"), h.Parties.Debtor, debtor)
	return s.head(ctx, tx, h.Parties.Depository, h.LogoID)
}

// party adds a block to a PDF, or facts to a spreadsheet.
func (s *Sheet) party(title, label string, p billing.Particulars, code accounts.Code) {
	name, address := s.nameAndAddress(p)
	if s.Format != report.PDF {
		s.Facts = append(s.Facts, report.Fact{Label: label, Value: report.Text(fmt.Sprintf("%s (%s)", name, code))})
		for _, id := range p.Identifiers {
			s.Facts = append(s.Facts, report.Fact{Label: id.Kind, Value: report.Text(id.Value)})
		}
		return
	}
	lines := append([]string{name}, address...)
	for _, id := range p.Identifiers {
		lines = append(lines, s.Language.Join(s.say(": ", " : "), s.identifierKind(p, id), id.Value))
	}
	s.Parties = append(s.Parties, report.Block{Title: title, Lines: lines})
}

func (s *Sheet) identifierKind(p billing.Particulars, id billing.Identifier) string {
	if s.Language == report.Arabic && p.Country == "DZ" {
		return cmp.Or(arabicIdentifiers[id.Kind], id.Kind)
	}
	return id.Kind
}

// betweenMembers names the parties of an invoice that kept no particulars.
func (s *Sheet) betweenMembers(ctx context.Context, tx *store.Tx, invoice billing.Invoice) error {
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{invoice.CreditorID, invoice.DebtorID})
	if err != nil {
		return err
	}
	s.fact("From", "Émise par", named(members[invoice.CreditorID]))
	s.fact("To", "Adressée à", named(members[invoice.DebtorID]))
	return nil
}

// Specimen shows the depository as today's documents do.
func Specimen(ctx context.Context, tx *store.Tx, _ struct{}, s *Sheet) error {
	today, err := billing.GetLetterhead(ctx, tx, struct{}{})
	s.Name, s.Title = "letterhead", s.say("Specimen", "Spécimen")
	s.party(s.say("Issued by", "Émetteur"), s.say("From", "Émise par"), today.Particulars, depositoryCode)
	s.Closing = []report.Block{{Title: s.say("Payment details", "Coordonnées de paiement"), Lines: today.PaymentDetails}}
	return err
}

const depositoryCode accounts.Code = "DEPOSITORY"
