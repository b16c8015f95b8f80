package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
	"csd/settlement"
)

// carried gives the blocks and pledges that the event's proceeds must bear. A restriction follows
// the capital: new securities and redemption money, but not income, rights or cash for fractions.
func (e *Event) carried(ctx context.Context, tx *store.Tx) ([]accounts.SetAside, error) {
	if e.Kind.isIncome() || e.Kind == RightsIssue {
		return nil, nil
	}
	placedBy := e.RecordDate
	if e.Kind.converts() {
		placedBy = tx.Date
	}
	carried, err := accounts.SetAsideIn(ctx, tx, e.SecurityID, placedBy)
	formula := e.formula(tx.Rules.Currency)
	for i := range carried {
		c := &carried[i]
		// It fits, being part of a position whose proceeds do.
		p, _ := formula.on(c.Units, "")
		if e.Kind.isRedemption() {
			c.Key, c.Units = accounts.Cash(c.Member), int64(p.gross)
		} else {
			c.Security, c.Units = e.credits(), p.credited
		}
	}
	return carried, err
}

// holdPayments keeps the holders of restricted bonds from paying anyone in the cycle that redeems
// them. An optimised cycle would otherwise spend the money before the restriction could follow it.
func (e *Event) holdPayments(ctx context.Context, tx *store.Tx) error {
	if !e.Kind.isRedemption() {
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
