package day

func registersDay() subsystem { return subsystem{} }
