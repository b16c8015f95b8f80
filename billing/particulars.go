package billing

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
)

// Particulars are what a document says of one of its parties.
type Particulars struct {
	Name           string       `json:"name"                     doc:"The legal name."`
	Address        []string     `json:"address,omitzero"         doc:"Up to six lines."`
	ArabicName     string       `json:"arabic_name,omitzero"     doc:"Takes the name's place on documents in Arabic."`
	ArabicAddress  []string     `json:"arabic_address,omitzero"`
	Country        string       `json:"country,omitzero"         doc:"ISO 3166, such as DZ. It decides how identifiers are checked."`
	Identifiers    []Identifier `json:"identifiers,omitzero"     doc:"Up to six tax and trade identifiers."`
	PaymentDetails []string     `json:"payment_details,omitzero" doc:"Up to six lines that say how to pay this party."`
	VATExemption   string       `json:"vat_exemption,omitzero"   doc:"The ground on which it is charged no VAT, if there is one."`
}

// Identifier is a number by which an authority knows a party.
type Identifier struct {
	Kind  string `json:"kind,omitzero" doc:"As it is printed: NIF, NIS, RC and AI in Algeria, and any label elsewhere."`
	Value string `json:"value,omitzero" doc:"An identifier with no value is left out."`
}

// MaxIdentifiers is how many identifiers a party can have.
const MaxIdentifiers = 6

const (
	maxLines      = 6
	maxLine       = 140
	maxIdentifier = 35
)

// algerianDigits are the lengths of Algeria's identifiers: a head office's, and a branch's. The RC has no one form.
var algerianDigits = map[string][2]int{"NIF": {15, 20}, "NIS": {15, 18}, "AI": {11, 11}}

var (
	countryPattern = regexp.MustCompile(`^[A-Z]{2}$`)
	digitsPattern  = regexp.MustCompile(`^[0-9]+$`)
)

func (p Particulars) check() error {
	var f problem.Fields
	f.Text("name", p.Name, maxLine)
	f.OptionalText("arabic_name", p.ArabicName, maxLine)
	f.OptionalText("vat_exemption", p.VATExemption, maxLine)
	checkLines(&f, "address", p.Address)
	checkLines(&f, "arabic_address", p.ArabicAddress)
	checkLines(&f, "payment_details", p.PaymentDetails)
	if p.Country != "" && !isCountry(p.Country) {
		f.Add("country", p.Country, "particulars.not_country")
	}
	if len(p.Identifiers) > MaxIdentifiers {
		f.Add("identifiers", "", "particulars.too_many_lines", MaxIdentifiers)
		return f.Err()
	}
	given := map[string]bool{}
	for i, id := range p.Identifiers {
		field, kind := fmt.Sprintf("identifiers[%d].", i), strings.ToUpper(id.Kind)
		if id.Value == "" {
			continue
		}
		f.Text(field+"kind", id.Kind, maxIdentifier)
		f.Text(field+"value", id.Value, maxIdentifier)
		if given[kind] {
			f.Add(field+"kind", id.Kind, "value.listed_twice")
		}
		given[kind] = true
		if p.Country == "DZ" {
			checkAlgerian(&f, field+"value", kind, id.Value)
		}
	}
	return f.Err()
}

func isCountry(code string) bool {
	region, err := language.ParseRegion(code)
	return err == nil && region.IsCountry() && countryPattern.MatchString(code)
}

func checkLines(f *problem.Fields, field string, lines []string) {
	if len(lines) > maxLines {
		f.Add(field, "", "particulars.too_many_lines", maxLines)
		return
	}
	for _, line := range lines {
		f.Text(field, line, maxLine)
	}
}

func checkAlgerian(f *problem.Fields, field, kind, value string) {
	lengths, known := algerianDigits[kind]
	digits := strings.ReplaceAll(value, " ", "")
	switch fits := len(digits) == lengths[0] || len(digits) == lengths[1]; {
	case !known || fits && digitsPattern.MatchString(digits):
	case lengths[0] == lengths[1]:
		f.Add(field, value, "particulars.needs_digits", lengths[0])
	default:
		f.Add(field, value, "particulars.needs_either_digits", lengths[0], lengths[1])
	}
}

// particularsOf gives a member's particulars. Until they are set, they are its name alone.
func particularsOf(ctx context.Context, tx *store.Tx, member store.MemberID) (Particulars, error) {
	type row struct{ Particulars *Particulars }
	found, _, err := store.One[row](ctx, tx, `
		SELECT coalesce((SELECT particulars FROM particulars WHERE member_id = $1 ORDER BY id DESC LIMIT 1),
		                (SELECT jsonb_build_object('name', name) FROM members_view WHERE id = $1)) AS particulars`, member)
	return *cmp.Or(found.Particulars, &Particulars{}), err
}

func setParticulars(ctx context.Context, tx *store.Tx, member store.MemberID, p Particulars) (Particulars, error) {
	if err := p.check(); err != nil {
		return Particulars{}, err
	}
	p.Identifiers = slices.DeleteFunc(slices.Clone(p.Identifiers), func(id Identifier) bool { return id.Value == "" })
	before, err := particularsOf(ctx, tx, member)
	if err != nil {
		return Particulars{}, err
	}
	store.Amended(tx, before, p)
	return p, tx.Do(ctx, "INSERT INTO particulars (member_id, particulars) VALUES ($1, $2)", member, p)
}

// GetParticulars gives what documents will say of a member.
func GetParticulars(ctx context.Context, tx *store.Tx, who accounts.OfMember) (Particulars, error) {
	m, err := who.Find(ctx, tx)
	if err != nil {
		return Particulars{}, err
	}
	return particularsOf(ctx, tx, m.ID)
}

// MemberParticulars replace those of a member.
type MemberParticulars struct {
	accounts.OfMember
	Particulars
}

// SetParticulars changes what later documents say of a member, and tells it.
func SetParticulars(ctx context.Context, tx *store.Tx, r MemberParticulars) (_ Particulars, err error) {
	defer problem.While(&err, "setting the particulars of %s", r.Code)
	m, err := r.Find(ctx, tx)
	if err != nil {
		return Particulars{}, err
	}
	set, err := setParticulars(ctx, tx, m.ID, r.Particulars)
	if err != nil {
		return Particulars{}, err
	}
	store.Publish(tx, particularsSet, set, m.ID)
	return set, nil
}

// Parties are those of an invoice or a credit note, as they were when it was issued.
type Parties struct {
	Depository Particulars `json:"depository" doc:"Whose letterhead it bears."`
	Creditor   Particulars `json:"creditor"`
	Debtor     Particulars `json:"debtor"`
}

func partiesNow(ctx context.Context, tx *store.Tx, creditor, debtor store.MemberID) (p Parties, err error) {
	if p.Depository, err = particularsOf(ctx, tx, store.DepositoryID); err != nil {
		return p, err
	}
	if p.Creditor, err = particularsOf(ctx, tx, creditor); err != nil {
		return p, err
	}
	p.Debtor, err = particularsOf(ctx, tx, debtor)
	return p, err
}
