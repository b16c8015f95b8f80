package exchange

import (
	"context"

	"csd/internal/store"
	"csd/settlement"
)

// Made reports whether a settlement order stands for a trade of this exchange, and not of an outside one.
func Made(ctx context.Context, tx *store.Tx, order settlement.OrderID) (bool, error) {
	made, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM exchange_trades WHERE settlement_order_id = (SELECT original_order($1)))", order)
	return made, err
}
