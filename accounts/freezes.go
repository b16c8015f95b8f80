package accounts

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// FreezeScope is what a freeze is on.
type FreezeScope string

// The scopes of a freeze.
const (
	OnPosition FreezeScope = "position"
	OnAccount  FreezeScope = "account" // one category of a member in every security, or its cash
	OnMember   FreezeScope = "member"
	OnSecurity FreezeScope = "security"
)

// Authority is who decided a freeze.
type Authority string

// The authorities.
const (
	ByDepository Authority = "depository"
	ByCourt      Authority = "court"
)

// FreezeRequest asks that nothing leave a position, an account, a member or a security.
type FreezeRequest struct {
	Reference store.Reference `json:"reference"`
	Scope     FreezeScope     `json:"scope"              enum:"position,account,member,security"`
	Member    Code            `json:"member,omitzero"    doc:"For a position, an account or a member."`
	ISIN      isin.ISIN       `json:"isin,omitzero"      doc:"For a position or a security."`
	Category  Category        `json:"category,omitzero"  doc:"For a position or an account: house, if left out. The cash account is cash."`
	Form      Form            `json:"form,omitzero"      enum:"bearer,registered" doc:"For a position: bearer, if left out."`
	Quantity  int64           `json:"quantity,omitzero"  doc:"For part of a position, such as one client's securities."`
	Authority Authority       `json:"authority,omitzero" default:"depository" enum:"depository,court"`
	Reason    string          `json:"reason"             doc:"The grounds, or the court's order."`
}

// Freeze is a freeze, standing or lifted.
type Freeze struct {
	ID uuid.UUID `json:"id"`
	FreezeRequest
	Parts     []FrozenPart  `json:"parts,omitzero" doc:"Its quantity, and what events and transfers have made of frozen securities."`
	PlacedOn  calendar.Date `json:"placed_on"`
	LiftedOn  calendar.Date `json:"lifted_on,omitzero"`
	LiftedFor string        `json:"lifted_for,omitzero"`

	Key      int64          `json:"-"`
	MemberID store.MemberID `json:"-"`
}

// FrozenPart is securities or cash that a freeze holds in an account that it does not cover whole.
type FrozenPart struct {
	Member   Code         `json:"member"`
	ISIN     isin.ISIN    `json:"isin,omitzero"`
	Category Category     `json:"category"`
	Form     Form         `json:"form,omitzero"`
	Quantity int64        `json:"quantity,omitzero"`
	Amount   money.Figure `json:"amount,omitzero"`
}

// In this, $1 is the member who looks, or 0 for an overseer. A security's freeze is known to all.
const freezesQuery = `
	SELECT f.id AS cursor, f.id AS key, f.uuid AS id, f.reference, f.member_id, m.code AS member, s.isin, f.category, f.form,
	       f.quantity, f.authority, f.reason, f.placed_on, f.lifted_on, f.lifted_for, held.parts,
	       CASE WHEN m.id IS NULL THEN 'security' WHEN s.id IS NOT NULL THEN 'position'
	            WHEN f.category IS NOT NULL THEN 'account' ELSE 'member' END AS scope
	FROM freezes f LEFT JOIN members m ON m.id = f.member_id LEFT JOIN securities s ON s.id = f.security_id,
	LATERAL (SELECT jsonb_agg(jsonb_strip_nulls(to_jsonb(part))) AS parts FROM (
		SELECT (SELECT code FROM members WHERE id = a.member_id) AS member, a.category, nullif(a.form, '') AS form,
		       (SELECT isin FROM securities WHERE id = a.security_id) AS isin,
		       CASE WHEN a.security_id IS NOT NULL THEN sum(units) END AS quantity,
		       CASE WHEN a.security_id IS NULL THEN figure(sum(units)) END AS amount
		FROM frozen_parts JOIN accounts a ON a.id = account_id
		WHERE freeze_id = f.id AND $1 IN (0, a.member_id) GROUP BY a.id ORDER BY a.id) part) held
	WHERE ($1 IN (0, f.member_id) OR f.member_id IS NULL OR held.parts IS NOT NULL)`

// PlaceFreeze stops anything from leaving. It waits for a running cycle, and binds the next.
func PlaceFreeze(ctx context.Context, tx *store.Tx, r FreezeRequest) (Freeze, error) {
	return store.Once(ctx, tx, "freeze", r.Reference, r, func() (Freeze, error) {
		target, err := r.check(ctx, tx)
		if err != nil {
			return Freeze{}, err
		}
		books, err := OpenBooks(ctx, tx)
		if err != nil {
			return Freeze{}, err
		}
		var position account
		if r.Scope == OnPosition {
			if position, err = r.heldPosition(ctx, books, Key(target)); err != nil {
				return Freeze{}, err
			}
		}
		id := store.NewID()
		err = tx.Do(ctx, `
			WITH placed AS (
				INSERT INTO freezes (uuid, reference, member_id, security_id, category, form, quantity, authority, reason, placed_on)
				VALUES ($1, $2, nullif($3, 0), nullif($4, 0), nullif($5, ''), nullif($6, ''), nullif($7::bigint, 0), $8, $9, $10)
				RETURNING id, quantity)
			INSERT INTO frozen_parts SELECT $11, id, 0, quantity FROM placed WHERE quantity IS NOT NULL`,
			id, r.Reference, target.Member, target.Security, target.Category, target.Form, r.Quantity,
			cmp.Or(r.Authority, ByDepository), r.Reason, tx.Date, position.id)
		if err != nil {
			return Freeze{}, err
		}
		placed, err := findFreeze(ctx, tx, id)
		if err != nil {
			return Freeze{}, err
		}
		return placed, placed.publish(ctx, tx, freezePlaced, nil)
	})
}

