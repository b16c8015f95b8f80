package day

import "csd/corporate"

func corporateDay() subsystem {
	return subsystem{
		open:        corporate.Open,
		close:       corporate.Close,
		beforeCycle: corporate.BeforeCycle,
		afterCycle:  corporate.AfterCycle,
		reschedule:  corporate.Reschedule,
		involves:    corporate.Involves,
		invariants:  corporate.Invariants,
	}
}
