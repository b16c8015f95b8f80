package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// RestrictionKind says who can lift a restriction.
type RestrictionKind string

// The kinds of restriction.
const (
	Block  RestrictionKind = "block"  // lifted by the holder
	Pledge RestrictionKind = "pledge" // lifted by the beneficiary
)

// RestrictionRequest asks to set part of a position aside, so that no member's order delivers it.
type RestrictionRequest struct {
	Reference   store.Reference `json:"reference"`
	Kind        RestrictionKind `json:"kind"                 enum:"block,pledge"`
	ISIN        isin.ISIN       `json:"isin"`
	Quantity    int64           `json:"quantity"`
	Beneficiary Code            `json:"beneficiary,omitzero" doc:"For a pledge."`
	SubAccount
}

// Restriction is a block or a pledge.
type Restriction struct {
	ID     uuid.UUID `json:"id"`
	Member Code      `json:"member"`
	RestrictionRequest
	Amount      money.Figure  `json:"amount,omitzero" doc:"In place of a security and a quantity, once it has passed to redemption money."`
	PlacedOn    calendar.Date `json:"placed_on"`
	ReleasedOn  calendar.Date `json:"released_on,omitzero"`
	ReleasedFor string        `json:"released_for,omitzero" doc:"The reason given."`
	Passed      bool          `json:"passed,omitzero" doc:"It ended here because what it was on passed to another account."`

	MemberID      store.MemberID `json:"-"`
	BeneficiaryID store.MemberID `json:"-"`
	SecurityID    SecurityID     `json:"-"`
	Units         int64          `json:"-"`
}

func (r *Restriction) account() Key { return Key{r.MemberID, r.SecurityID, r.Category, r.Form} }

const restrictionsQuery = `
	SELECT r.id AS cursor, r.uuid AS id, r.reference, r.kind, r.placed_on, r.released_on, s.isin, a.category, a.form,
	       r.released_for, r.passed, r.quantity AS units, a.security_id, a.member_id, m.code AS member,
	       r.beneficiary_id, b.code AS beneficiary,
	       CASE WHEN s.id IS NOT NULL THEN r.quantity END AS quantity, CASE WHEN s.id IS NULL THEN figure(r.quantity) END AS amount
	FROM restrictions r
	JOIN accounts a ON a.id = r.account_id
	JOIN members m ON m.id = a.member_id
	LEFT JOIN members b ON b.id = r.beneficiary_id
	LEFT JOIN securities s ON s.id = a.security_id
	WHERE $1 IN (0, a.member_id, r.beneficiary_id)`

// Restrict blocks or pledges part of one of the actor's positions.
func Restrict(ctx context.Context, tx *store.Tx, r RestrictionRequest) (Restriction, error) {
	return store.Once(ctx, tx, "restriction", r.Reference, r, func() (Restriction, error) {
		key, beneficiary, err := r.check(ctx, tx)
		if err != nil {
			return Restriction{}, err
		}
		return r.place(ctx, tx, key, beneficiary)
	})
}

// place sets aside part of an account, once the request is checked.
func (r RestrictionRequest) place(ctx context.Context, tx *store.Tx, key Key, beneficiary store.MemberID) (Restriction, error) {
	books, err := OpenBooks(ctx, tx)
	if err != nil {
		return Restriction{}, err
	}
	slot := books.Slot(key)
	if err := books.Load(ctx); err != nil {
		return Restriction{}, err
	}
	if books.Free(slot) < r.Quantity {
		return Restriction{}, books.shortfall(ctx, &books.accounts[slot], r.Quantity)
	}
	id := store.NewID()
	err = tx.Do(ctx, `
			WITH set_aside AS (UPDATE accounts SET restricted = restricted + $6 WHERE id = $3)
			INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, placed_on)
			VALUES ($1, $2, $3, $4, nullif($5, 0), $6, $7)`,
		id, r.Reference, books.accounts[slot].id, r.Kind, beneficiary, r.Quantity, tx.Date)
	if err != nil {
		return Restriction{}, err
	}
	placed, err := findRestriction(ctx, tx, id)
	store.Publish(tx, restrictionPlaced, placed, placed.MemberID, placed.BeneficiaryID)
	return placed, err
}

func (r RestrictionRequest) check(ctx context.Context, tx *store.Tx) (key Key, beneficiary store.MemberID, err error) {
	dir, err := Lookup(ctx, tx, []Code{r.Beneficiary}, []isin.ISIN{r.ISIN})
	if err != nil {
		return key, 0, err
	}
	holder, err := dir.Sender()
	if err != nil {
		return key, 0, err
	}
	var f problem.Fields
	key, beneficiary = r.checkFor(&f, tx, dir, holder)
	return key, beneficiary, f.Err()
}

