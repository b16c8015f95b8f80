// Package shared has what the pages of several sections use.
package shared

import (
	"csd/accounts"
	. "csd/api/console/internal/kit"
)

// MemberTabs lets an overseer move between one member's pages. A member has them in its menu.
func MemberTabs(v *Visit) {
	if !v.Is(Participants) {
		v.Page.Subtitle = v.Request.PathValue("code")
		v.Tabs("/members/{code}", "/members/{code}/positions", "/members/{code}/forecast", "/members/{code}/statements", "/members/{code}/report")
	}
}

func InBookEntry(s accounts.Security) bool { return s.Custody == accounts.BookEntry }

func InVaultOrAbroad(s accounts.Security) bool { return !InBookEntry(s) }

// AskConsent is Ask for a step that the operator must give a reason for, and a member only confirms.
func AskConsent(v *Visit, f Form) {
	if v.Is(Operators) {
		var r accounts.Ruling
		f.Request, f.Inputs = &r, []Input{Field("Reason", &r.Reason)}
	}
	v.Ask(f)
}

// The central bank pairs like a member.
const Pairers = Participants | Bankers

// PriceAge gives the date of a price that values collateral, and warns of a stale one.
func PriceAge(age accounts.PriceAge) Cell {
	return Date(age.PriceDate).Noted(StalePrice(age.Stale))
}

func StalePrice(stale bool) Cell { return Said("Stale price").Toned(Bad).When(stale) }
