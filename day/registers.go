package day

import "csd/corporate/register"

func registersDay() subsystem {
	return subsystem{
		close:      register.CloseIdentifications,
		reschedule: register.Reschedule,
		involves:   register.Involves,
		invariants: register.Invariants,
	}
}
