package store

import "context"

// Forget frees a natural key that the actor gave Once by mistake, so that it can stand for something else.
func Forget(ctx context.Context, tx *Tx, kind ReceiptKind, key Reference) error {
	return tx.Do(ctx, "DELETE FROM receipts WHERE sender_id = $1 AND kind = $2 AND reference = $3", tx.Actor.Member, kind, key)
}
