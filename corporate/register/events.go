package register

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Allotment is what a corporate event gives each holder of a security: New of Into for every Old
// held, rounded down.
//
//	bonus issue of 3 for 5      {Security: s, Into: s, New: 3, Old: 5, Keeps: true}
//	split of 1 into 10          {Security: s, Into: s, New: 10, Old: 1}
//	exchange of 3 for 2 of t    {Security: s, Into: t, New: 2, Old: 3}
//	full redemption             {Security: s}
type Allotment struct {
	Security, Into accounts.SecurityID
	New, Old       int64
	// Keeps says that the holder keeps what it had.
	Keeps bool
}

// follow makes the register follow an event, once, when its securities are delivered. A position is
// rounded as a whole and its holders one by one, so the fractions show as unexplained until their
// administrator enters them.
func follow(ctx context.Context, tx *store.Tx, a Allotment) error {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	var credits []credit
	if a.New > 0 {
		var err error
		// No event credits more than one quantity in all, but a register may still list holders who have left.
		credits, err = store.All[credit](ctx, tx, `
			SELECT administrator_id, category, holder_id, least(div(quantity::numeric * $2::bigint, $3::bigint),
			       $4::bigint)::bigint AS quantity
			FROM register_entries WHERE security_id = $1 AND quantity::numeric * $2::bigint >= $3::bigint ORDER BY id`,
			a.Security, a.New, a.Old, int64(accounts.MaxQuantity))
		if err != nil {
			return err
		}
	}
	if !a.Keeps {
		if err := Recall(ctx, tx, a.Security); err != nil {
			return err
		}
		if err := tx.Do(ctx, "UPDATE register_entries SET quantity = 0 WHERE security_id = $1 AND quantity > 0", a.Security); err != nil {
			return err
		}
	}
	return enter(ctx, tx, a.Into, credits...)
}

// Recall makes a security's pending slips lapse, and returns what they hold in transit. Call it
// before an event's entitlements are fixed, so that these go to the holders and not to the issuer.
func Recall(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (err error) {
	defer problem.While(&err, "recalling the slips in security number %d", security)
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	slips, err := store.All[slip](ctx, tx, slipsQuery+" WHERE security_id = $1 AND s.status = 'pending' ORDER BY s.id", security)
	for i := range slips {
		if err := slips[i].end(ctx, tx, Lapsed); err != nil {
			return err
		}
	}
	return err
}

// CloseForEvent closes a register from the record date of a bonus issue to its payment, so that the event finds the
// holders of the record date. Other events that change a register suspend the security.
func CloseForEvent(ctx context.Context, tx *store.Tx, event int64, security accounts.SecurityID, payment calendar.Date) error {
	return tx.Do(ctx, `
		INSERT INTO register_closures (event_id, security_id, payment_date) VALUES ($1, $2, $3)
		ON CONFLICT (event_id) DO UPDATE SET payment_date = excluded.payment_date`, event, security, payment)
}

// ReopenAfterEvent ends the closure that an event made, if it made one.
func ReopenAfterEvent(ctx context.Context, tx *store.Tx, event int64) error {
	return tx.Do(ctx, "DELETE FROM register_closures WHERE event_id = $1", event)
}

// checkOpen refuses a change to a register that an event has closed.
func checkOpen(ctx context.Context, tx *store.Tx, security accounts.SecurityID) error {
	payment, closed, err := store.One[calendar.Date](ctx, tx, "SELECT payment_date FROM register_closures WHERE security_id = $1", security)
	if closed {
		return problem.New(problem.Conflict, "register.closed_for_bonus_issue", payment)
	}
	return err
}
