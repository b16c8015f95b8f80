package day

func matchingDay() subsystem { return subsystem{} }
