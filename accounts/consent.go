package accounts

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Ruling is a decision on a record, with its grounds.
type Ruling struct {
	store.ByID
	Reason string `json:"reason"`
}

func (r Ruling) check() error {
	var f problem.Fields
	f.Text("reason", r.Reason, problem.MaxReason)
	return f.Err()
}

// Consent is a step that a member takes without giving grounds, and the operator with them.
type Consent struct {
	store.ByID
	Reason string `json:"reason,omitzero" doc:"Required of the operator."`
}

// Check refuses a reason that is too long, or that the operator has left out.
func (c Consent) Check(actor store.Actor) error {
	if actor.Role != store.Operator && c.Reason == "" {
		return nil
	}
	return Ruling(c).check()
}

// Progress is where a request stands that needs another's consent.
type Progress string

// The stages of such a request.
const (
	Requested Progress = "requested"
	Done      Progress = "done"
	Rejected  Progress = "rejected"
	Withdrawn Progress = "withdrawn" // by its sender
	Lapsed    Progress = "lapsed"    // unanswered, or what it asked for has gone
)

// alreadyEnded answers a step on a request that has ended: a repeat changes nothing, and any other comes too late.
func alreadyEnded(tx *store.Tx, status, wanted Progress, on calendar.Date) error {
	if status != wanted {
		return problem.New(problem.Conflict, "request.already_ended", on, status)
	}
	tx.Discard()
	return nil
}

// consentDays is how many business days a request waits, so that no one acts on what its sender has long forgotten.
const consentDays = 20

// LapseRequests ends, at the close, the enforcements and portfolio transfers that have waited too long for consent.
func LapseRequests(ctx context.Context, tx *store.Tx) error {
	sentBy := tx.Calendar.Add(tx.Date, -consentDays)
	enforcements, err := store.All[Enforcement](ctx, tx,
		enforcementsQuery+" AND e.status = 'requested' AND e.requested_on <= $2 ORDER BY e.id", 0, sentBy)
	if err != nil {
		return err
	}
	for i := range enforcements {
		if err := enforcements[i].end(ctx, tx, Lapsed, ""); err != nil {
			return err
		}
	}
	transfers, err := store.All[PortfolioTransfer](ctx, tx,
		portfolioTransfersQuery+" AND status = 'requested' AND requested_on <= $2 ORDER BY t.id", 0, sentBy)
	for i := range transfers {
		if err := transfers[i].end(ctx, tx, Lapsed, ""); err != nil {
			return err
		}
	}
	return err
}
