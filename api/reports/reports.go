// Package reports lays out what the API answers as documents for people: whole, and in English, French or Arabic.
// Each is made from the same operation as the JSON, and so with the same rights.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package reports

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/report"
	"csd/internal/store"
)

// Sheet is a document in the making.
type Sheet struct {
	report.Document
	// Name is that of its file, without the extension.
	Name   string
	Format report.Format
}

// The most rows of a spreadsheet, and of a PDF.
const (
	maxRows        = 500_000
	maxPrintedRows = 50_000
)

// Check refuses a document that has grown too long for its format.
func (s *Sheet) Check() error {
	switch rows := len(s.Rows); {
	case rows > maxRows:
		return problem.New(problem.TooLarge, "report.too_long", maxRows)
	case rows > maxPrintedRows && s.Format == report.PDF:
		return problem.New(problem.TooLarge, "report.too_long_to_print", maxPrintedRows)
	}
	return nil
}

// say gives a phrase in the document's language. Its Arabic is in arabic.go, under its English.
func (s *Sheet) say(english, french string) string {
	switch s.Language {
	case report.French:
		return french
	case report.Arabic:
		return cmp.Or(arabicPhrases[english], french)
	default:
		return english
	}
}

// sayWith is say for a phrase that has a %s for each cell.
func (s *Sheet) sayWith(english, french string, cells ...report.Cell) string {
	values := make([]any, len(cells))
	for i, c := range cells {
		values[i] = report.Apart(s.Language.Show(c))
	}
	return fmt.Sprintf(s.say(english, french), values...)
}

func (s *Sheet) text(english, french string) report.Cell { return report.Text(s.say(english, french)) }

func (s *Sheet) fact(english, french string, value report.Cell) {
	s.Facts = append(s.Facts, report.Fact{Label: s.say(english, french), Value: value})
}

// columns takes each header as "English|French", or as one word that both share.
func (s *Sheet) columns(headers ...string) {
	for _, header := range headers {
		english, french, differs := strings.Cut(header, "|")
		if !differs {
			french = english
		}
		s.Columns = append(s.Columns, s.say(english, french))
	}
}

// dropColumns takes the last n columns away.
func (s *Sheet) dropColumns(n int) {
	s.Columns = s.Columns[:len(s.Columns)-n]
	for i := range s.Rows {
		s.Rows[i].Cells = s.Rows[i].Cells[:len(s.Columns)]
	}
}

// word gives one of the API's words in the document's language.
func word[T ~string](s *Sheet, code T) report.Cell {
	english := strings.ReplaceAll(string(code), "_", " ")
	french := cmp.Or(frenchWords[string(code)], english)
	if s.Format == report.PDF {
		french = cmp.Or(printedFrench[string(code)], french)
	}
	if s.Language == report.Arabic {
		return report.Text(cmp.Or(arabicWords[string(code)], french))
	}
	return s.text(english, french)
}

// printedFrench has the console's words, where a spreadsheet keeps another for the programs that read it.
var printedFrench = map[string]string{
	"trade": "transaction", "trade_settlement": "règlement-livraison",
	"custody_value": "gestion, sur la valeur", "custody_quantity": "gestion, sur le nombre",
}

var frenchWords = map[string]string{
	"house": "propre", "clients": "clients", "funds": "OPCVM", "foreign": "étrangers", "cancellation": "annulation",
	"bearer": "porteur", "registered": "nominatif",

	"issuance": "émission", "deposit": "dépôt", "withdrawal": "retrait", "cash_transfer": "virement d’espèces",
	"trade": "négociation", "adjustment": "ajustement", "transfer": "virement franco", "return": "retour",
	"event": "opération sur titres", "claim": "régularisation", "fee": "commission", "slip": "bordereau",
	"placement": "placement", "loaded": "reprise",
	"instruction": "instruction", "reversal": "contre-passation", "close_out": "résiliation", "buy_in": "rachat d’office",
	"compensation": "indemnité", "guarantee_fund": "fonds de garantie", "liquidation": "liquidation",
	"clients_cash": "espèces des clients",

	"membership": "adhésion", "custody_value": "conservation, en valeur", "custody_quantity": "conservation, en nombre",
	"movement": "mouvements", "trading": "négociation", "penalty": "pénalité", "penalty_offset": "pénalité compensée",
	"trade_settlement": "règlement-livraison des négociations",
	"unpaid":           "à payer", "collecting": "en recouvrement", "paid": "payée", "cancelled": "annulée", "credited": "soldée par avoir",
	"deducted": "déduit de la facture", "to_refund": "à rembourser", "refunding": "en cours de remboursement", "refunded": "remboursé",
	"admission": "admission", "identification": "identification des détenteurs", "coupon": "coupon", "correction": "correction",
	"transit": "transit", "provision": "provision", "issue": "émission", "vault": "coffre", "foreign_csd": "dépositaire étranger",
	"pledge_enforcement": "réalisation de nantissement", "portfolio_transfer": "transfert de portefeuille",

	"share": "action", "bond": "obligation", "treasury": "valeur du Trésor", "fund": "OPCVM", "right": "droit",
	"cash_dividend": "dividende", "full_redemption": "remboursement",
	"partial_redemption": "amortissement", "drawing": "tirage", "bonus_issue": "attribution gratuite",
	"split": "division", "reverse_split": "regroupement", "exchange": "échange", "rights_issue": "émission avec droits",

	"quoted": "cotée", "not_quoted": "non cotée", "reserved": "réservée", "suspended": "suspendue",
}

// name translates, in a PDF, the names that the depository gives in English: its own, and that of an issue's rights.
func (s *Sheet) name(stored string) string {
	share, areRights := strings.CutSuffix(stored, ", rights")
	switch {
	case s.Format != report.PDF:
	case areRights:
		return s.sayWith("%s, rights", "%s, droits", report.Text(share))
	case stored == "The depository":
		return s.say("The depository", "Le dépositaire central")
	}
	return stored
}

func named(m *accounts.Member) report.Cell {
	return report.Text(fmt.Sprintf("%s (%s)", m.Name, m.Code))
}

// ofMember starts a document about one member's accounts on a day. It bears the day's seal, once there is one.
func (s *Sheet) ofMember(ctx context.Context, tx *store.Tx, kind string, who accounts.OfMember, date calendar.Date) error {
	m, err := who.Find(ctx, tx)
	if err != nil {
		return err
	}
	s.Name = fmt.Sprintf("%s-%s-%s", kind, m.Code, date)
	s.fact("Member", "Adhérent", named(&m))
	s.fact("Business date", "Journée comptable", report.Date(date))
	seal, err := accounts.SealOf(ctx, tx, date)
	s.Note = s.say("Provisional: the day has not closed.", "Provisoire : la journée n’est pas close.")
	if date < tx.Date {
		s.Note = s.say("Final.", "Définitif.")
	}
	if seal != "" {
		s.Note += " " + s.sayWith("The day’s seal (SHA-256): %s", "Sceau de la journée (SHA-256) : %s", report.Text(seal))
	}
	return err
}

// securitiesOf loads the securities that items name.
func securitiesOf[T any](ctx context.Context, tx *store.Tx, items []T, code func(T) isin.ISIN) (*accounts.Directory, error) {
	isins := make([]isin.ISIN, len(items))
	for i, item := range items {
		isins[i] = code(item)
	}
	return accounts.Lookup(ctx, tx, nil, isins)
}
