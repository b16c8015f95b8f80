// Package matching has the pages of instructions, repos, execution notices and mandates.
package matching

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Matching", Screens: slices.Concat(
		instructionScreens(),
		variationScreens(),
		noticeScreens(),
		limitScreens(),
	)}
}
