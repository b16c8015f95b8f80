package day

import (
	"csd/accounts/fees"
	"csd/settlement/billing"
)

func feesDay() subsystem {
	return subsystem{
		close:        sequence(billing.AssessPenalties, fees.Close),
		closeHoliday: fees.Close,
		cancelled:    billing.RefundPenalties,
		invariants:   fees.Invariants,
	}
}
