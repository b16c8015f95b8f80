// Package people has the pages of an organisation's staff, its tokens, and a member's threshold.
package people

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "People and access", Screens: slices.Concat(
		staffScreens(),
		tokenScreens(),
		thresholdScreens(),
	)}
}

// PersonalMenu is what the top bar offers under a person's name.
func PersonalMenu() Section {
	return Section{Name: Personal, Screens: []Screen{{"/own-account", "Password and authenticator", ownAccount, Persons, Persons}}}
}

func ownAccount(v *Visit) {
	v.Facts("", Row{{"Name", Named(v.Token.Label)}, {"Duty", Word(v.Token.Duty)}, {"This session ends", Moment(v.Token.ExpiresAt)}})
	v.Add("", Panel{Text: v.Say("To change your password or your phone, first prove who you are. You then get a new recovery code.")})
	v.OfferDoor("Change my password or my phone", "/recover")
}
