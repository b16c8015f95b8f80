// Package depository has the pages of members, securities, custody, the calendar, the rulebook and invoices.
package depository

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Depository", Screens: slices.Concat(
		directoryScreens(),
		custodyScreens(),
		feeScreens(),
		creditNoteScreens(),
		letterheadScreens(),
		movingInScreens(),
	)}
}
