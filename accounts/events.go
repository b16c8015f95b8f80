package accounts

import (
	"context"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// This file holds what corporate events need of the accounts. Whatever writes needs the books locked.

// SetAside is a block or a pledge in force: so many securities, or minor units, of an account.
type SetAside struct {
	ID uuid.UUID
	Key
	Units int64
}

// SetAsideIn gives the blocks and pledges on a security that were placed by a date, and still stand.
func SetAsideIn(ctx context.Context, tx *store.Tx, security SecurityID, placedBy calendar.Date) ([]SetAside, error) {
	return store.All[SetAside](ctx, tx, `
		SELECT r.uuid AS id, a.member_id AS member, a.security_id AS security, a.category, a.form, r.quantity AS units
		FROM restrictions r JOIN accounts a ON a.id = r.account_id
		WHERE a.security_id = $1 AND r.placed_on <= $2 AND r.released_on IS NULL ORDER BY r.id`, security, placedBy)
}

// LiftRestrictions ends the blocks and pledges on a security that is about to be taken away.
func LiftRestrictions(ctx context.Context, tx *store.Tx, security SecurityID) error {
	lifted, err := store.All[uuid.UUID](ctx, tx, `
		WITH freed AS (UPDATE accounts SET restricted = 0 WHERE security_id = $1 AND restricted > 0 RETURNING id)
		UPDATE restrictions SET released_on = $2 WHERE account_id IN (SELECT id FROM freed) AND released_on IS NULL
		RETURNING uuid`, security, tx.Date)
	if err != nil {
		return err
	}
	return tellOfRestrictions(ctx, tx, "restriction.released", lifted)
}

// CarryRestrictions places a copy of each restriction on the account and the units given with it.
// A copy has the reference and the beneficiary of its original, and takes no more than is free.
func CarryRestrictions(ctx context.Context, tx *store.Tx, carried []SetAside) error {
	books := ReadBooks(tx)
	for _, c := range carried {
		books.Slot(c.Key)
	}
	if err := books.Load(ctx); err != nil {
		return err
	}
	var originals, copies []uuid.UUID
	var accounts, units []int64
	for _, c := range carried {
		slot := books.Slot(c.Key)
		if n := min(c.Units, books.Free(slot)); n > 0 {
			books.accounts[slot].restricted += n
			originals, copies = append(originals, c.ID), append(copies, store.NewID())
			accounts, units = append(accounts, int64(books.accounts[slot].id)), append(units, n)
		}
	}
	if copies == nil {
		return nil
	}
	err := tx.Do(ctx, `
		WITH placed AS (
			INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, placed_on)
			SELECT c.copy, r.reference, c.account, r.kind, r.beneficiary_id, c.units, $5
			FROM unnest($1::uuid[], $2::uuid[], $3::bigint[], $4::bigint[]) c (original, copy, account, units)
			JOIN restrictions r ON r.uuid = c.original ORDER BY r.id
			RETURNING account_id, quantity)
		UPDATE accounts SET restricted = restricted + p.total
		FROM (SELECT account_id, sum(quantity) AS total FROM placed GROUP BY 1) p WHERE id = p.account_id`,
		originals, copies, accounts, units, tx.Date)
	if err != nil {
		return err
	}
	return tellOfRestrictions(ctx, tx, "restriction.placed", copies)
}

func tellOfRestrictions(ctx context.Context, tx *store.Tx, topic store.Topic, ids []uuid.UUID) error {
	list, err := store.All[Restriction](ctx, tx, restrictionsQuery+" AND r.uuid = ANY($2) ORDER BY r.id", 0, ids)
	for _, r := range list {
		store.Publish(tx, topic, r, r.MemberID, r.BeneficiaryID)
	}
	return err
}

// Repayment is a partial redemption of a bond, paid or still to come.
type Repayment struct {
	RecordDate calendar.Date `json:"record_date"`
	Amount     money.Figure  `json:"amount"`
	Paid       bool          `json:"paid"`
}

const repaymentsColumn = `CASE kind WHEN 'bond' THEN (
	SELECT jsonb_agg(r) FROM (SELECT security_id, record_date, amount_per_unit::text AS amount, paid_on IS NOT NULL AS paid
	                          FROM events WHERE kind = 'partial_redemption' AND status <> 'cancelled') r
	WHERE security_id = id) END AS repayments`

// DeliveredOn gives the security with the par value that a buyer gets, if its trade is due on a date.
// A repayment is the buyer's up to its record date, and the seller's after, whenever it is paid.
func (s *Security) DeliveredOn(date calendar.Date) *Security {
	if len(s.Repayments) == 0 {
		return s
	}
	par := s.ParValue.OrZero()
	for _, r := range s.Repayments {
		switch buyers := date <= r.RecordDate; {
		case buyers && r.Paid:
			par = par.Add(r.Amount.OrZero())
		case !buyers && !r.Paid:
			par = par.Sub(r.Amount.OrZero())
		}
	}
	then := *s
	then.ParValue, then.Repayments = money.FigureOf(par), nil
	return &then
}

// ReducePar records that part of each bond has been repaid. Later coupons and trades follow the new par value.
func ReducePar(ctx context.Context, tx *store.Tx, bond SecurityID, repaid decimal.Decimal) error {
	s, _, err := store.One[Security](ctx, tx,
		"UPDATE securities SET par_value = par_value - $2::text::numeric WHERE id = $1 RETURNING "+securityColumns, bond, repaid.String())
	if err != nil {
		return err
	}
	return Broadcast(ctx, tx, "security.amended", s)
}

// Outstanding gives how many of a security there are.
func Outstanding(ctx context.Context, tx *store.Tx, s *Security) (int64, error) {
	books := ReadBooks(tx)
	control := books.Slot(s.Control())
	err := books.Load(ctx)
	return -books.Free(control), err
}

// HasBreak reports whether a count of the security differs from the books, and is unresolved.
func HasBreak(ctx context.Context, tx *store.Tx, security SecurityID) (bool, error) {
	has, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM counts WHERE security_id = $1 AND counted <> booked AND resolution IS NULL)", security)
	return has, err
}
