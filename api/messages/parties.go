package messages

import (
	"cmp"
	"context"
	"slices"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/fold"
	"csd/internal/problem"
	"csd/settlement"
)

const centralBank accounts.Code = "CENTRAL-BANK"

// checkPlaces refuses an instruction that is to settle at another depository. One that has no BIC cannot tell.
func (l *incoming) checkPlaces() error {
	own := l.party(depository)
	for _, place := range l.Instruction.Places {
		if l.elsewhere(place) {
			return refuse(problem.Invalid, iso.WrongPlace, "iso.settles_elsewhere", place, own.BIC)
		}
	}
	for _, name := range l.Instruction.PlaceNames {
		if own.BIC != "" && l.elsewhere(name) && !isCalled(own, name) {
			return refuse(problem.Invalid, iso.WrongPlace, "iso.settles_elsewhere", name, own.Name+" ("+own.BIC+")")
		}
	}
	return nil
}

// isCalled reports whether a text is a party's code, or its name with perhaps an address after it.
func isCalled(p iso.Party, text string) bool {
	// MT cannot be trusted to keep case, accents or punctuation.
	words, name := fold.Words(text), fold.Words(p.Name)
	startsWithName := len(name) > 0 && slices.Equal(words[:min(len(words), len(name))], name)
	return startsWithName || len(words) > 0 && slices.Equal(words, fold.Words(p.Code))
}

// chain is the members through which one side settles.
type chain struct {
	member accounts.Code
	settlement.Agents
}

// cashHolder gives the member on whose account the side's cash moves.
func (c chain) cashHolder() accounts.Code { return cmp.Or(c.CashAgent, c.member) }

func (l *incoming) chainOf(ctx context.Context, m *accounts.Member) (chain, error) {
	agents, err := settlement.AgentsOf(ctx, l.tx, m.ID, l.Instruction.SettlementDate)
	return chain{m.Code, agents}, err
}

// checkOwnAgent refuses an instruction in which another member settles the sender's side with no mandate.
// A party that is no member is the sender's own affair.
func (l *incoming) checkOwnAgent(ctx context.Context) error {
	named, err := memberOf(ctx, l.tx, l.Instruction.OwnAgent)
	if err != nil || named == "" || named == l.member.Code || named == depository {
		return err
	}
	dir, err := accounts.Lookup(ctx, l.tx, []accounts.Code{named}, nil)
	if err != nil || dir.MemberNamed(named) == nil {
		return err
	}
	own, err := l.chainOf(ctx, l.member)
	if err != nil || named == own.Custodian || named == own.CashAgent {
		return err
	}
	return refuse(problem.Invalid, iso.WrongCounterparty, "iso.not_senders_agent", l.Instruction.OwnAgent, l.member.Code)
}

// checkCashParties refuses an instruction whose cash is to move otherwise than it would here.
func (l *incoming) checkCashParties(ctx context.Context, counterparty accounts.Code) error {
	in := l.Instruction
	if len(in.CashParties) == 0 {
		return nil
	}
	dir, err := accounts.Lookup(ctx, l.tx, []accounts.Code{counterparty}, nil)
	if err != nil || dir.MemberNamed(counterparty) == nil {
		return err // An unknown counterparty is refused as such.
	}
	own, err := l.chainOf(ctx, l.member)
	if err != nil {
		return err
	}
	other, err := l.chainOf(ctx, dir.MemberNamed(counterparty))
	if err != nil {
		return err
	}
	names, err := loadRecipient(ctx, l.tx, "", []accounts.Code{own.member, own.CashAgent, other.member, other.CashAgent, centralBank}, nil)
	if err != nil {
		return err
	}
	for _, p := range in.CashParties {
		if p.Side != in.Direction.Opposite() {
			err = names.checkCashParty(ctx, p, own)
		}
		if p.Side == in.Direction.Opposite() || p.Side == "" && problem.TypeOf(err) == problem.Invalid {
			err = names.checkCashParty(ctx, p, other)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (to *recipient) checkCashParty(ctx context.Context, p iso.CashParty, side chain) error {
	allowed := []accounts.Code{side.member, side.cashHolder()}
	if p.Bank {
		allowed = append(allowed, centralBank, depository)
	}
	named, err := memberOf(ctx, to.tx, p.Party)
	if err != nil {
		return err
	}
	isNamed := func(code accounts.Code) bool { return code == named || isCalled(to.party(code), p.Party.Name) }
	if p.Party != (iso.Party{}) && !slices.ContainsFunc(allowed, isNamed) {
		return refuse(problem.Invalid, iso.Other, "iso.other_cash_party", p.Field, p.Party, side.member)
	}
	if p.Account == "" {
		return nil
	}
	code, err := accounts.CodeOfCashAccount(ctx, to.tx, p.Account)
	if err != nil || code == side.member || code == side.cashHolder() {
		return err
	}
	// A number that is nobody's may be that of a member for which none is recorded.
	dir, err := accounts.Lookup(ctx, to.tx, []accounts.Code{code, side.cashHolder()}, nil)
	if err != nil {
		return err
	}
	if code != "" && dir.MemberNamed(code) != nil || dir.MemberNamed(side.cashHolder()).CashAccountNumber != "" {
		return refuse(problem.Invalid, iso.WrongCashAccount, "iso.other_cash_account", p.Field, p.Account, side.member)
	}
	return nil
}
