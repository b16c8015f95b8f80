package corporate

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/store"
	"csd/settlement"
)

// carriedCopy is a block or a pledge that an event placed on its proceeds.
type carriedCopy struct {
	accounts.SetAside
	Original uuid.UUID
	LinkID   int64
}

// carriedCopiesQuery gives the copies c that the event $1 placed, each with its original o.
const carriedCopiesQuery = `
	SELECT c.uuid AS id, a.member_id AS member, a.security_id AS security, a.category, a.form, c.quantity AS units, c.parcel,
	       x.original, r.link_id
	FROM carried_restrictions x JOIN restrictions_view c ON c.uuid = x.copy JOIN restrictions_view o ON o.uuid = x.original
	JOIN accounts_view a ON a.id = c.account_id LEFT JOIN recoveries r ON (r.event_id, r.account_id) = (x.event_id, o.account_id)
	WHERE x.event_id = $1 AND `

// freeRecoverable lifts, for the coming cycle, the restrictions on the proceeds that it will take back.
// Until a recovery is covered they stand, or its holder could spend what it has pledged.
func (e *Event) freeRecoverable(ctx context.Context, tx *store.Tx) error {
	copies, err := store.All[carriedCopy](ctx, tx,
		carriedCopiesQuery+"c.released_on IS NULL AND r.link_id IS NOT NULL ORDER BY c.id", e.Key)
	if err != nil {
		return err
	}
	for len(copies) > 0 {
		link := copies[0].LinkID
		ofLink := slices.DeleteFunc(slices.Clone(copies), func(c carriedCopy) bool { return c.LinkID != link })
		copies = slices.DeleteFunc(copies, func(c carriedCopy) bool { return c.LinkID == link })
		covered, err := wouldSettle(ctx, tx, link, ofLink)
		if err == nil && covered {
			err = e.lift(ctx, tx, ofLink)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// wouldSettle reports whether nothing but some restrictions keeps a link from settling.
func wouldSettle(ctx context.Context, tx *store.Tx, link int64, restrictions []carriedCopy) (bool, error) {
	ids, err := store.All[settlement.OrderID](ctx, tx, `
		SELECT order_id FROM pending_orders_view WHERE link_id = $1 AND NOT EXISTS (
			SELECT FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id JOIN securities_view s ON s.id = o.security_id
			WHERE p.link_id = $1 AND (p.held OR p.quantity > 0 AND s.status = 'suspended'))`, link)
	if err != nil || len(ids) == 0 {
		return false, err
	}
	orders, err := settlement.Remainders(ctx, tx, ids)
	if err != nil {
		return false, err
	}
	books, needs := accounts.ReadBooks(tx), map[accounts.Slot]int64{}
	for _, o := range orders {
		needs[books.Slot(o.Deliverer.Position(o.Security, o.Form))] += o.Quantity
		needs[books.Slot(o.Receiver.Cash())] += int64(o.Amount)
	}
	for _, r := range restrictions {
		needs[books.Slot(r.Key)] -= r.Units
	}
	if err := books.Load(ctx); err != nil {
		return false, err
	}
	for slot, need := range needs {
		if need > 0 && need > books.Free(slot) {
			return false, nil
		}
	}
	return true, nil
}

func (e *Event) lift(ctx context.Context, tx *store.Tx, copies []carriedCopy) error {
	ids := make([]uuid.UUID, len(copies))
	for i, c := range copies {
		ids[i] = c.ID
	}
	if err := accounts.ReleaseRestrictions(ctx, tx, ids); err != nil {
		return err
	}
	return tx.Do(ctx, "UPDATE carried_restrictions SET lifted = true WHERE event_id = $1 AND copy = ANY($2)", e.Key, ids)
}

// restoreRestrictions puts back on a position's old securities the restrictions that had passed to its proceeds.
// One that has since been released stays so.
func (e *Event) restoreRestrictions(ctx context.Context, tx *store.Tx, account int32, position accounts.Key) error {
	// Those that no cycle had to lift are on proceeds that never left the holder's own account.
	standing, err := store.All[carriedCopy](ctx, tx, carriedCopiesQuery+"c.released_on IS NULL AND o.account_id = $2", e.Key, account)
	if err == nil && len(standing) > 0 {
		err = e.lift(ctx, tx, standing)
	}
	if err != nil {
		return err
	}
	originals, err := store.All[accounts.SetAside](ctx, tx, `
		WITH restored AS (
			DELETE FROM carried_restrictions x USING restrictions_view o
			WHERE x.event_id = $1 AND x.lifted AND o.uuid = x.original AND o.account_id = $2 RETURNING original)
		SELECT uuid AS id, quantity AS units, parcel FROM restrictions_view r WHERE uuid IN (SELECT original FROM restored) ORDER BY r.id`,
		e.Key, account)
	if err != nil || !e.Kind.converts() { // Otherwise the originals never left.
		return err
	}
	for i := range originals {
		originals[i].Key = position
	}
	return accounts.CarryRestrictions(ctx, tx, originals)
}

// restrictAgain puts back the restrictions that were lifted for a recovery that did not settle after all.
func (e *Event) restrictAgain(ctx context.Context, tx *store.Tx) error {
	lifted, err := store.All[carriedCopy](ctx, tx, carriedCopiesQuery+`x.lifted
		AND EXISTS (SELECT FROM pending_orders_view WHERE link_id = r.link_id) ORDER BY c.id`, e.Key)
	if err != nil || len(lifted) == 0 {
		return err
	}
	copies, again := make([]uuid.UUID, len(lifted)), make([]accounts.SetAside, len(lifted))
	for i, c := range lifted {
		copies[i], again[i] = c.ID, c.SetAside
		again[i].ID = c.Original
	}
	if err := tx.Do(ctx, "DELETE FROM carried_restrictions WHERE event_id = $1 AND copy = ANY($2)", e.Key, copies); err != nil {
		return err
	}
	return e.carry(ctx, tx, again)
}

// standingFreezes gives the freezes f that passed to the proceeds of the event $1 and still stand, with their members p.
const standingFreezes = "frozen_proceeds p JOIN freezes_view f ON f.uuid = p.freeze_id AND f.lifted_on IS NULL AND p.event_id = $1"

// deferFrozen keeps back the recoveries from members whose proceeds bear a freeze, and tells the operator.
// Their orders would take free assets in the place of the frozen ones, and leave the freeze on the wrong ones.
func (e *Event) deferFrozen(ctx context.Context, tx *store.Tx) error {
	freeze, frozen, err := store.One[string](ctx, tx, "SELECT f.reference FROM "+standingFreezes+" ORDER BY f.id LIMIT 1", e.Key)
	if err != nil || !frozen || e.Kind.isSplit() {
		return err
	}
	err = tx.Do(ctx, `
		INSERT INTO recoveries (event_id, account_id, quantity, amount, deferred)
		SELECT $1, a.id, 0, 0, true FROM entitlements n JOIN accounts_view a ON a.id = n.account_id
		WHERE n.event_id = $1 AND a.member_id IN (SELECT p.member_id FROM `+standingFreezes+`) ORDER BY a.id`, e.Key)
	if err != nil {
		return err
	}
	return e.alertOnReversal(ctx, tx, message.New("event.reversal_waits_for_freeze", e.name(), freeze))
}

// recoverUnfrozen orders the deferred recoveries whose freezes have been lifted.
func (e *Event) recoverUnfrozen(ctx context.Context, tx *store.Tx) error {
	positions, err := store.All[int32](ctx, tx, `
		DELETE FROM recoveries r USING accounts_view a
		WHERE r.event_id = $1 AND r.deferred AND a.id = r.account_id
		  AND a.member_id NOT IN (SELECT p.member_id FROM `+standingFreezes+`) RETURNING a.id`, e.Key)
	if err != nil || len(positions) == 0 {
		return err
	}
	slices.Sort(positions)
	return e.recoverFrom(ctx, tx, positions)
}
