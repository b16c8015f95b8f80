package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/store"
)

// Earmark pledges to the depository what an account holds for someone else, so that its member can
// neither deliver nor release it. The account must have that much free.
func Earmark(ctx context.Context, tx *store.Tx, id uuid.UUID, reference store.Reference, key Key, quantity int64) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	return tx.Do(ctx, `
		WITH set_aside AS (
			UPDATE accounts SET restricted = restricted + $7
			WHERE (member_id, coalesce(security_id, 0), category, form) = ($3, $4, $5, $6) RETURNING id)
		INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, placed_on)
		SELECT $1, $2, id, 'pledge', $8, $7, $9 FROM set_aside`,
		id, reference, key.Member, key.Security, key.Category, key.Form, quantity, store.DepositoryID, tx.Date)
}

// LiftEarmark frees what Earmark set aside.
func LiftEarmark(ctx context.Context, tx *store.Tx, id uuid.UUID) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	return tx.Do(ctx, `
		WITH released AS (UPDATE restrictions SET released_on = $2 WHERE uuid = $1 AND released_on IS NULL RETURNING account_id, quantity)
		UPDATE accounts SET restricted = restricted - quantity FROM released WHERE id = account_id`, id, tx.Date)
}
