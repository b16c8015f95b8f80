package accounts

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// RestoreFixing undoes WithdrawFixing. It locks the books.
func RestoreFixing(ctx context.Context, tx *store.Tx, security SecurityID, date calendar.Date, price money.Figure) error {
	if err := LockBooks(ctx, tx); err != nil {
		return err
	}
	err := tx.Do(ctx, "INSERT INTO prices (security_id, date, source, price) VALUES ($1, $2, $3, $4::text::numeric)",
		security, date, FromFixing, price)
	if err != nil {
		return err
	}
	return readjust(ctx, tx, []SecurityID{security})
}
