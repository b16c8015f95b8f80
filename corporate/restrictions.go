package corporate

import (
	"context"
	"math/big"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// carried gives the blocks, pledges and freezes that the event's proceeds must bear. A restriction follows
// the capital: new securities and the money of a redemption or an exchange, but not income, rights
// or cash for fractions.
func (e *Event) carried(ctx context.Context, tx *store.Tx) ([]accounts.SetAside, error) {
	if e.Kind.isIncome() || e.Kind == RightsIssue {
		return nil, nil
	}
	placedBy := e.RecordDate
	if e.Kind.debits() {
		placedBy = tx.Date
	}
	standing, err := accounts.SetAsideIn(ctx, tx, e.SecurityID, placedBy)
	if err != nil {
		return nil, err
	}
	if e.Kind == Drawing {
		return e.carriedByDrawing(ctx, tx, standing)
	}
	formula := e.formula(tx.Rules.Currency)
	var carried []accounts.SetAside
	for _, r := range standing {
		// It fits, being part of a position whose proceeds do.
		if p, _ := formula.on(r.Units, ""); p.credited > 0 {
			carried = append(carried, r.On(accounts.Position(r.Member, e.credits(), r.Category, r.Form), p.credited))
		}
		if cash := floorOf(big.NewInt(r.Units), formula.perUnit).Int64(); cash > 0 {
			carried = append(carried, r.On(accounts.Cash(r.Member), cash))
		}
	}
	return carried, nil
}

// carry places restrictions on the event's proceeds, and notes where each came from, in case the event is reversed.
func (e *Event) carry(ctx context.Context, tx *store.Tx, carried []accounts.SetAside) error {
	copies, err := accounts.CopyRestrictions(ctx, tx, carried)
	if err != nil || len(copies) == 0 {
		return err
	}
	members := make([]store.MemberID, len(carried))
	for i, c := range carried {
		members[i] = c.Member
	}
	return tx.Do(ctx, `
		WITH frozen AS (
			INSERT INTO frozen_proceeds SELECT $1, * FROM unnest($2::uuid[], $5::integer[]) c (original, member)
			WHERE original IN (SELECT uuid FROM freezes_view) ON CONFLICT DO NOTHING)
		INSERT INTO carried_restrictions SELECT $1, * FROM unnest($2::uuid[], $3::uuid[]) c (original, copy) WHERE copy <> $4`,
		e.Key, idsOf(carried), copies, uuid.Nil, members)
}

func idsOf(restrictions []accounts.SetAside) []uuid.UUID {
	ids := make([]uuid.UUID, len(restrictions))
	for i, r := range restrictions {
		ids[i] = r.ID
	}
	return ids
}

// restrictedCash adds up, for each holder, the money that restrictions are to follow.
func restrictedCash(carried []accounts.SetAside) map[store.MemberID]money.Amount {
	restricted := map[store.MemberID]money.Amount{}
	for _, c := range carried {
		if c.Security == 0 {
			restricted[c.Member] += money.Amount(c.Units)
		}
	}
	return restricted
}

// keepRestrictedCash keeps the cycle that pays for restricted securities from spending that money before the restriction can follow it.
func (e *Event) keepRestrictedCash(ctx context.Context, tx *store.Tx) error {
	if e.AmountPerUnit == "" {
		return nil
	}
	carried, err := e.carried(ctx, tx)
	if err != nil {
		return err
	}
	return settlement.KeepUnspent(ctx, tx, e.LinkID, restrictedCash(carried))
}
