package messages

import (
	"slices"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/message"
	"csd/internal/problem"
)

// checkIndicators refuses an instruction that asks for another outcome than it would have here.
func (l *incoming) checkIndicators() error {
	in := l.Instruction
	if in.Register && l.own.Form != accounts.Registered {
		return refuse(problem.Invalid, iso.WrongAccount, "iso.registration_on_bearer_account", l.Account)
	}
	// It would be final before its sender expects.
	if in.RealTime != nil && !*in.RealTime && l.tx.Rules.Settlement.RealTime != nil {
		return refuse(problem.Invalid, iso.Other, "iso.settles_in_real_time")
	}
	return nil
}

// remarkOnCycles tells a sender that asked for real time that the market has none.
// That rejects nothing, since the same securities and cash move on the same date.
func (l *incoming) remarkOnCycles(status iso.Status) iso.Status {
	asked := l.Instruction.RealTime != nil && *l.Instruction.RealTime
	accepted := slices.IndexFunc(status.States, func(s iso.State) bool { return s.Stage == iso.Accepted })
	if asked && accepted >= 0 && l.tx.Rules.Settlement.RealTime == nil {
		status.States[accepted] = iso.Accepted.Because(iso.Reason{Code: iso.Other, Text: message.New("iso.settles_in_cycles").Error()})
	}
	return status
}
