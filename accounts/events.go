package accounts

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// This file holds what corporate events need of the accounts. Whatever writes needs the books locked.

// Repayment is a partial redemption of a bond, paid or still to come.
type Repayment struct {
	RecordDate calendar.Date `json:"record_date"`
	Amount     money.Figure  `json:"amount"`
	Paid       bool          `json:"paid"`
}

const repaymentsColumn = `CASE kind WHEN 'bond' THEN (
	SELECT jsonb_agg(r) FROM (SELECT security_id, record_date, amount_per_unit::text AS amount, paid_on IS NOT NULL AS paid
	                          FROM events WHERE kind = 'partial_redemption'
	                          AND status IN ('announced', 'recorded', 'unfunded', 'paying', 'paid')) r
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
