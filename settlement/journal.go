package settlement

import (
	"context"
	"fmt"
	"io"

	"csd/accounts"
	"csd/internal/store"
)

func init() { accounts.RegisterOrderSource(journalOrders{}) }

// journalOrders gives statements and seals the orders that the journal cites.
type journalOrders struct{}

func (journalOrders) Cited(ctx context.Context, tx *store.Tx, keys []int64) ([]accounts.CitedOrder, error) {
	return store.All[accounts.CitedOrder](ctx, tx, `
		SELECT o.id AS key, o.uuid AS id, o.security_id AS security, o.reference, o.receiver_reference
		FROM unnest($1::bigint[]) wanted (key), LATERAL (SELECT * FROM orders WHERE id = wanted.key LIMIT 1) o`, keys)
}

// sealedOrders never changes, since old seals must verify for ever. Where a column does, cast it back here.
const sealedOrders = `COPY (
	SELECT id, uuid, reference, receiver_reference, security_id, deliverer_id, receiver_id, quantity, amount, price, trade_date
	FROM orders WHERE id IN (SELECT order_id FROM journal_view WHERE id BETWEEN %d AND %d) ORDER BY id
) TO STDOUT (FORMAT binary)`

func (journalOrders) WriteSealed(ctx context.Context, tx *store.Tx, w io.Writer, firstEntry, lastEntry int64) error {
	_, err := tx.Conn().PgConn().CopyTo(ctx, w, fmt.Sprintf(sealedOrders, firstEntry, lastEntry))
	return err
}
