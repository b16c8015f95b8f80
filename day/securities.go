package day

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/corporate"
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
)

// AmendedSecurity is a security as an amendment leaves it, and what else the amendment did.
type AmendedSecurity struct {
	accounts.Security
	Events   []corporate.Event         `json:"events"          doc:"The events that were amended, cancelled or announced. Those that have paid stay as they are."`
	Repriced []corporate.RepricedTrade `json:"repriced_trades" doc:"The pending trades whose amount came from the old terms. Each is replaced."`
	Kept     int                       `json:"orders_kept"     doc:"How many pending orders stay as they are. An amount that two members agreed is theirs to change."`
}

// AmendSecurity mends what was typed at a security's admission, and makes pending trades and announced events follow.
func AmendSecurity(ctx context.Context, tx *store.Tx, a accounts.SecurityAmendment) (AmendedSecurity, error) {
	if err := tx.Alone(); err != nil {
		return AmendedSecurity{}, err
	}
	was, err := a.Find(ctx, tx)
	if err != nil {
		return AmendedSecurity{}, err
	}
	reason := message.New("security.terms_amended", was.ISIN)
	if tx.Actor.Role == store.Operator && changesIdentity(a, &was) {
		if err := prepareNewIdentity(ctx, tx, a, &was, reason); err != nil {
			return AmendedSecurity{}, err
		}
	}
	s, err := accounts.AmendSecurity(ctx, tx, a)
	if err != nil {
		return AmendedSecurity{}, err
	}
	answer := AmendedSecurity{Security: s}
	if s.DiffersInSubstance(&was) {
		if err := answer.follow(ctx, tx, &was, reason); err != nil {
			return answer, err
		}
	}
	pending, err := countPending(ctx, tx, s.ID)
	answer.Kept = pending - len(answer.Repriced)
	return answer, err
}

func changesIdentity(a accounts.SecurityAmendment, s *accounts.Security) bool {
	return a.Kind != "" && a.Kind != s.Kind || a.Issuer != "" && a.Issuer != s.Issuer || a.Custody != "" && a.Custody != s.Custody
}

// prepareNewIdentity ends what was asked of a security as another kind, or of the wrong issuer.
func prepareNewIdentity(
	ctx context.Context, tx *store.Tx, a accounts.SecurityAmendment, s *accounts.Security, reason *message.Message,
) error {
	if err := checkNoAnnouncedEvent(ctx, tx, s); err != nil {
		return err
	}
	if err := register.Recall(ctx, tx, s.ID); err != nil {
		return err
	}
	if a.Issuer == "" || a.Issuer == s.Issuer {
		return nil
	}
	return register.CancelIdentifications(ctx, tx, s.ID, reason)
}

// checkNoAnnouncedEvent refuses a security that an issuer's event has yet to act on, to give, or to take as rights.
func checkNoAnnouncedEvent(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	reference, found, err := store.One[string](ctx, tx, `
		SELECT reference FROM events_view
		WHERE $1 IN (security_id, new_security_id) AND scheduled_for IS NULL
		  AND (status NOT IN ('paid', 'closed', 'cancelled', 'lapsed', 'reversed') OR status = 'paid' AND deadline IS NOT NULL)
		ORDER BY id LIMIT 1`, s.ID)
	if found {
		return problem.New(problem.Conflict, "security.event_under_way", reference, s.ISIN)
	}
	return err
}

// follow brings events, the exchange's book and pending trades into line with the new terms.
func (a *AmendedSecurity) follow(ctx context.Context, tx *store.Tx, was *accounts.Security, reason *message.Message) (err error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	a.Events, err = corporate.FollowSecurity(ctx, tx, was, &a.Security, reason)
	if err != nil {
		return err
	}
	accruesAlike := !a.AccrueNet || a.WithholdingRate.Canonical() == was.WithholdingRate.Canonical()
	if a.Equal(was.BondTerms) && a.Kind == was.Kind && accruesAlike {
		return nil
	}
	// The events have a say in the security's status, and in its coupons' record dates.
	a.Security, err = accounts.OfSecurity{ISIN: a.ISIN}.Find(ctx, tx)
	if err != nil {
		return err
	}
	if err := checkNoSessionTrade(ctx, tx, &a.Security); err != nil {
		return err
	}
	// A resting limit was given for what the security seemed to be.
	if err := exchange.RescaleBecause(ctx, tx, &a.Security, decimal.Zero, reason); err != nil {
		return err
	}
	a.Repriced, err = corporate.RepriceTrades(ctx, tx, &a.Security, reason)
	return err
}

// checkNoSessionTrade refuses a security whose trades of today have been confirmed, and have yet to reach settlement.
func checkNoSessionTrade(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	waiting, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM exchange_trades_view
		               WHERE security_id = $1 AND date = $2 AND settlement_order_id IS NULL AND cancellation IS NULL)`, s.ID, tx.Date)
	if waiting {
		return problem.New(problem.Conflict, "security.traded_today", s.ISIN)
	}
	return err
}

func countPending(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (int, error) {
	count, _, err := store.One[int](ctx, tx,
		"SELECT count(*) FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id WHERE o.security_id = $1", security)
	return count, err
}

// WithdrawAdmission removes a security that was admitted by mistake, while nothing of it is issued or pending.
func WithdrawAdmission(ctx context.Context, tx *store.Tx, w accounts.AdmissionWithdrawal) (accounts.Security, error) {
	var f problem.Fields
	f.Text("reason", w.Reason, problem.MaxReason)
	if f.Count() > 0 {
		return accounts.Security{}, f.Err()
	}
	if err := tx.Alone(); err != nil {
		return accounts.Security{}, err
	}
	was, err := w.Find(ctx, tx)
	if err != nil || was.Status == accounts.Removed {
		tx.Discard()
		return was, err
	}
	if err := checkNothingPending(ctx, tx, &was); err != nil {
		return was, err
	}
	s, err := accounts.WithdrawAdmission(ctx, tx, was, w.Reason)
	if err != nil {
		return was, err
	}
	reason := message.New("security.admission_withdrawn", s.ISIN)
	if err := exchange.RescaleBecause(ctx, tx, &s, decimal.Zero, reason); err != nil {
		return s, err
	}
	if err := matching.SupersedeBecause(ctx, tx, s.ID, tx.Date+1, reason); err != nil {
		return s, err
	}
	if err := register.CancelIdentifications(ctx, tx, s.ID, reason); err != nil {
		return s, err
	}
	_, err = corporate.FollowSecurity(ctx, tx, &was, &s, reason)
	return s, err
}

func checkNothingPending(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	pending, err := countPending(ctx, tx, s.ID)
	if err != nil {
		return err
	}
	if pending > 0 {
		return problem.New(problem.Conflict, "security.orders_pending", pending, s.ISIN)
	}
	if err := checkNoSessionTrade(ctx, tx, s); err != nil {
		return err
	}
	return checkNoAnnouncedEvent(ctx, tx, s)
}
