package day

import "csd/matching/allotment"

func allotmentsDay() subsystem {
	return subsystem{name: "allotments", close: allotment.Close, topics: allotment.Topics, invariants: allotment.Invariants}
}
