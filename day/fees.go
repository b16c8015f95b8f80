package day

import (
	"slices"

	"csd/billing"
	"csd/billing/penalties"
)

func feesDay() subsystem {
	return subsystem{
		name:         "fees",
		close:        sequence(penalties.Assess, billing.Close),
		closeHoliday: billing.Close,
		cancelled:    penalties.Refund,
		invariants:   billing.Invariants,
		topics:       slices.Concat(billing.Topics, penalties.Topics),
	}
}
