// Package settlement has the pages of settlement orders, cycles and cash.
package settlement

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Settlement", Screens: slices.Concat(
		settlementScreens(),
		paymentScreens(),
		interventionScreens(),
		controlScreens(),
	)}
}
