package accounts

import (
	"context"

	"csd/internal/isin"
	"csd/internal/store"
)

// StalePrices gives the securities that are held, and whose reference price is stale.
func StalePrices(ctx context.Context, tx *store.Tx) ([]isin.ISIN, error) {
	type security struct {
		ID   SecurityID
		ISIN isin.ISIN
	}
	held, err := store.All[security](ctx, tx, `
		SELECT id, isin FROM securities
		WHERE status <> 'removed' AND id IN (SELECT security_id FROM accounts WHERE balance > 0) ORDER BY isin`)
	if err != nil {
		return nil, err
	}
	ids := make([]SecurityID, len(held))
	for i, s := range held {
		ids[i] = s.ID
	}
	ages, err := PriceAges(ctx, tx, ids)
	var stale []isin.ISIN
	for _, s := range held {
		if ages[s.ID].Stale {
			stale = append(stale, s.ISIN)
		}
	}
	return stale, err
}
