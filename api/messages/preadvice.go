package messages

import (
	"cmp"
	"context"

	"csd/api/iso"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// follow handles an MT instruction that repeats an earlier one: a NEWM releases the preadvice that it
// cites, and a PREA holds the instruction. It gives nil for an instruction that is one in its own right.
func (l *incoming) follow(ctx context.Context, asked statedTerms) (iso.Document, error) {
	repeated, err := matching.SequelOf(ctx, l.tx, l.Reference)
	if err != nil {
		return nil, err
	}
	earlier, err := l.cited(ctx, repeated)
	if earlier == nil || err != nil {
		return nil, err
	}
	n, err := l.notesOn(ctx, string(earlier.Reference))
	if err != nil {
		return nil, err
	}
	preadvised := n.saidIn(string(earlier.Reference), matching.Preadvised) != ""
	s, hold := subject{instruction: earlier}, l.Instruction.Hold
	switch differs := asked.differenceFrom(earlier, l.Instruction.TradeDate != 0); {
	case repeated != "" && differs != "":
		return nil, refuse(problem.ReferenceReused, iso.WrongReference, "iso.sequel_differs", earlier.Reference, differs)
	case repeated != "":
		l.tx.Tally(0, 1)
	case preadvised && differs != "":
		return nil, refuse(problem.Invalid, codeOf(differs), "iso.sequel_differs", earlier.Reference, differs)
	case differs != "" || !preadvised && hold == earlier.Hold:
		return nil, nil // The link only informs.
	default:
		if err := l.carryOver(ctx, s); err != nil {
			return nil, err
		}
	}
	s, err = findExactly(ctx, l.tx, earlier.Reference)
	status, err := l.status(ctx, s, err)
	status.Request, l.followed = l.Reference, true
	return status, err
}

// cited gives the instruction that the message followed when it was first sent, or else the one that it cites
// if that has not been cancelled or rejected. A reference that is an instruction's already follows none.
func (l *incoming) cited(ctx context.Context, repeated store.Reference) (*matching.Record, error) {
	if repeated != "" {
		s, err := findExactly(ctx, l.tx, repeated)
		return s.instruction, err
	}
	if l.Instruction.Previous == "" {
		return nil, nil
	}
	if _, err := findExactly(ctx, l.tx, store.Reference(l.Reference)); problem.TypeOf(err) != problem.NotFound {
		return nil, err
	}
	s, err := find(ctx, l.tx, l.Instruction.Previous)
	if problem.TypeOf(err) == problem.NotFound || err == nil && s.ended() {
		return nil, nil
	}
	return s.instruction, err
}

// carryOver gives an instruction the conditions of the message that follows it.
func (l *incoming) carryOver(ctx context.Context, s subject) error {
	in := l.Instruction
	change := iso.Modification{Hold: &in.Hold, Priority: in.Priority, Link: in.Links}
	if in.Partial {
		change.Partial = &in.Partial
	}
	if s.orderStatus() != settlement.Settled || in.Hold {
		if err := s.change(ctx, l.tx, change); err != nil {
			return err
		}
	}
	if in.Hold {
		if err := l.note(ctx, s, matching.Preadvised); err != nil {
			return err
		}
	}
	return l.note(ctx, s, matching.Sequel)
}

// statedTerms are an instruction's terms, as a message states them.
type statedTerms matching.Instruction

// differenceFrom names a term in which an earlier instruction differs, or gives "".
func (a statedTerms) differenceFrom(b *matching.Record, dated bool) string {
	for _, term := range []struct {
		name    string
		differs bool
	}{
		{"direction", a.Direction != b.Direction},
		{"operation", a.Operation != b.Operation},
		{"counterparty", a.Counterparty != b.Counterparty},
		{"isin", a.ISIN != b.ISIN},
		{"quantity", a.Quantity != b.Quantity},
		{"amount", !a.Amount.OrZero().Equal(b.Amount.OrZero())},
		{"category", a.Category != b.Category && b.Category.IsHolder()},
		{"form", a.Form != b.Form},
		{"trade_date", dated && a.TradeDate != b.TradeDate},
		{"settlement_date", a.SettlementDate != b.SettlementDate},
		{"return_date", cmp.Or(a.ReturnDate, b.ReturnDate) != b.ReturnDate},
		{"return_amount", a.ReturnAmount != "" && !a.ReturnAmount.OrZero().Equal(cmp.Or(b.ReturnAmount, b.Amount).OrZero())},
		{"no_claims", a.NoClaims != b.NoClaims},
	} {
		if term.differs {
			return term.name
		}
	}
	return ""
}
