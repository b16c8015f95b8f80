package day

func feesDay() subsystem { return subsystem{} }
