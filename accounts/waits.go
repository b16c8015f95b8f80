package accounts

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/postgres"
	"csd/internal/store"
)

// Wait is an order's wait for a balance. Whichever transaction brings it, a trigger then notes the account as replenished.
type Wait struct {
	Order int64
	// Priority and DueDate rank the orders that wait for one account.
	Priority int16
	DueDate  calendar.Date
	Account  Key
	// Needs is the balance that it waits for, less what is restricted.
	Needs int64
}

// ReplaceWaits ends the waits of some orders, and begins others. The books must be locked.
func ReplaceWaits(ctx context.Context, tx *store.Tx, ended []int64, begun []Wait) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	if err := tx.Do(ctx, "DELETE FROM balance_waits WHERE order_id = ANY($1)", ended); err != nil {
		return err
	}
	const target = "balance_waits (order_id, priority, due_date, needs, member_id, security_id, category, form)"
	return postgres.Copy(ctx, tx, target, len(begun), func(row *postgres.Row, i int) {
		w := &begun[i]
		row.Bigint(w.Order)
		row.Smallint(w.Priority)
		row.Date(w.DueDate)
		row.Bigint(w.Needs)
		row.Integer(int32(w.Account.Member))
		row.Integer(int32(w.Account.Security))
		row.Text(string(w.Account.Category))
		row.Text(string(w.Account.Form))
	})
}

// ForgetReplenished is for when the orders that waited for the replenished accounts have all been examined.
func ForgetReplenished(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, "DELETE FROM replenished_accounts")
}

// ForgetWaits ends every wait.
func ForgetWaits(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, "WITH forgotten AS (DELETE FROM replenished_accounts) DELETE FROM balance_waits")
}
