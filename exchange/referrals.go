package exchange

import (
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

const (
	referral alert.Kind = "referral"

	maxReferral = 4000
)

// Referral is an official's report of a breach or of an event to look into (articles 19, 24 and 61),
// or a broker's complaint (articles 8 and 51).
type Referral struct {
	Reference store.Reference `json:"reference"`
	Text      string          `json:"text"`
}

// Matter is a referral as it is kept.
type Matter struct {
	Referral
	By   accounts.Code `json:"by"`
	Date calendar.Date `json:"date"`
}

const matterColumns = "reference, text, date, (SELECT code FROM members_view WHERE id = member_id) AS by"

// Refer brings a matter to the regulator, and to the exchange.
func Refer(ctx context.Context, tx *store.Tx, r Referral) (Referral, error) {
	return store.Once(ctx, tx, "referral", r.Reference, r, func() (Referral, error) {
		var f problem.Fields
		f.Text("text", r.Text, maxReferral)
		if f.Count() > 0 {
			return r, f.Err()
		}
		m, _, err := store.One[Matter](ctx, tx,
			"INSERT INTO referrals (member_id, date, reference, text) VALUES ($1, $2, $3, $4) RETURNING "+matterColumns,
			tx.Actor.Member, tx.Date, r.Reference, r.Text)
		if err != nil {
			return r, err
		}
		store.Publish(tx, referralMade, m, store.ExchangeID)
		return r, m.alert(ctx, tx)
	})
}

// alert raises one for each report of the officials. A member has one open at a time, however often it complains.
func (m Matter) alert(ctx context.Context, tx *store.Tx) error {
	if tx.Actor.Role == store.Member {
		if err := tx.Lock(ctx, store.ComplaintsLock.For(int64(tx.Actor.Member))); err != nil {
			return err
		}
		open, _, err := store.One[bool](ctx, tx,
			"SELECT EXISTS (SELECT FROM alerts_view WHERE kind = $1 AND starts_with(subject, $2) AND resolved_at IS NULL)", referral, m.By+" ")
		if err != nil || open {
			return err
		}
	}
	return alert.Raise(ctx, tx, store.RegulatorID, referral, fmt.Sprint(m.By, " ", m.Reference), message.Verbatim(m.Text))
}

// ReferralsQuery asks for referrals.
type ReferralsQuery struct {
	store.History
	Member accounts.Code `json:"-" query:"member"`
}

// Referrals lists the referrals: to a member, its own.
func Referrals(ctx context.Context, tx *store.Tx, q ReferralsQuery) (store.List[Matter], error) {
	member, err := visibleBroker(ctx, tx, q.Member)
	if err != nil {
		return store.List[Matter]{}, err
	}
	return store.Paged[Matter](ctx, tx, q.History, "SELECT id AS cursor, "+matterColumns+" FROM referrals WHERE $1 IN (0, member_id)", member)
}
