package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Tally is what was found in the vault, or on a foreign depository's statement (article 19).
type Tally struct {
	Reference store.Reference `json:"reference"`
	ISIN      isin.ISIN       `json:"isin"`
	Counted   *int64          `json:"counted"`
}

// Count is a tally beside the books.
type Count struct {
	ID uuid.UUID `json:"id"`
	Tally
	Booked       int64         `json:"booked"`
	Status       string        `json:"status" enum:"agreed,break,resolved"`
	BusinessDate calendar.Date `json:"business_date"`
	Resolution   string        `json:"resolution,omitzero"`
}

const (
	countColumns = `uuid AS id, reference, (SELECT isin FROM securities WHERE id = security_id) AS isin,
		counted, booked, business_date, resolution,
		CASE WHEN counted = booked THEN 'agreed' WHEN resolution IS NULL THEN 'break' ELSE 'resolved' END AS status`

	custodyBreak alert.Kind = "custody_break"
)

// RecordCount compares a tally with the control account. A difference is a break, which suspends
// the security.
func RecordCount(ctx context.Context, tx *store.Tx, t Tally) (Count, error) {
	if err := tx.Alone(); err != nil {
		return Count{}, err
	}
	return store.Once(ctx, tx, "count", t.Reference, t, func() (Count, error) {
		dir, err := Lookup(ctx, tx, nil, []isin.ISIN{t.ISIN})
		if err != nil {
			return Count{}, err
		}
		var f problem.Fields
		s := dir.Security(&f, "isin", t.ISIN)
		if s != nil && s.Custody == BookEntry {
			f.Add("isin", t.ISIN, "count.book_entry_security")
		}
		if t.Counted == nil {
			f.Add("counted", "", "value.required")
		} else if *t.Counted < 0 || *t.Counted > MaxQuantity {
			f.Add("counted", *t.Counted, "number.not_whole_from_zero", int64(MaxQuantity))
		}
		if f.Count() > 0 {
			return Count{}, f.Err()
		}
		c, _, err := store.One[Count](ctx, tx, `
			INSERT INTO counts (uuid, reference, security_id, business_date, counted, booked)
			VALUES ($1, $2, $3, $4, $5, coalesce((SELECT -sum(balance) FROM accounts WHERE security_id = $3 AND control), 0))
			RETURNING `+countColumns, store.NewID(), t.Reference, s.ID, tx.Date, t.Counted)
		if err != nil || *c.Counted == c.Booked {
			return c, err
		}
		if _, err := SetStatus(ctx, tx, *s, Frozen); err != nil {
			return c, err
		}
		return c, alert.Raise(ctx, tx, store.DepositoryID, custodyBreak, c.ID.String(),
			message.New("count.differs", *c.Counted, c.ISIN, c.Booked))
	})
}

// Counts lists the counts and their breaks.
func Counts(ctx context.Context, tx *store.Tx, page store.History) (store.List[Count], error) {
	return store.Paged[Count](ctx, tx, page, "SELECT counts.id AS cursor, "+countColumns+" FROM counts")
}

// ResolveBreak records how a break was explained or corrected. The security moves again once it
// has no other, and waits for no event that takes it away.
func ResolveBreak(ctx context.Context, tx *store.Tx, r alert.Resolution) (Count, error) {
	if err := tx.Alone(); err != nil {
		return Count{}, err
	}
	var f problem.Fields
	f.Text("resolution", r.Resolution, problem.MaxReason)
	if f.Count() > 0 {
		return Count{}, f.Err()
	}
	c, err := store.Find[Count](ctx, tx, "count.break_not_found",
		"UPDATE counts SET resolution = coalesce(resolution, $2) WHERE uuid = $1 AND counted <> booked RETURNING "+countColumns,
		r.ID, r.Resolution)
	if err != nil {
		return c, err
	}
	s, cured, err := store.One[Security](ctx, tx, `
		SELECT `+securityColumns+` FROM securities s WHERE isin = $1 AND status = 'suspended'
		AND NOT EXISTS (SELECT FROM counts WHERE security_id = s.id AND counted <> booked AND resolution IS NULL)
		AND NOT EXISTS (SELECT FROM event_suspensions WHERE security_id = s.id)`, c.ISIN)
	if cured {
		_, err = SetStatus(ctx, tx, s, Active)
	}
	if err != nil {
		return c, err
	}
	return c, alert.Clear(ctx, tx, custodyBreak, c.ID.String(), message.Verbatim(c.Resolution))
}
