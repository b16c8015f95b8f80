package exchange

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// HaltKind is how trading is stopped.
type HaltKind string

// The kinds of halt.
const (
	Suspension HaltKind = "suspension" // no orders and no trades (articles 4, 5 and 20)
	Delay      HaltKind = "delay"      // orders but no trades, for the day at most (article 18)
	// call is what either becomes while it reopens: orders are taken, amended and cancelled, and nothing trades.
	call HaltKind = "call"
)

// HaltStatus is where a halt stands.
type HaltStatus string

// The statuses of a halt.
const (
	Proposed HaltStatus = "proposed"
	InForce  HaltStatus = "in_force"
	Ended    HaltStatus = "ended"
)

// HaltRequest asks to stop trading.
type HaltRequest struct {
	Reference store.Reference `json:"reference"`
	Kind      HaltKind        `json:"kind,omitzero"  default:"suspension" enum:"suspension,delay"`
	ISIN      isin.ISIN       `json:"isin,omitzero"  doc:"Left out to suspend all trading."`
	Reason    string          `json:"reason"`
	Until     calendar.Date   `json:"until,omitzero" doc:"Its last day. Left out, it lasts until it is lifted."`
}

// Halt is a stop to trading, and who agreed to it.
type Halt struct {
	ID uuid.UUID `json:"id"`
	HaltRequest
	Status     HaltStatus `json:"status"             enum:"proposed,in_force,ended"`
	ProposedBy store.Role `json:"proposed_by"        enum:"exchange,regulator"`
	ProposedAt time.Time  `json:"proposed_at"`
	Seconded   bool       `json:"seconded,omitzero"  doc:"Whether a second official has agreed."`
	AgreedAt   time.Time  `json:"agreed_at,omitzero" doc:"When the regulator agreed."`
	CallEndsAt time.Time  `json:"call_ends_at,omitzero" doc:"Once it is lifted: until when orders gather for the fixing."`
	EndedAt    time.Time  `json:"ended_at,omitzero"`
	Official   uuid.UUID  `json:"-"`
}

const haltColumns = `uuid AS id, reference, kind, (SELECT isin FROM securities_view WHERE id = security_id) AS isin, reason, until, status,
	proposed_by, proposed_at, official, second_official IS NOT NULL AS seconded, agreed_at, call_ends_at, ended_at`

// ProposeHalt asks the regulator to agree to a halt. The regulator's own is in force at once (article 20).
func ProposeHalt(ctx context.Context, tx *store.Tx, r HaltRequest) (Halt, error) {
	return store.Once(ctx, tx, "halt", r.Reference, r, func() (Halt, error) {
		if err := lockOrderBook(ctx, tx); err != nil {
			return Halt{}, err
		}
		security, err := r.check(ctx, tx)
		if err != nil {
			return Halt{}, err
		}
		h, _, err := store.One[Halt](ctx, tx, `
			INSERT INTO halts (uuid, reference, kind, security_id, reason, until, status, proposed_by, proposed_at, official)
			VALUES ($1, $2, $3, nullif($4, 0), $5, $6, 'proposed', $7, $8, $9) RETURNING `+haltColumns,
			store.NewID(), r.Reference, r.Kind, security, r.Reason, r.Until, tx.Actor.Role, tx.Now, tx.Actor.Token)
		if err != nil {
			return h, err
		}
		if tx.Actor.Role == store.Regulator {
			return AgreeToHalt(ctx, tx, store.ByID{ID: h.ID})
		}
		store.Publish(tx, haltProposed, h, store.ExchangeID, store.RegulatorID)
		return h, nil
	})
}

// check fills in the defaults, and gives the security's key, or 0 for all trading.
func (r *HaltRequest) check(ctx context.Context, tx *store.Tx) (accounts.SecurityID, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{r.ISIN})
	if err != nil {
		return 0, err
	}
	var f problem.Fields
	r.Kind = cmp.Or(r.Kind, Suspension)
	if tx.Actor.Role == store.Regulator {
		problem.OneOf(&f, "kind", r.Kind, Suspension)
	} else {
		problem.OneOf(&f, "kind", r.Kind, Suspension, Delay)
	}
	f.Text("reason", r.Reason, problem.MaxReason)
	if r.Kind == Delay {
		r.Until = cmp.Or(r.Until, tx.Date)
		if r.Until > tx.Date {
			f.Add("until", r.Until, "halt.delay_beyond_today")
		}
	}
	if r.Until != 0 && r.Until < tx.Date {
		f.Add("until", r.Until, "date.before_business_date", tx.Date)
	}
	checkHorizon(&f, tx, "until", r.Until)
	if r.ISIN != "" || r.Kind == Delay || tx.Actor.Role == store.Regulator {
		if s := dir.Security(&f, "isin", r.ISIN); s != nil {
			return s.ID, f.Err()
		}
	}
	return 0, f.Err()
}

