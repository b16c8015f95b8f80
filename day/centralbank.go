package day

import "csd/settlement/centralbank"

func centralBankDay() subsystem {
	return subsystem{
		name:       "central bank",
		close:      sequence(centralbank.FlagUnanswered, centralbank.Sweep),
		involves:   centralbank.AwaitsPayment,
		invariants: centralbank.Invariants,
		topics:     centralbank.Topics,
	}
}
