package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// This file makes blocks, pledges and freezes follow their securities.

// SetAside is a block, a pledge or a freeze in force: so many securities, or minor units, of an account.
type SetAside struct {
	ID uuid.UUID
	Key
	Units int64
	// Parcel is shared by all that is set aside on the same units, having come of one frozen position.
	Parcel int32
}

// On gives the same restriction on what has become of its securities.
func (s SetAside) On(key Key, units int64) SetAside {
	s.Key, s.Units = key, units
	return s
}

// setAsideQuery gives what is set aside in the accounts a, for an event recorded on day $1.
// A pledge whose securities have since passed on still has a right to what they earned that day.
// So has a freeze, whenever it was placed.
const setAsideQuery = `
	SELECT s.uuid AS id, a.member_id AS member, a.security_id AS security, a.category, a.form, s.units,
	       CASE WHEN EXISTS (SELECT FROM frozen_accounts WHERE account_id = a.id) THEN a.id ELSE s.parcel END AS parcel
	FROM accounts a, LATERAL (
		SELECT false AS is_freeze, id, uuid, quantity AS units, parcel FROM restrictions
		WHERE account_id = a.id AND placed_on <= $1 AND (released_on IS NULL OR passed AND released_on > $1)
		UNION ALL
		SELECT true, f.id, f.uuid, balance_on(a.id, $1), a.id FROM frozen_accounts JOIN freezes f ON f.id = freeze_id
		WHERE account_id = a.id
		UNION ALL
		SELECT true, f.id, f.uuid, least(units, balance_on(a.id, $1)), parcel
		FROM (SELECT freeze_id, parcel, sum(units)::bigint AS units
		      FROM (SELECT freeze_id, parcel, units FROM frozen_parts WHERE account_id = a.id
		            UNION ALL
		            SELECT freeze_id, parcel, -units FROM frozen_part_moves WHERE account_id = a.id AND moved_on > $1) parts
		      GROUP BY 1, 2) that_day
		JOIN freezes f ON f.id = freeze_id WHERE f.lifted_on IS NULL) s
	WHERE s.units > 0`

// SetAsideIn gives the freezes on a security's positions, and the blocks and pledges that were placed by a date.
func SetAsideIn(ctx context.Context, tx *store.Tx, security SecurityID, placedBy calendar.Date) ([]SetAside, error) {
	return store.All[SetAside](ctx, tx, setAsideQuery+" AND a.security_id = $2 ORDER BY s.is_freeze, s.id, a.id", placedBy, security)
}

// LiftRestrictions ends what is set aside of a security that is about to be taken away.
func LiftRestrictions(ctx context.Context, tx *store.Tx, security SecurityID) error {
	standing, err := store.All[uuid.UUID](ctx, tx, `
		WITH thawed AS (DELETE FROM frozen_parts WHERE account_id IN (SELECT id FROM accounts WHERE security_id = $1))
		SELECT r.uuid FROM restrictions r JOIN accounts a ON a.id = r.account_id
		WHERE a.security_id = $1 AND r.released_on IS NULL`, security)
	if err != nil {
		return err
	}
	return release(ctx, tx, standing, "", message.New("pledge.replaced_by_event"))
}

// ReleaseRestrictions ends those of the blocks and pledges that still stand, and tells their parties.
func ReleaseRestrictions(ctx context.Context, tx *store.Tx, ids []uuid.UUID) error {
	return release(ctx, tx, ids, "", message.New("pledge.was_released"))
}

// CarryRestrictions places a copy of each restriction on the account and the units given with it.
// A copy has the reference and the beneficiary of its original, and takes no more than the account has.
func CarryRestrictions(ctx context.Context, tx *store.Tx, carried []SetAside) error {
	_, err := CopyRestrictions(ctx, tx, carried)
	return err
}

