package messages

import (
	"context"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/problem"
	"csd/settlement"
)

// memberCalled gives the member that has a code, or nil.
func (l *incoming) memberCalled(ctx context.Context, code accounts.Code) (*accounts.Member, error) {
	if code == "" {
		return nil, nil
	}
	dir, err := accounts.Lookup(ctx, l.tx, []accounts.Code{code}, nil)
	if err != nil {
		return nil, err
	}
	return dir.MemberNamed(code), nil
}

// memberNamed gives the member that a party names, or nil.
func (l *incoming) memberNamed(ctx context.Context, p iso.Party) (*accounts.Member, error) {
	code, err := memberOf(ctx, l.tx, p)
	if err != nil {
		return nil, err
	}
	return l.memberCalled(ctx, code)
}

// isAnother reports whether a party is a member other than the side's own, and no institution such as the central bank.
func isAnother(named, side *accounts.Member) bool {
	return named != nil && named.ID != side.ID && named.Kind != accounts.Institution
}

// checkOwnAgent refuses an instruction in which another member settles the sender's side with no mandate.
// A party that is no member is the sender's own affair.
func (l *incoming) checkOwnAgent(ctx context.Context) error {
	named, err := l.memberNamed(ctx, l.Instruction.OwnAgent)
	if err != nil || !isAnother(named, l.member) {
		return err
	}
	agents, err := settlement.AgentsOf(ctx, l.tx, l.member.ID, l.Instruction.SettlementDate)
	if err != nil || named.Code == agents.Custodian || named.Code == agents.CashAgent {
		return err
	}
	return refuse(problem.Invalid, iso.WrongCounterparty, "iso.not_senders_agent", l.Instruction.OwnAgent, l.member.Code)
}

// checkCashParties refuses an instruction whose cash is to move otherwise than it would here.
// A client, a correspondent or an intermediary only informs: cash goes on to it from the member's account.
func (l *incoming) checkCashParties(ctx context.Context, counterparty accounts.Code) error {
	in := l.Instruction
	if len(in.CashParties) == 0 {
		return nil
	}
	other, err := l.memberCalled(ctx, counterparty)
	if err != nil || other == nil {
		return err // An unknown counterparty is refused as such.
	}
	sides := map[iso.Direction]*accounts.Member{in.Direction: l.member, in.Direction.Opposite(): other}
	for _, p := range in.CashParties {
		side := sides[p.Side]
		if side == nil {
			continue
		}
		if err := l.checkCashParty(ctx, p, side); err != nil {
			return err
		}
		if err := l.checkCashAccount(ctx, p, side); err != nil {
			return err
		}
	}
	return l.checkCashPassesHere(ctx)
}

// checkCashParty refuses another member, unless it is the side's cash agent.
func (l *incoming) checkCashParty(ctx context.Context, p iso.CashParty, side *accounts.Member) error {
	named, err := l.memberNamed(ctx, p.Party)
	if err != nil || !isAnother(named, side) {
		return err
	}
	holder, err := l.cashHolder(ctx, side)
	if err != nil || named.ID == holder.ID {
		return err
	}
	return refuse(problem.Invalid, iso.Other, "iso.other_cash_party", p.Field, p.Party, side.Code)
}

// checkCashAccount refuses another member's account, unless that is the side's cash agent. A number that is nobody's
// may be in a party's own books. With no party, it is taken only if no number is recorded to tell it from.
func (l *incoming) checkCashAccount(ctx context.Context, p iso.CashParty, side *accounts.Member) error {
	code, err := accounts.CodeOfCashAccount(ctx, l.tx, p.Account)
	if err != nil || p.Account == "" || code == side.Code {
		return err
	}
	if code == "" && (p.Party != iso.Party{} || side.CashAccountNumber == "") {
		return nil
	}
	holder, err := l.cashHolder(ctx, side)
	if err != nil || code == holder.Code || code == "" && holder.CashAccountNumber == "" {
		return err
	}
	return refuse(problem.Invalid, iso.WrongCashAccount, "iso.other_cash_account", p.Field, p.Account, side.Code)
}

// cashHolder gives the member on whose account a side's cash moves.
func (l *incoming) cashHolder(ctx context.Context, side *accounts.Member) (*accounts.Member, error) {
	agents, err := settlement.AgentsOf(ctx, l.tx, side.ID, l.Instruction.SettlementDate)
	if err != nil || agents.CashAgent == "" {
		return side, err
	}
	return l.memberCalled(ctx, agents.CashAgent)
}

// checkCashPassesHere refuses a split settlement, in which another institution pays or is paid for the sender,
// at a bank that is no member either. Only a sender that has a BIC can be told from such an institution.
func (l *incoming) checkCashPassesHere(ctx context.Context) error {
	var owner, bank iso.CashParty
	for _, p := range l.Instruction.CashParties {
		if p.Side != l.Instruction.Direction || p.Party == (iso.Party{}) {
			continue
		}
		if named, err := l.memberNamed(ctx, p.Party); err != nil || named != nil {
			return err
		}
		if p.Bank {
			bank = p
		} else {
			owner = p
		}
	}
	if l.member.BIC == "" || owner.Party.BIC == "" || bank.Party.BIC == "" {
		return nil
	}
	return refuse(problem.Invalid, iso.Other, "iso.other_cash_party", owner.Field, owner.Party, l.member.Code)
}
