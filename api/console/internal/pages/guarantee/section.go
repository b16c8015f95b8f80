// Package guarantee has the pages of the guarantee fund, its stress test, and members in default.
package guarantee

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Fails and guarantee", Screens: slices.Concat(
		fundScreens(),
		defaultScreens(),
	)}
}
