package day

import "csd/corporate/register"

func registersDay() subsystem {
	return subsystem{
		name:       "registers",
		close:      sequence(register.CloseIdentifications, register.FlagUnansweredSlips),
		noteDue:    register.NoteDue,
		restore:    register.Restore,
		reschedule: register.Reschedule,
		involves:   register.Involves,
		invariants: register.Invariants,
		topics:     register.Topics,
	}
}
