package language

import (
	"csd/accounts"
	"csd/billing"
	"csd/billing/penalties"
	"csd/corporate"
	"csd/exchange"
	"csd/internal/access"
	"csd/matching"
	"csd/matching/allotment"
	"csd/risk/fails"
)

// participles are the French statuses that several things share, in the masculine and the feminine.
var participles = [][2]string{
	{"Accepté", "Acceptée"},
	{"Actif", "Active"},
	{"Annulé", "Annulée"},
	{"Approuvé", "Approuvée"},
	{"Caduc", "Caduque"},
	{"Clos", "Close"},
	{"Confirmé", "Confirmée"},
	{"Contre-passé", "Contre-passée"},
	{"Dénoué", "Dénouée"},
	{"Expiré", "Expirée"},
	{"Payé", "Payée"},
	{"Proposé", "Proposée"},
	{"Radié", "Radiée"},
	{"Refusé", "Refusée"},
	{"Rejeté", "Rejetée"},
	{"Résilié", "Résiliée"},
	{"Restitué", "Restituée"},
	{"Retenu", "Retenue"},
	{"Retiré", "Retirée"},
	{"Révoqué", "Révoquée"},
	{"Suspendu", "Suspendue"},
	{"Terminé", "Terminée"},
}

// isFeminine tells the French gender of what a status is said of: une instruction, une facture, but un ordre.
func isFeminine(status any) bool {
	switch status.(type) {
	case accounts.SecurityStatus, access.ProposalStatus, allotment.Status, billing.Status, corporate.Status, corporate.StepKind,
		exchange.HaltStatus, exchange.Outcome, exchange.SanctionStatus, fails.OfferStatus, matching.Status,
		matching.TransferStatus, penalties.Outcome:
		return true
	default:
		return false
	}
}

// agree gives a French word the gender of its subject, which its type tells. A bare string tells nothing.
func agree(french string, word any) string {
	if _, isBare := word.(string); isBare {
		return french
	}
	for _, forms := range participles {
		switch {
		case french != forms[0] && french != forms[1]:
		case isFeminine(word):
			return forms[1]
		default:
			return forms[0]
		}
	}
	return french
}
