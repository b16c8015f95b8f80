package accounts

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/internal/store"
)

// The causes of the movements that the guarantee fund and a default make.
const (
	FundCause        Cause = "guarantee_fund"
	LiquidationCause Cause = "liquidation"
	ClientsCashCause Cause = "clients_cash"
)

const guaranteeFund Category = "guarantee_fund"

// FundShare names a member's share of the guarantee fund: cash that no order can reach. It is held for the
// market, so no freeze on the member covers it.
func FundShare(member store.MemberID) Key { return Key{Member: member, Category: guaranteeFund} }

func (k Key) isFundShare() bool { return k == FundShare(k.Member) }

// Overlook loads the accounts that have a slot, and treats them as if one freeze did not cover them: a default's
// freeze keeps the assets for the very debts that they are then taken for. Any other freeze still binds.
func (b *Books) Overlook(ctx context.Context, freeze uuid.UUID) error {
	if err := b.Load(ctx); err != nil {
		return err
	}
	others, err := store.All[reach](ctx, b.tx, standingFreezes+" AND uuid <> $1", freeze)
	if err != nil {
		return err
	}
	for i := range b.accounts {
		a := &b.accounts[i]
		a.frozen = a.frozen && slices.ContainsFunc(others, func(r reach) bool { return r.covers(a.Key) })
	}
	return nil
}

// PostOutsideCycle is Post for payments that are in no cycle's net positions. It tells the central bank of
// those between two members, which it must book on its side too.
func (b *Books) PostOutsideCycle(ctx context.Context, entries []Entry) error {
	var parties []store.MemberID
	for _, e := range entries {
		parties = append(parties, b.Key(e.Payer).Member, b.Key(e.Payee).Member)
	}
	members, err := MembersByID(ctx, b.tx, parties)
	if err != nil {
		return err
	}
	for _, e := range entries {
		payer, payee := members[b.Key(e.Payer).Member], members[b.Key(e.Payee).Member]
		if payer == payee || e.Amount == 0 {
			continue
		}
		passed := CashPassed{store.NewID(), payer.Code, payee.Code, b.tx.Rules.Currency.Format(e.Amount)}
		store.Publish(b.tx, cashPassed, passed, store.CentralBankID)
	}
	return b.Post(ctx, entries)
}
