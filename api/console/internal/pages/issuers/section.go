// Package issuers has the pages of corporate events and of the registers of holders.
package issuers

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Issuers", Screens: slices.Concat(
		eventScreens(),
		bondScreens(),
		taxScreens(),
		allotmentScreens(),
		registerScreens(),
	)}
}