func lockHalt(ctx context.Context, tx *store.Tx, id uuid.UUID) (Halt, error) {
	if err := lockOrderBook(ctx, tx); err != nil {
		return Halt{}, err
	}
	return store.Find[Halt](ctx, tx, "halt.not_found", "SELECT "+haltColumns+" FROM halts WHERE uuid = $1", id)
}

// AgreeToHalt records the regulator's agreement, or a second official's. A suspension needs the
// first (articles 4 and 5), and a delay both (article 18).
func AgreeToHalt(ctx context.Context, tx *store.Tx, r store.ByID) (Halt, error) {
	h, err := lockHalt(ctx, tx, r.ID)
	switch {
	case err != nil || h.Status == InForce:
		tx.Discard()
		return h, err
	case h.Status == Ended:
		return h, problem.New(problem.Conflict, "halt.ended", h.Reference)
	case tx.Actor.Role == store.Regulator:
		h.AgreedAt = cmp.Or(h.AgreedAt, tx.Now)
		err = tx.Do(ctx, "UPDATE halts SET agreed_at = $2 WHERE uuid = $1", h.ID, h.AgreedAt)
	default:
		err = h.second(ctx, tx)
	}
	if err != nil || !h.agreed() {
		return h, err
	}
	h.Status = InForce
	if err := tx.Do(ctx, "UPDATE halts SET status = 'in_force' WHERE uuid = $1", h.ID); err != nil {
		return h, err
	}
	return h, accounts.TellEveryone(ctx, tx, haltInForce, h)
}

// second records the agreement of an official who is not the first, in whichever session.
func (h *Halt) second(ctx context.Context, tx *store.Tx) error {
	same, err := access.TiedTo(ctx, tx, h.Official)
	if err != nil {
		return err
	}
	if same {
		return problem.New(problem.Forbidden, "halt.same_official")
	}
	h.Seconded = true
	return tx.Do(ctx, "UPDATE halts SET second_official = coalesce(second_official, $2) WHERE uuid = $1", h.ID, tx.Actor.Token)
}

// agreed reports whether the halt is or was in force. One that never was is not public.
func (h Halt) agreed() bool { return !h.AgreedAt.IsZero() && (h.Kind != Delay || h.Seconded) }

// expireHalts ends, at the close, the calls, and the halts whose last day comes before the next business day.
func expireHalts(ctx context.Context, tx *store.Tx) error {
	return endHalts(ctx, tx, "(until < $2 OR call_ends_at IS NOT NULL)", tx.Calendar.Add(tx.Date, 1))
}

func endHalts[T any](ctx context.Context, tx *store.Tx, condition string, arg T) error {
	ended, err := store.All[Halt](ctx, tx,
		"UPDATE halts SET status = 'ended', ended_at = $1 WHERE status <> 'ended' AND "+condition+" RETURNING "+haltColumns, tx.Now, arg)
	for _, h := range ended {
		if !h.agreed() {
			store.Publish(tx, haltEnded, h, store.ExchangeID, store.RegulatorID)
		} else if err := accounts.TellEveryone(ctx, tx, haltEnded, h); err != nil {
			return err
		}
	}
	return err
}

// Halts lists the halts. Members see only those that came into force.
func Halts(ctx context.Context, tx *store.Tx, page store.History) (store.List[Halt], error) {
	return store.Paged[Halt](ctx, tx, page, "SELECT halts.id AS cursor, "+haltColumns+`
		FROM halts WHERE $1 OR agreed_at IS NOT NULL AND (kind <> 'delay' OR second_official IS NOT NULL)`, viewer(tx) == 0)
}
