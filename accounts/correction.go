package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// Correction undoes a mistake by a new movement. Nothing in the journal is ever changed.
type Correction struct {
	Reference store.Reference `json:"reference"`
	ISIN      isin.ISIN       `json:"isin"`
	Quantity  int64           `json:"quantity"`
	From      Holder          `json:"from,omitzero" doc:"Left out for the issue, vault or foreign account."`
	To        Holder          `json:"to,omitzero"   doc:"Left out for the issue, vault or foreign account."`
	Reason    string          `json:"reason"`
}

// Holder names a member's sub-account.
type Holder struct {
	Member Code `json:"member"`
	SubAccount
}

// Corrected is a correction once it is booked.
type Corrected struct {
	ID uuid.UUID `json:"id"`
	Correction
	BusinessDate calendar.Date `json:"business_date"`
}

// Correct books a correction, and tells both members and the regulator. It works on a suspended
// security too, since that is how a break is mended.
func Correct(ctx context.Context, tx *store.Tx, c Correction) (Corrected, error) {
	return store.Once(ctx, tx, "correction", c.Reference, c, func() (Corrected, error) {
		dir, err := Lookup(ctx, tx, []Code{c.From.Member, c.To.Member}, []isin.ISIN{c.ISIN})
		if err != nil {
			return Corrected{}, err
		}
		var f problem.Fields
		s := dir.Security(&f, "isin", c.ISIN)
		account := func(field string, h Holder) Key {
			if h == (Holder{}) && s != nil {
				return s.Control()
			}
			return h.Key(&f, field+".category", tx, dir.Member(&f, field+".member", h.Member), s)
		}
		from, to := account("from", c.From), account("to", c.To)
		CheckQuantity(&f, "quantity", c.Quantity)
		f.Text("reason", c.Reason, problem.MaxReason)
		if f.Count() == 0 && from == to {
			f.Add("to", c.To.Member, "account.same_on_both_sides")
		}
		if f.Count() > 0 {
			return Corrected{}, f.Err()
		}
		if err := access.RequireApproval(ctx, tx); err != nil {
			return Corrected{}, err
		}
		corrected := Corrected{store.NewID(), c, tx.Date}
		store.Publish(tx, securitiesCorrected, corrected, from.Member, to.Member, store.RegulatorID)
		return corrected, Move(ctx, tx, "correction", c.Reference, from, to, c.Quantity)
	})
}
