// Package oversight has the pages of alerts, counts, the audit trail, tokens and approvals.
package oversight

import (
	"slices"

	. "csd/api/console/internal/kit"
)

// Menu is this part of the menu, in the order of its entries.
func Menu() Section {
	return Section{Name: "Oversight", Screens: slices.Concat(
		oversightScreens(),
		sealScreens(),
		approvalScreens(),
		webhookScreens(),
	)}
}
