// Package market has the exchange's pages: quotes, orders, prices, halts and discipline.
package market

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Market", Screens: slices.Concat(
		marketScreens(),
		priceScreens(),
		floorScreens(),
	)}
}
