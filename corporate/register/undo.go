package register

import (
	"context"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
)

// FollowEvent makes the register follow an event, and keeps what it did to each entry under the event's key, for Unfollow.
func FollowEvent(ctx context.Context, tx *store.Tx, event int64, a Allotment) (err error) {
	defer problem.While(&err, "making the register follow event number %d", event)
	const addEntries = `
		INSERT INTO register_changes AS c SELECT $1, id, $2 * quantity FROM register_entries WHERE security_id IN ($3, $4) AND quantity > 0
		ON CONFLICT (event_id, entry_id) DO UPDATE SET quantity = c.quantity + excluded.quantity`
	if err := tx.Do(ctx, addEntries, event, -1, a.Security, a.Into); err != nil {
		return err
	}
	if err := follow(ctx, tx, a); err != nil {
		return err
	}
	if err := tx.Do(ctx, addEntries, event, 1, a.Security, a.Into); err != nil {
		return err
	}
	return tx.Do(ctx, "DELETE FROM register_changes WHERE event_id = $1 AND quantity = 0", event)
}

// Unfollow takes back what an event did to the holders in one registered position. A holder that has
// since sold is left with none, and the difference shows as unexplained.
func Unfollow(ctx context.Context, tx *store.Tx, event int64, position accounts.Key) (err error) {
	defer problem.While(&err, "taking event number %d out of the register", event)
	const ofPosition = "c.event_id = $1 AND e.id = c.entry_id AND e.administrator_id = $2 AND e.category = $3"
	lowered, err := store.All[accounts.SecurityID](ctx, tx,
		"SELECT DISTINCT e.security_id FROM register_changes c, register_entries e WHERE c.quantity > 0 AND "+ofPosition,
		event, position.Member, position.Category)
	if err != nil {
		return err
	}
	// A pending slip may count on what is about to go.
	for _, security := range lowered {
		if err := Recall(ctx, tx, security); err != nil {
			return err
		}
	}
	return tx.Do(ctx,
		"UPDATE register_entries e SET quantity = greatest(0, e.quantity - c.quantity) FROM register_changes c WHERE "+ofPosition,
		event, position.Member, position.Category)
}
