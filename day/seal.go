package day

import "csd/accounts"

// sealDay takes its turn last, so that the seal covers what the others book at the close.
func sealDay() subsystem {
	return subsystem{name: "seals", close: accounts.SealDay, closeHoliday: accounts.SealDay}
}
