package day

func corporateDay() subsystem { return subsystem{} }