func (r RestrictionRequest) checkFor(f *problem.Fields, tx *store.Tx, dir *Directory, holder *Member,
) (key Key, beneficiary store.MemberID) {
	problem.OneOf(f, "kind", r.Kind, Block, Pledge)
	key = r.Key(f, "category", tx, holder, dir.Movable(f, "isin", r.ISIN))
	CheckQuantity(f, "quantity", r.Quantity)
	if r.Kind == Pledge {
		if b := dir.Active(f, "beneficiary", r.Beneficiary); b != nil {
			beneficiary = b.ID
		}
	} else if r.Beneficiary != "" {
		f.Add("beneficiary", r.Beneficiary, "pledge.only_for_pledge")
	}
	return key, beneficiary
}

func findRestriction(ctx context.Context, tx *store.Tx, id uuid.UUID) (Restriction, error) {
	return store.Find[Restriction](ctx, tx, "restriction.not_found", restrictionsQuery+" AND r.uuid = $2", tx.Actor.Scope(), id)
}

// Release lifts a restriction: a block at its holder's request, a pledge at its beneficiary's.
func Release(ctx context.Context, tx *store.Tx, request store.ByID) (Restriction, error) {
	return ReleaseWithReason(ctx, tx, Consent{ByID: request})
}

// ReleaseWithReason is Release, which the operator can ask for too, as when a beneficiary has vanished.
func ReleaseWithReason(ctx context.Context, tx *store.Tx, c Consent) (Restriction, error) {
	if err := c.Check(tx.Actor); err != nil {
		return Restriction{}, err
	}
	r, err := CheckAndLock(ctx, tx, func() (Restriction, error) { return findRestriction(ctx, tx, c.ID) })
	byOperator := tx.Actor.Role == store.Operator
	switch {
	case err != nil:
		return r, err
	case r.Kind == Pledge && r.BeneficiaryID != tx.Actor.Member && !byOperator:
		return Restriction{}, problem.New(problem.Forbidden, "pledge.only_beneficiary_releases", r.Beneficiary)
	case r.BeneficiaryID == store.DepositoryID:
		return Restriction{}, problem.New(problem.Conflict, "restriction.set_aside")
	case r.ReleasedOn != 0:
		tx.Discard()
		return r, nil
	}
	if err := release(ctx, tx, []uuid.UUID{r.ID}, c.Reason, message.New("pledge.was_released")); err != nil {
		return Restriction{}, err
	}
	r.ReleasedOn, r.ReleasedFor = tx.Date, c.Reason
	if byOperator {
		store.Publish(tx, restrictionReleased, r, store.RegulatorID)
	}
	return r, nil
}

// release ends restrictions, for the reason that a person gave if one did. Requests to enforce them lapse, for the cause given.
func release(ctx context.Context, tx *store.Tx, ids []uuid.UUID, reason string, cause *message.Message) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	released, err := store.All[uuid.UUID](ctx, tx, `
		WITH released AS (
			UPDATE restrictions SET released_on = $2, released_for = nullif($3, '')
			WHERE uuid = ANY($1) AND released_on IS NULL RETURNING uuid, account_id, quantity),
		freed AS (
			UPDATE accounts SET restricted = restricted - r.total
			FROM (SELECT account_id, sum(quantity) AS total FROM released GROUP BY 1) r WHERE id = r.account_id)
		SELECT uuid FROM released`, ids, tx.Date, reason)
	if err != nil || len(released) == 0 {
		return err
	}
	if err := lapseEnforcements(ctx, tx, released, cause); err != nil {
		return err
	}
	return tellOfRestrictions(ctx, tx, restrictionReleased, released)
}

// giveUp frees units of a restriction that are about to pass to another account. What is left keeps
// the restriction's id, and the part that goes gets a record of its own, so past days read the same.
func (r *Restriction) giveUp(ctx context.Context, tx *store.Tx, units int64) error {
	part := r.ID
	if units < r.Units {
		part = store.NewID()
		err := tx.Do(ctx, `
			WITH rest AS (UPDATE restrictions SET quantity = quantity - $3 WHERE uuid = $1 RETURNING *)
			INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, parcel, placed_on)
			SELECT $2, reference, account_id, kind, beneficiary_id, $3, parcel, placed_on FROM rest`, r.ID, part, units)
		if err != nil {
			return err
		}
	}
	if err := tx.Do(ctx, "UPDATE restrictions SET passed = true WHERE uuid = $1", part); err != nil {
		return err
	}
	return release(ctx, tx, []uuid.UUID{part}, "", message.New("pledge.was_released"))
}

// Restrictions lists the blocks and pledges that the actor has placed, or benefits from.
func Restrictions(ctx context.Context, tx *store.Tx, page store.History) (store.List[Restriction], error) {
	return store.Paged[Restriction](ctx, tx, page, restrictionsQuery, tx.Actor.Scope())
}
