package day

func exchangeDay() subsystem { return subsystem{} }
