package iso

import (
	"cmp"
	"slices"
	"strings"

	"csd/internal/message"
)

const (
	defaultCategory = "house"
	defaultForm     = "bearer"
	// ownMember stands for the member who sends or receives the message.
	ownMember = "."
)

// Account is a securities account. An empty category or form is the default one.
type Account struct {
	Member, Category, Form string
	Number                 string // written in place of the rest, if it has one
}

// ParseAccount reads MEMBER, MEMBER/category or MEMBER/category/form, and fills in the defaults.
// An empty identifier, or a full stop for MEMBER, stands for owner. The caller checks that the
// account exists, and whose it is.
func ParseAccount(identifier, owner string) (Account, error) {
	// The owner's code may itself hold a slash.
	if rest, own := strings.CutPrefix(identifier+"/", owner+"/"); own && owner != "" {
		identifier = strings.TrimSuffix(ownMember+"/"+rest, "/")
	}
	parts := strings.Split(cmp.Or(identifier, ownMember), "/")
	if len(parts) > 3 || slices.Contains(parts, "") {
		return Account{}, message.New("account.malformed")
	}
	parts = append(parts, "", "")
	a := Account{
		Member:   parts[0],
		Category: cmp.Or(strings.ReplaceAll(strings.ToLower(parts[1]), "-", "_"), defaultCategory),
		Form:     cmp.Or(strings.ToLower(parts[2]), defaultForm),
	}
	if a.Member == ownMember {
		a.Member = owner
	}
	return a, nil
}

// identifier gives the fullest spelling that a field accepts, or "" if it accepts none.
func (a Account) identifier(accepts func(string) bool) string {
	if a.Number != "" && accepts(a.Number) {
		return a.Number
	}
	category, form := cmp.Or(a.Category, defaultCategory), cmp.Or(a.Form, defaultForm)
	if !accepts(category) {
		category = strings.ReplaceAll(category, "_", "-") // MT has no underscore.
	}
	tails := []string{"/" + category + "/" + form}
	if form == defaultForm {
		tails = append(tails, "/"+category)
		if category == defaultCategory {
			tails = append(tails, "")
		}
	}
	for _, member := range []string{cmp.Or(a.Member, ownMember), ownMember} {
		for _, tail := range tails {
			if accepts(member + tail) {
				return member + tail
			}
		}
	}
	return ""
}
