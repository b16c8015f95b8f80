package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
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
	Amount     money.Figure  `json:"amount,omitzero" doc:"In place of a security and a quantity, once it has passed to redemption money."`
	PlacedOn   calendar.Date `json:"placed_on"`
	ReleasedOn calendar.Date `json:"released_on,omitzero"`

	MemberID      store.MemberID `json:"-"`
	BeneficiaryID store.MemberID `json:"-"`
}

const restrictionsQuery = `
	SELECT r.id AS cursor, r.uuid AS id, r.reference, r.kind, r.placed_on, r.released_on, s.isin, a.category, a.form,
	       a.member_id, m.code AS member, r.beneficiary_id, b.code AS beneficiary,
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
		store.Publish(tx, "restriction.placed", placed, placed.MemberID, placed.BeneficiaryID)
		return placed, err
	})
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
	problem.OneOf(&f, "kind", r.Kind, Block, Pledge)
	key = r.Key(&f, "category", tx, holder, dir.Movable(&f, "isin", r.ISIN))
	CheckQuantity(&f, "quantity", r.Quantity)
	if r.Kind == Pledge {
		if b := dir.Active(&f, "beneficiary", r.Beneficiary); b != nil {
			beneficiary = b.ID
		}
	} else if r.Beneficiary != "" {
		f.Add("beneficiary", r.Beneficiary, "is only for a pledge")
	}
	return key, beneficiary, f.Err()
}

func findRestriction(ctx context.Context, tx *store.Tx, id uuid.UUID) (Restriction, error) {
	return store.Find[Restriction](ctx, tx, "restriction", restrictionsQuery+" AND r.uuid = $2", tx.Actor.Scope(), id)
}

// Release lifts a restriction: a block at its holder's request, a pledge at its beneficiary's.
func Release(ctx context.Context, tx *store.Tx, request store.ByID) (Restriction, error) {
	if err := LockBooks(ctx, tx); err != nil {
		return Restriction{}, err
	}
	r, err := findRestriction(ctx, tx, request.ID)
	switch {
	case err != nil:
		return r, err
	case r.Kind == Pledge && r.BeneficiaryID != tx.Actor.Member:
		return Restriction{}, problem.New(problem.Forbidden, "only %s can release this pledge", r.Beneficiary)
	case r.ReleasedOn != 0:
		tx.Discard()
		return r, nil
	}
	r.ReleasedOn = tx.Date
	store.Publish(tx, "restriction.released", r, r.MemberID, r.BeneficiaryID)
	return r, tx.Do(ctx, `
		WITH released AS (UPDATE restrictions SET released_on = $2 WHERE uuid = $1 RETURNING account_id, quantity)
		UPDATE accounts SET restricted = restricted - quantity FROM released WHERE id = account_id`, r.ID, tx.Date)
}

// Restrictions lists the blocks and pledges that the actor has placed, or benefits from.
func Restrictions(ctx context.Context, tx *store.Tx, page store.History) (store.List[Restriction], error) {
	return store.Paged[Restriction](ctx, tx, page, restrictionsQuery, tx.Actor.Scope())
}
