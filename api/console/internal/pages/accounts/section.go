// Package accounts has the pages of positions, statements, pledges, freezes and portfolio transfers.
package accounts

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Accounts", Screens: slices.Concat(
		accountScreens(),
		pledgeScreens(),
		freezeScreens(),
		portfolioScreens(),
	)}
}
