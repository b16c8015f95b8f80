// Package today has each role's first page, the day's hours and close, and the files to send.
package today

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "", Screens: slices.Concat(
		dayScreens(),
		fileScreens(),
	)}
}

// PersonalMenu is what the top bar offers under the user's name.
func PersonalMenu() Section { return Section{Name: Personal, Screens: tokenScreens()} }
