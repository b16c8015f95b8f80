package day

import "csd/corporate"

func corporateDay() subsystem {
	return subsystem{
		name:            "corporate events",
		open:            corporate.Open,
		close:           corporate.Close,
		closeHoliday:    corporate.Close,
		stake:           corporate.Stake,
		beforeSelection: corporate.BeforeCycle,
		afterSelection:  corporate.AfterCycle,
		noteDue:         corporate.NoteDue,
		reschedule:      corporate.Reschedule,
		restore:         corporate.Restore,
		cancelled:       corporate.OrdersCancelled,
		involves:        corporate.Involves,
		invariants:      corporate.Invariants,
		topics:          corporate.Topics,
	}
}