// CopyRestrictions is CarryRestrictions, and gives the id of each copy. It is uuid.Nil where there was
// nothing to place it on, and for a freeze, which stays one freeze wherever it goes.
func CopyRestrictions(ctx context.Context, tx *store.Tx, carried []SetAside) (placed []uuid.UUID, err error) {
	defer problem.While(&err, "carrying %d restrictions", len(carried))
	if len(carried) == 0 {
		return nil, nil
	}
	if err := tx.MustHold(store.BooksLock); err != nil {
		return nil, err
	}
	books := ReadBooks(tx)
	ids := make([]uuid.UUID, len(carried))
	for i, c := range carried {
		books.Slot(c.Key)
		ids[i] = c.ID
	}
	if err := books.Load(ctx); err != nil {
		return nil, err
	}
	freezeIDs, err := store.All[uuid.UUID](ctx, tx, "SELECT uuid FROM freezes WHERE uuid = ANY($1)", ids)
	if err != nil {
		return nil, err
	}
	isFreeze := map[uuid.UUID]bool{}
	for _, id := range freezeIDs {
		isFreeze[id] = true
	}
	var restrictions, freezes copies
	placed = make([]uuid.UUID, len(carried))
	for i, c := range carried {
		a := &books.accounts[books.Slot(c.Key)]
		if isFreeze[c.ID] {
			freezes.add(c, a.id, min(c.Units, a.balance))
			continue
		}
		units := min(c.Units, a.balance-a.restricted)
		a.restricted += units
		placed[i] = restrictions.add(c, a.id, units)
	}
	if err := freezes.placeFrozenParts(ctx, tx); err != nil {
		return nil, err
	}
	return placed, restrictions.placeRestrictions(ctx, tx)
}

// copies are what CarryRestrictions places, column by column.
type copies struct {
	originals, ids    []uuid.UUID
	accounts, parcels []int32
	units             []int64
}

func (c *copies) add(original SetAside, account int32, units int64) uuid.UUID {
	if units <= 0 {
		return uuid.Nil
	}
	id := store.NewID()
	c.originals, c.ids, c.parcels = append(c.originals, original.ID), append(c.ids, id), append(c.parcels, original.Parcel)
	c.accounts, c.units = append(c.accounts, account), append(c.units, units)
	return id
}

// placeFrozenParts leaves out the accounts that their freeze covers whole already.
func (c *copies) placeFrozenParts(ctx context.Context, tx *store.Tx) error {
	if c.originals == nil {
		return nil
	}
	return tx.Do(ctx, `
		INSERT INTO frozen_parts
		SELECT c.account, f.id, c.parcel, sum(c.units)
		FROM unnest($1::uuid[], $2::integer[], $3::integer[], $4::bigint[]) c (original, account, parcel, units)
		JOIN freezes f ON f.uuid = c.original
		WHERE NOT EXISTS (SELECT FROM frozen_accounts WHERE (freeze_id, account_id) = (f.id, c.account))
		GROUP BY 1, 2, 3
		ON CONFLICT (account_id, freeze_id, parcel) DO UPDATE SET units = frozen_parts.units + excluded.units`,
		c.originals, c.accounts, c.parcels, c.units)
}

func (c *copies) placeRestrictions(ctx context.Context, tx *store.Tx) error {
	if c.originals == nil {
		return nil
	}
	err := tx.Do(ctx, `
		WITH placed AS (
			INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, parcel, placed_on)
			SELECT c.copy, r.reference, c.account, r.kind, r.beneficiary_id, c.units, c.parcel, $6
			FROM unnest($1::uuid[], $2::uuid[], $3::integer[], $4::integer[], $5::bigint[]) c (original, copy, account, parcel, units)
			JOIN restrictions r ON r.uuid = c.original ORDER BY r.id
			RETURNING account_id, quantity)
		UPDATE accounts SET restricted = restricted + p.total
		FROM (SELECT account_id, sum(quantity) AS total FROM placed GROUP BY 1) p WHERE id = p.account_id`,
		c.originals, c.ids, c.accounts, c.parcels, c.units, tx.Date)
	if err != nil {
		return err
	}
	return tellOfRestrictions(ctx, tx, restrictionPlaced, c.ids)
}

func tellOfRestrictions(ctx context.Context, tx *store.Tx, topic store.TopicOf[Restriction], ids []uuid.UUID) error {
	list, err := store.All[Restriction](ctx, tx, restrictionsQuery+" AND r.uuid = ANY($2) ORDER BY r.id", 0, ids)
	for _, r := range list {
		store.Publish(tx, topic, r, r.MemberID, r.BeneficiaryID)
	}
	return err
}
