package corporate

import (
	"context"
	"math/big"

	"csd/accounts"
	"csd/internal/store"
	"csd/settlement"
)

// carried gives the blocks and pledges that the event's proceeds must bear. A restriction follows
// the capital: new securities and the money of a redemption or an exchange, but not income, rights
// or cash for fractions.
func (e *Event) carried(ctx context.Context, tx *store.Tx) ([]accounts.SetAside, error) {
	if e.Kind.isIncome() || e.Kind == RightsIssue {
		return nil, nil
	}
	placedBy := e.RecordDate
	if e.Kind.converts() {
		placedBy = tx.Date
	}
	standing, err := accounts.SetAsideIn(ctx, tx, e.SecurityID, placedBy)
	formula := e.formula(tx.Rules.Currency)
	var carried []accounts.SetAside
	for _, r := range standing {
		// It fits, being part of a position whose proceeds do.
		if p, _ := formula.on(r.Units, ""); p.credited > 0 {
			carried = append(carried, accounts.SetAside{ID: r.ID, Key: accounts.Position(r.Member, e.credits(), r.Category, r.Form), Units: p.credited})
		}
		if cash := floorOf(big.NewInt(r.Units), formula.perUnit).Int64(); cash > 0 {
			carried = append(carried, accounts.SetAside{ID: r.ID, Key: accounts.Cash(r.Member), Units: cash})
		}
	}
	return carried, err
}

// holdPayments keeps the holders of restricted securities from paying anyone in the cycle that pays for
// them. An optimised cycle would otherwise spend the money before the restriction could follow it.
func (e *Event) holdPayments(ctx context.Context, tx *store.Tx) error {
	if e.AmountPerUnit == "" {
		return nil
	}
	carried, err := e.carried(ctx, tx)
	if err != nil || len(carried) == 0 {
		return err
	}
	holders := make([]store.MemberID, len(carried))
	for i, c := range carried {
		holders[i] = c.Member
	}
	held, err := settlement.HoldPayments(ctx, tx, holders)
	if err != nil {
		return err
	}
	return tx.Do(ctx, "UPDATE events SET held_orders = $2 WHERE id = $1", e.Key, held)
}

func (e *Event) releasePayments(ctx context.Context, tx *store.Tx) error {
	if len(e.HeldOrders) == 0 {
		return nil
	}
	if err := settlement.ReleasePayments(ctx, tx, e.HeldOrders); err != nil {
		return err
	}
	return tx.Do(ctx, "UPDATE events SET held_orders = NULL WHERE id = $1", e.Key)
}
