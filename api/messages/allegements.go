package messages

import (
	"context"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/isin"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// ofAllegement words an entry about another member's instruction.
func (r reader) ofAllegement(ctx context.Context, e settlement.Entry) ([]iso.Document, error) {
	a, err := factOf[matching.Allegement](e)
	if err != nil {
		return nil, err
	}
	switch e.Type {
	case store.Topic(matching.AllegementRaised):
		allegement, err := r.allegement(ctx, a)
		return []iso.Document{allegement}, err
	case store.Topic(matching.AllegementWithdrawn):
		a, found, err := matching.AllegementOf(ctx, r.tx, r.member.ID, a.Sender, a.Reference)
		if !found {
			return nil, err
		}
		allegement, err := r.allegement(ctx, a)
		return []iso.Document{iso.AllegementRemoval{Allegement: allegement}}, err
	default:
		return nil, nil
	}
}

// metBy words the end of the allegement that an instruction has paired with, if there was one.
func (r reader) metBy(ctx context.Context, reference store.Reference) ([]iso.Document, error) {
	a, found, err := matching.AllegementMetBy(ctx, r.tx, r.member.ID, reference)
	if !found {
		return nil, err
	}
	allegement, err := r.allegement(ctx, a)
	return []iso.Document{iso.AllegementRemoval{Allegement: allegement, Matched: true}}, err
}

// allegement names the member's house account, since the account to use is the member's own to say.
func (r reader) allegement(ctx context.Context, a matching.Allegement) (iso.Allegement, error) {
	to, err := loadRecipient(ctx, r.tx, r.member.Code, []accounts.Code{a.Sender}, []isin.ISIN{a.ISIN})
	if err != nil {
		return iso.Allegement{}, err
	}
	n, err := to.notesOf(ctx, to.dir.MemberNamed(a.Sender), string(a.Reference))
	if err != nil {
		return iso.Allegement{}, err
	}
	t := to.transaction(a.Terms, to.account(to.member.Code, accounts.House, a.Form))
	t.Par = to.parFor(n, string(a.Reference), a.ISIN)
	t.Direction, t.Counterparty = t.Direction.Opposite(), to.party(a.Sender)
	return iso.Allegement{
		Sender: string(a.Sender), Reference: string(a.Reference), Transaction: t, CommonReference: a.CommonReference,
		ReturnDate: a.ReturnDate, ReturnAmount: to.cash(a.ReturnAmount), NoClaims: a.NoClaims,
	}, nil
}