func (r FreezeRequest) check(ctx context.Context, tx *store.Tx) (reach, error) {
	dir, err := Lookup(ctx, tx, []Code{r.Member}, []isin.ISIN{r.ISIN})
	if err != nil {
		return reach{}, err
	}
	var f problem.Fields
	problem.OneOf(&f, "authority", cmp.Or(r.Authority, ByDepository), ByDepository, ByCourt)
	f.Text("reason", r.Reason, problem.MaxReason)
	scopeIsKnown := problem.OneOf(&f, "scope", r.Scope, OnPosition, OnAccount, OnMember, OnSecurity)
	if !scopeIsKnown {
		return reach{}, f.Err()
	}
	r.checkUnused(&f)
	var target reach
	if r.Scope != OnSecurity {
		if m := dir.Member(&f, "member", r.Member); m != nil {
			target.Member = m.ID
		}
	}
	if r.Scope == OnPosition || r.Scope == OnSecurity {
		if s := dir.Security(&f, "isin", r.ISIN); s != nil {
			target.Security = s.ID
		}
	}
	if r.Scope == OnPosition || r.Scope == OnAccount {
		target.Category = cmp.Or(r.Category, House)
		if r.Scope == OnPosition || r.Category != cash {
			SubAccount{r.Category, r.Form}.Key(&f, "category", tx, nil, nil)
		}
	}
	if r.Scope == OnPosition {
		target.Form = cmp.Or(r.Form, Bearer)
	}
	if r.Quantity != 0 {
		CheckQuantity(&f, "quantity", r.Quantity)
	}
	return target, f.Err()
}

// checkUnused refuses what the scope would ignore: its sender meant to freeze less than the scope does.
func (r FreezeRequest) checkUnused(f *problem.Fields) {
	if r.Scope == OnPosition {
		return
	}
	if r.Member != "" && r.Scope == OnSecurity {
		f.Add("member", r.Member, "freeze.not_for_scope", r.Scope)
	}
	if r.ISIN != "" && r.Scope != OnSecurity {
		f.Add("isin", r.ISIN, "freeze.not_for_scope", r.Scope)
	}
	if r.Category != "" && r.Scope != OnAccount {
		f.Add("category", r.Category, "freeze.not_for_scope", r.Scope)
	}
	if r.Form != "" {
		f.Add("form", r.Form, "freeze.not_for_scope", r.Scope)
	}
	if r.Quantity != 0 {
		f.Add("quantity", r.Quantity, "freeze.not_for_scope", r.Scope)
	}
}

// heldPosition gives the position to freeze, unless its securities have gone, as to a cycle that ran first.
func (r FreezeRequest) heldPosition(ctx context.Context, books *Books, key Key) (account, error) {
	slot := books.Slot(key)
	if err := books.Load(ctx); err != nil {
		return account{}, err
	}
	a := books.accounts[slot]
	if a.balance < max(1, r.Quantity) {
		return a, problem.New(problem.Conflict, "freeze.too_few_held", r.Member, a.balance, r.ISIN, a.Category, a.Form)
	}
	return a, nil
}

func findFreeze(ctx context.Context, tx *store.Tx, id uuid.UUID) (Freeze, error) {
	return store.Find[Freeze](ctx, tx, "freeze.not_found", freezesQuery+" AND f.uuid = $2", 0, id)
}

// publish tells the regulator and the members whose assets are frozen. The parts stay off the feeds,
// since each is its own member's affair.
func (f Freeze) publish(ctx context.Context, tx *store.Tx, topic store.TopicOf[Freeze], holders []store.MemberID) error {
	f.Parts = nil
	if f.Scope == OnSecurity {
		return TellEveryone(ctx, tx, topic, f)
	}
	told := append([]store.MemberID{f.MemberID, store.DepositoryID, store.RegulatorID}, holders...)
	if f.Scope == OnMember || f.Category == cash {
		told = append(told, store.CentralBankID)
	}
	store.Publish(tx, topic, f, told...)
	return nil
}

// LiftFreeze ends a freeze, also on the proceeds and the transferred parts that it had spread to.
func LiftFreeze(ctx context.Context, tx *store.Tx, r Ruling) (Freeze, error) {
	if err := r.check(); err != nil {
		return Freeze{}, err
	}
	if err := LockBooks(ctx, tx); err != nil {
		return Freeze{}, err
	}
	f, err := findFreeze(ctx, tx, r.ID)
	if err != nil || f.LiftedOn != 0 {
		tx.Discard()
		return f, err
	}
	f.LiftedOn, f.LiftedFor, f.Parts = tx.Date, r.Reason, nil
	holders, err := store.All[store.MemberID](ctx, tx, `
		WITH lifted AS (UPDATE freezes SET lifted_on = $2, lifted_for = $3 WHERE id = $1),
		     freed AS (DELETE FROM frozen_parts WHERE freeze_id = $1 RETURNING account_id)
		SELECT DISTINCT member_id FROM freed JOIN accounts ON id = account_id`, f.Key, f.LiftedOn, f.LiftedFor)
	if err != nil {
		return Freeze{}, err
	}
	return f, f.publish(ctx, tx, freezeLifted, holders)
}

// FreezesQuery asks for freezes.
type FreezesQuery struct {
	store.History
	Standing bool `json:"-" query:"standing" doc:"Only those not yet lifted."`
}

// Freezes lists the freezes on the actor's assets, and those on securities.
func Freezes(ctx context.Context, tx *store.Tx, q FreezesQuery) (store.List[Freeze], error) {
	return store.Paged[Freeze](ctx, tx, q.History,
		freezesQuery+" AND NOT ($2 AND f.lifted_on IS NOT NULL)", tx.Actor.Scope(), q.Standing)
}
