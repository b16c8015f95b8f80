package corporate

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// recovery is one thing that a reversal takes back, and what it gives in return once it has it.
type recovery struct {
	ID     int64
	LinkID int64
	// AccountID is the position that got the proceeds, if one did.
	AccountID int32
	// OrderID took the position's old securities, or was transformed. Quantity and Amount are what to restore of it.
	OrderID  settlement.OrderID
	Quantity int64
	Amount   money.Amount
	Pending  bool

	orders []settlement.Order
}

// recoverEach submits recoveries that do not wait for each other.
func (e *Event) recoverEach(ctx context.Context, tx *store.Tx, recoveries []recovery) error {
	for i := range recoveries {
		if err := e.recoverTogether(ctx, tx, recoveries[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// recoverTogether submits recoveries that settle all together or not at all.
func (e *Event) recoverTogether(ctx context.Context, tx *store.Tx, recoveries []recovery) error {
	var orders []settlement.Order
	for _, r := range recoveries {
		orders = append(orders, r.orders...)
	}
	link, err := settlement.SubmitLinked(ctx, tx, orders)
	if err != nil {
		return err
	}
	for _, r := range recoveries {
		err := tx.Do(ctx, `
			INSERT INTO recoveries (event_id, link_id, account_id, order_id, quantity, amount)
			VALUES ($1, nullif($2::bigint, 0), nullif($3, 0), nullif($4::bigint, 0), $5, $6)`,
			e.Key, link, r.AccountID, r.OrderID, r.Quantity, r.Amount)
		if err != nil {
			return err
		}
	}
	return nil
}

// continueReversal completes the recoveries whose orders have settled, and with the last of them the reversal.
func (e *Event) continueReversal(ctx context.Context, tx *store.Tx) error {
	recoveries, err := store.All[recovery](ctx, tx, `
		SELECT id, link_id, account_id, order_id, quantity, amount, EXISTS (SELECT FROM pending_orders_view WHERE link_id = r.link_id) AS pending
		FROM recoveries r WHERE event_id = $1 ORDER BY id`, e.Key)
	if err != nil {
		return err
	}
	waits := slices.ContainsFunc(recoveries, func(r recovery) bool { return r.Pending })
	for _, r := range recoveries {
		if r.Pending || waits && e.Kind.isSplit() {
			continue
		}
		if err := e.completeRecovery(ctx, tx, r); err != nil {
			return err
		}
	}
	if err := e.restrictAgain(ctx, tx); err != nil || waits {
		return err
	}
	if e.Kind.isSplit() {
		if err := e.restoreSecurity(ctx, tx); err != nil {
			return err
		}
	}
	return e.advance(ctx, tx, Reversed)
}

func (e *Event) completeRecovery(ctx context.Context, tx *store.Tx, r recovery) error {
	if err := tx.Do(ctx, "DELETE FROM recoveries WHERE id = $1", r.ID); err != nil {
		return err
	}
	if r.OrderID != 0 {
		if err := e.giveBack(ctx, tx, r); err != nil {
			return err
		}
	}
	if r.AccountID == 0 {
		return nil
	}
	position, _, err := store.One[accounts.Key](ctx, tx,
		"SELECT member_id AS member, security_id AS security, category, form FROM accounts_view WHERE id = $1", r.AccountID)
	if err != nil {
		return err
	}
	if position.Form == accounts.Registered {
		if err := register.Unfollow(ctx, tx, e.Key, position); err != nil {
			return err
		}
	}
	return e.restoreRestrictions(ctx, tx, r.AccountID, position)
}

// giveBack returns a position's old securities, or orders a transformed delivery again in them.
func (e *Event) giveBack(ctx context.Context, tx *store.Tx, r recovery) error {
	terms, err := settlement.Remainders(ctx, tx, []settlement.OrderID{r.OrderID})
	if err != nil {
		return err
	}
	o := settledOrder{ID: r.OrderID, Quantity: r.Quantity, Amount: r.Amount, terms: terms[r.OrderID]}
	if r.AccountID != 0 {
		return settlement.SettleAtOnce(ctx, tx, []settlement.Order{e.mirror(tx, o)})
	}
	again := e.citing(tx, "AGAIN", o)
	again.Priority = settlement.High
	_, err = settlement.Submit(ctx, tx, []settlement.Order{again})
	return err
}

// waive does without the recoveries whose orders the operator has cancelled. Those holders keep what the event gave them.
func (e *Event) waive(ctx context.Context, tx *store.Tx, orders []settlement.OrderID, reason string) error {
	if e.Kind.isSplit() {
		return problem.New(problem.Conflict, "event.reversed_for_all_or_none", e.name())
	}
	if err := tx.Do(ctx, "DELETE FROM recoveries WHERE event_id = $1 AND link_id = ANY($2)", e.Key, orders); err != nil {
		return err
	}
	if err := e.tell(ctx, tx, StepWaived, message.Verbatim(reason)); err != nil {
		return err
	}
	return e.continueReversal(ctx, tx)
}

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
	copies, err := store.All[carriedCopy](ctx, tx, carriedCopiesQuery+"c.released_on IS NULL AND r.link_id IS NOT NULL ORDER BY c.id", e.Key)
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
