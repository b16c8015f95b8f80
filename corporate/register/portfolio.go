package register

import (
	"context"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// Registrar makes the registers follow a portfolio to its new custodian (article 30).
type Registrar struct{}

// Recall makes an account's pending slips lapse, but for those of a suspended security, which stays where it is.
func (Registrar) Recall(ctx context.Context, tx *store.Tx, member store.MemberID, category accounts.Category) error {
	slips, err := store.All[slip](ctx, tx,
		slipsQuery+" WHERE (administrator_id, category, s.status) = ($1, $2, 'pending') ORDER BY s.id", member, category)
	for i := range slips {
		if slips[i].Frozen {
			continue
		}
		if err := slips[i].end(ctx, tx, Lapsed); err != nil {
			return err
		}
	}
	return err
}

// HandOver enters the holders of one position under another, and tells their issuer.
func (Registrar) HandOver(ctx context.Context, tx *store.Tx, from, to accounts.Key) (open bool, err error) {
	err = checkOpen(ctx, tx, from.Security)
	if problem.TypeOf(err) == problem.Conflict {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	credits, err := store.All[credit](ctx, tx, `
		WITH leaving AS (
			SELECT id, holder_id, quantity FROM register_entries
			WHERE (security_id, administrator_id, category) = ($1, $2, $3) AND quantity > 0),
		gone AS (UPDATE register_entries SET quantity = 0 WHERE id IN (SELECT id FROM leaving))
		SELECT $4::integer AS administrator_id, $5::text AS category, holder_id, quantity FROM leaving ORDER BY id`,
		from.Security, from.Member, from.Category, to.Member, to.Category)
	if err != nil {
		return false, err
	}
	if err := enter(ctx, tx, from.Security, credits...); err != nil {
		return false, err
	}
	return true, tellOfHandOver(ctx, tx, from, to)
}

type handOver struct {
	ISIN             isin.ISIN      `json:"isin"`
	Administrator    accounts.Code  `json:"administrator"`
	NewAdministrator accounts.Code  `json:"new_administrator"`
	IssuerID         store.MemberID `json:"-"`
}

func tellOfHandOver(ctx context.Context, tx *store.Tx, from, to accounts.Key) error {
	h, _, err := store.One[handOver](ctx, tx, `
		SELECT isin, issuer_id, (SELECT code FROM members_view WHERE id = $2) AS administrator,
		       (SELECT code FROM members_view WHERE id = $3) AS new_administrator
		FROM securities_view WHERE id = $1`, from.Security, from.Member, to.Member)
	store.Publish(tx, registerHandedOver, h, h.IssuerID)
	return err
}
