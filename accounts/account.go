// Package accounts is the book of who owns what: members, securities, their accounts, the journal
// and the statements (COSOB regulation 03-01, articles 2 to 25). No other package changes a balance.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package accounts

import (
	"cmp"
	"slices"

	"csd/internal/problem"
	"csd/internal/store"
)

// Category divides a member's holding of a security: by the rulebook's categories of holder
// (article 21), or into one of the special accounts.
type Category string

// The categories of holder that every rulebook has.
const (
	House   Category = "house"
	Clients Category = "clients"
)

// The special accounts of an issuer or its agent (articles 16 and 22).
const (
	Transit      Category = "transit"      // securities on their way to another account or form
	Provision    Category = "provision"    // new securities to place
	Cancellation Category = "cancellation" // securities to cancel
)

// A control account stands for what lies outside the books, and equals the sum of all the other
// accounts of its security (articles 15 to 19), or of cash.
const (
	IssueAccount      Category = "issue"
	VaultAccount      Category = "vault"
	ForeignDepository Category = "foreign_depository"
	funding           Category = "funding"
)

const cash Category = "cash"

// IsControl reports whether the category is that of a control account.
func (c Category) IsControl() bool {
	return c == IssueAccount || c == VaultAccount || c == ForeignDepository || c == funding
}

// IsHolder reports whether the category is one of holder, and not a special or a control account.
func (c Category) IsHolder() bool { return !c.isSpecial() && !c.IsControl() }

func (c Category) isSpecial() bool { return c == Transit || c == Provision || c == Cancellation }

// Form is how securities are held (article 20).
type Form string

// The forms.
const (
	Bearer     Form = "bearer"
	Registered Form = "registered"
)

// Key names an account. An account opens with its first movement.
type Key struct {
	Member   store.MemberID
	Security SecurityID
	Category Category
	Form     Form
}

// Position names a securities account. A security has one control account, whoever asks for it.
func Position(member store.MemberID, security SecurityID, category Category, form Form) Key {
	if category.IsControl() {
		return Key{Member: store.DepositoryID, Security: security, Category: category}
	}
	return Key{member, security, category, form}
}

// Cash names a member's cash account.
func Cash(member store.MemberID) Key { return Key{Member: member, Category: cash} }

// Funding is the control account of cash: all that the central bank has set aside for settlement.
var Funding = Key{Member: store.CentralBankID, Category: funding}

// SubAccount is how a request names one of a member's accounts in a security.
type SubAccount struct {
	Category Category `json:"category,omitzero" default:"house"  doc:"A category of holder, or an issuer's transit, provision or cancellation account."`
	Form     Form     `json:"form,omitzero"     default:"bearer" enum:"bearer,registered"`
}

// Key checks that the member may hold the security in this sub-account, and names it. The field
// that gave the category is named in errors. It gives the zero Key if member or security is nil.
func (a SubAccount) Key(f *problem.Fields, categoryField string, tx *store.Tx, m *Member, s *Security) Key {
	category, form := cmp.Or(a.Category, House), cmp.Or(a.Form, Bearer)
	known := category.isSpecial() || slices.Contains(tx.Rules.Accounts.Categories, string(category))
	if !known {
		problem.OneOf(f, categoryField, string(category), tx.Rules.Accounts.Categories...)
	}
	if form != Bearer && form != Registered {
		problem.OneOf(f, "form", form, Bearer, Registered)
	}
	if m == nil || s == nil {
		return Key{}
	}
	switch {
	case category.isSpecial() && !s.IssuedBy(m.ID):
		f.Add(categoryField, category, "account.only_for_issuer", s.ISIN)
	case !category.isSpecial() && m.Kind == Issuer && form == Bearer:
		f.Add("form", form, "account.issuer_holds_no_bearer", m.Code)
	}
	return Key{m.ID, s.ID, category, form}
}

// MaxQuantity bounds one quantity. It is exact in every JSON reader, and a thousand of them fit a balance.
const MaxQuantity = 1e15

// CheckQuantity records what is wrong with a number of securities, and reports whether it is sound.
func CheckQuantity(f *problem.Fields, field string, quantity int64) bool {
	if quantity < 1 || quantity > MaxQuantity {
		f.Add(field, quantity, "number.not_whole_from_one", int64(MaxQuantity))
		return false
	}
	return true
}
