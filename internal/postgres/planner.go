package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Planning is a setting of the planner, for a statement whose speed must not hang on statistics:
// one bulk or one cycle can make them wrong by a factor of a million.
type Planning struct{ name, value string }

var (
	// ByIndex keeps a look-up on its index, though the table was tiny when it was planned.
	ByIndex = Planning{"enable_seqscan", "off"}
	// InOnePass joins two large sets by hashing or merging, though one of them was last seen empty.
	InOnePass = Planning{"enable_nestloop", "off"}
	// PlannedOnce spares a foreign key the planning of its check anew for each row.
	PlannedOnce = Planning{"plan_cache_mode", "auto"}
)

// Run calls statements under the setting. If they fail, it lasts until the transaction is rolled back.
// A brisk transaction has its own settings, and keeps them.
func (p Planning) Run(ctx context.Context, tx pgx.Tx, statements func() error) error {
	if briskOf(tx) != nil {
		return statements()
	}
	const set = "SELECT current_setting($1), set_config($1, $2, true)"
	var before string // DEFAULT would be the database's value, and not the session's.
	if err := tx.QueryRow(ctx, set, p.name, p.value).Scan(&before, nil); err != nil {
		return err
	}
	if err := statements(); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, set, p.name, before)
	return err
}
