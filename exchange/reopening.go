package exchange

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Lifting ends a halt, or turns down a proposal.
type Lifting struct {
	ID          uuid.UUID `json:"-" path:"id"`
	CallMinutes *int      `json:"call_minutes,omitzero" doc:"How long orders gather before a fixing that was missed. Left out, the rulebook's. 0 fixes at once, and ends a call."`
}

// Reopen ends a halt, or turns down a proposal. If the session is still open, a security that missed
// its fixing has it: at once, or after a call in which orders are taken (article 18).
func Reopen(ctx context.Context, tx *store.Tx, r Lifting) (Halt, error) {
	h, err := lockHalt(ctx, tx, r.ID)
	if err != nil {
		return h, err
	}
	minutes := *cmp.Or(r.CallMinutes, &tx.Rules.Exchange.Sessions.CallMinutes)
	switch {
	case minutes < 0 || minutes > rulebook.MaxCallMinutes:
		return h, problem.InField("call_minutes", minutes, "number.not_from_zero", rulebook.MaxCallMinutes)
	case h.Status == Ended || !h.CallEndsAt.IsZero() && (r.CallMinutes == nil || minutes > 0):
		tx.Discard()
		return h, nil
	case h.ProposedBy == store.Regulator && tx.Actor.Role != store.Regulator:
		return h, problem.New(problem.Forbidden, "halt.only_regulator_lifts")
	}
	s, err := GetSession(ctx, tx, store.Nothing{})
	if err != nil {
		return h, err
	}
	missed, err := h.delaysAFixing(ctx, tx, &s)
	if err != nil {
		return h, err
	}
	if missed && minutes > 0 {
		return h.beginCall(ctx, tx, minutes)
	}
	if err := endHalts(ctx, tx, "uuid = $2", h.ID); err != nil {
		return h, err
	}
	h.Status, h.EndedAt = Ended, tx.Now
	return h, s.fixMissed(ctx, tx)
}

// delaysAFixing reports whether the halt keeps from its fixing a security whose book is frozen.
func (h Halt) delaysAFixing(ctx context.Context, tx *store.Tx, s *Session) (bool, error) {
	if h.Status != InForce || !s.frozen() {
		return false, nil
	}
	listings, err := loadListings(ctx, tx, nil)
	return slices.ContainsFunc(listings, func(l *listing) bool {
		return (h.ISIN == "" || h.ISIN == l.security.ISIN) && !l.fixed() && l.tradesToday(tx)
	}), err
}

func (h Halt) beginCall(ctx context.Context, tx *store.Tx, minutes int) (Halt, error) {
	// The timetable counts in whole minutes, and a call is never shorter than was asked.
	h.CallEndsAt = tx.Now.Add(time.Duration(minutes+1)*time.Minute - time.Microsecond).Truncate(time.Minute)
	if err := tx.Do(ctx, "UPDATE halts SET call_ends_at = $2 WHERE uuid = $1", h.ID, h.CallEndsAt); err != nil {
		return h, err
	}
	return h, accounts.TellEveryone(ctx, tx, haltCall, h)
}

// inCall reports whether orders are gathering for a fixing that a halt put off.
func (l *listing) inCall() bool { return l.Halt == call && !l.fixed() }

// fixMissed fixes the securities that missed the fixing of a session that is still open.
func (s *Session) fixMissed(ctx context.Context, tx *store.Tx) error {
	if !s.reached(rulebook.FixingPhase) || s.Phase == rulebook.Closed {
		return nil
	}
	if err := cancelIneligibleOrders(ctx, tx); err != nil {
		return err
	}
	return fixAll(ctx, tx, 1)
}

// Reopening is the end of a call, as a step of the timetable.
type Reopening struct {
	Clock calendar.Clock
	at    time.Time
}

// Reopenings gives the ends of the calls under way.
func Reopenings(ctx context.Context, tx *store.Tx) ([]Reopening, error) {
	ends, err := store.All[time.Time](ctx, tx,
		"SELECT DISTINCT call_ends_at FROM halts WHERE status = 'in_force' AND call_ends_at IS NOT NULL ORDER BY 1")
	reopenings := make([]Reopening, len(ends))
	for i, at := range ends {
		local := at.In(tx.Rules.Zone())
		reopenings[i] = Reopening{calendar.Clock(minutesInHour*local.Hour() + local.Minute()), at}
	}
	return reopenings, err
}

// Run ends the calls whose time has come, and fixes their securities.
func (r Reopening) Run(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "ending the calls due at %s", r.at)
	s, err := lockSession(ctx, tx, lockOrderBook)
	if err != nil {
		return err
	}
	return s.endCalls(ctx, tx, r)
}

func (s *Session) endCalls(ctx context.Context, tx *store.Tx, upTo Reopening) error {
	if err := endHalts(ctx, tx, "call_ends_at <= $2", upTo.at); err != nil {
		return err
	}
	return s.fixMissed(ctx, tx)
}

// finishCalls cuts short the calls that would outlast the session.
func (s *Session) finishCalls(ctx context.Context, tx *store.Tx) error {
	reopenings, err := Reopenings(ctx, tx)
	if err != nil || len(reopenings) == 0 {
		return err
	}
	return s.endCalls(ctx, tx, reopenings[len(reopenings)-1])
}
