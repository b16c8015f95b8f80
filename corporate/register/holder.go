// Package register keeps who stands behind the members' positions: the issuers' registers of
// holders, the slips that change them, and holder identification (COSOB regulation 03-01, articles
// 26 to 30 and 33).
//
// A holder's details are for its custodian, the issuer and the regulator. The operator reads every
// feed and the audit trail, so no Holder goes into a feed entry, a path, an alert or a stored answer.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package register

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"csd/accounts"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
)

// Holder is a person or a firm that owns securities.
type Holder struct {
	Identifier  string `json:"identifier"           table:"identifiant,NIN,matricule,code titulaire,numéro d'identification,holder id" doc:"The number of the holder in a national register, or in the issuer's."`
	Name        string `json:"name,omitzero"        table:"titulaire,détenteur,actionnaire,holder"                                     doc:"Required, unless a slip names a holder who is on the register."`
	Address     string `json:"address,omitzero"`
	Nationality string `json:"nationality,omitzero" doc:"An ISO 3166 code, such as DZ."`
}

type holderID = int64

const (
	maxIdentifier = 50
	maxName       = 140
	maxText       = 350

	// holderColumns are the details of the holder h.
	holderColumns = "h.identifier, h.name, h.address, h.nationality"
)

var countryCode = regexp.MustCompile(`^[A-Z]{2}$`)

// check records what is wrong with the details, under fields that start with prefix.
func (h Holder) check(f *problem.Fields, prefix string) {
	h.checkKnown(f, prefix)
	if h.Name == "" {
		f.Add(prefix+"name", "", "value.required")
	}
}

// checkKnown is check for a holder who is on the register, and so needs no name.
func (h Holder) checkKnown(f *problem.Fields, prefix string) {
	before := f.Count()
	f.Text(prefix+"identifier", h.Identifier, maxIdentifier)
	if f.Count() == before && strings.TrimSpace(h.Identifier) != h.Identifier {
		f.Add(prefix+"identifier", h.Identifier, "text.outer_space")
	}
	f.OptionalText(prefix+"name", h.Name, maxName)
	f.OptionalText(prefix+"address", h.Address, maxText)
	if h.Nationality != "" && !countryCode.MatchString(h.Nationality) {
		f.Add(prefix+"nationality", h.Nationality, "holder.malformed_country")
	}
}

// storeHolders keeps details that have been checked, and gives their keys.
func storeHolders(ctx context.Context, tx *store.Tx, holders ...Holder) ([]holderID, error) {
	ids, err := store.All[holderID](ctx, tx, "SELECT nextval('holders_id_seq') FROM generate_series(1, $1)", len(holders))
	if err != nil {
		return nil, err
	}
	const table = "holders (id, identifier, name, address, nationality)"
	return ids, postgres.Copy(ctx, tx, table, len(holders), func(row *postgres.Row, i int) {
		row.Bigint(ids[i])
		row.Text(holders[i].Identifier)
		row.Text(holders[i].Name)
		row.TextOrNull(holders[i].Address)
		row.TextOrNull(holders[i].Nationality)
	})
}

// Holding is a line of a list of holders.
type Holding struct {
	Holder
	Category accounts.Category `json:"category,omitzero" default:"clients"`
	Quantity int64             `json:"quantity"`
}

// check records what is wrong with the line, and gives its category.
func (h Holding) check(f *problem.Fields, tx *store.Tx) accounts.Category {
	h.Holder.check(f, "")
	accounts.CheckQuantity(f, "quantity", h.Quantity)
	return checkCategory(f, tx, "category", h.Category)
}

// checkCategory gives a category of holder. An issuer's special accounts have no holders.
func checkCategory(f *problem.Fields, tx *store.Tx, field string, category accounts.Category) accounts.Category {
	category = cmp.Or(category, accounts.Clients)
	if !slices.Contains(tx.Rules.Accounts.Categories, string(category)) {
		problem.OneOf(f, field, string(category), tx.Rules.Accounts.Categories...)
	}
	return category
}

// ofHolders is true of an account a that is neither a control account nor an issuer's special one.
const ofHolders = "NOT a.control AND a.category NOT IN ('transit', 'provision', 'cancellation')"

// privateScope gives the only custodian whose holders the actor may see, or 0 for all of an issuer's.
// The operator keeps no holder's account, and so sees none.
func privateScope(actor store.Actor, issuer store.MemberID) store.MemberID {
	if actor.Role == store.Regulator || actor.Member == issuer {
		return 0
	}
	return actor.Member
}

// Loaded is the answer to a list of holders.
type Loaded struct {
	Holders int `json:"holders" doc:"The lines that were taken."`
}
