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
		tokenScreens(),
	)}
}
