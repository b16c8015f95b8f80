package day

func sealDay() subsystem { return subsystem{} }
