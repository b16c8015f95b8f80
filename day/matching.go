package day

import "csd/matching"

func matchingDay() subsystem {
	return subsystem{
		open:        matching.IssueReports,
		close:       matching.Close,
		beforeCycle: matching.BeforeCycle,
		afterCycle:  matching.AfterCycle,
		reschedule:  matching.Reschedule,
		involves:    matching.Involves,
		invariants:  matching.Invariants,
	}
}
