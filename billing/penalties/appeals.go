package penalties

import (
	"context"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Outcome is the operator's decision on a penalty.
type Outcome string

// The outcomes.
const (
	Confirmed   Outcome = "confirmed"
	Removed     Outcome = "removed"
	Reallocated Outcome = "reallocated" // the creditor was at fault, and owes it instead
)

const (
	// reallocated is the reason of a penalty that a decision has moved to the other party.
	reallocated settlement.Reason = "reallocated"

	penaltyAppealed alert.Kind = "penalty_appealed"

	// appealDays are the business days of the next month in which a debtor can still appeal, as in ECSDA's framework.
	appealDays = 10
	maxText    = 500
)

// Appeal contests a penalty. It is still invoiced meanwhile.
type Appeal struct {
	store.ByID
	Grounds string `json:"grounds"`
}

// LodgeAppeal records a debtor's appeal, and alerts the operator.
func LodgeAppeal(ctx context.Context, tx *store.Tx, a Appeal) (Penalty, error) {
	var f problem.Fields
	f.Text("grounds", a.Grounds, maxText)
	if f.Count() > 0 {
		return Penalty{}, f.Err()
	}
	p, err := lockPenalty(ctx, tx, a.ByID)
	switch last := tx.Calendar.Add(p.BusinessDate.MonthEnd(), appealDays); {
	case err != nil:
		return p, err
	case p.DebtorID != tx.Actor.Member:
		return p, problem.New(problem.Forbidden, "penalty.only_debtor_appeals")
	case p.Grounds == a.Grounds:
		return p, nil
	case p.Grounds != "" || !p.IsContestable():
		return p, problem.New(problem.Conflict, "penalty.not_contestable")
	case tx.Date > last:
		return p, problem.New(problem.Conflict, "penalty.appeal_too_late", last)
	}
	if err := tx.Do(ctx, "INSERT INTO penalty_appeals (penalty_id, grounds) VALUES ($1, $2)", p.Key, a.Grounds); err != nil {
		return p, err
	}
	p.Grounds = a.Grounds
	store.Publish(tx, appealed, p, p.DebtorID, p.CreditorID)
	detail := message.New("penalty.appealed", p.Debtor, p.Reference, p.BusinessDate)
	return p, alert.Raise(ctx, tx, store.DepositoryID, penaltyAppealed, p.ID.String(), detail)
}

// IsContestable reports whether the penalty can still be decided on: it stands, and is not itself a correction.
func (p Penalty) IsContestable() bool {
	return p.Outcome == "" && !p.Refunded && p.Reason != refund && p.Reason != reallocated
}

// Decision confirms, removes or reallocates a penalty, with or without an appeal.
type Decision struct {
	store.ByID
	Outcome Outcome `json:"outcome" enum:"confirmed,removed,reallocated"`
	Reason  string  `json:"reason"`
}

// Decide rules on a penalty, once. What goes back is a penalty of today the other way, so no invoice changes.
func Decide(ctx context.Context, tx *store.Tx, d Decision) (Penalty, error) {
	var f problem.Fields
	problem.OneOf(&f, "outcome", d.Outcome, Confirmed, Removed, Reallocated)
	f.Text("reason", d.Reason, maxText)
	if f.Count() > 0 {
		return Penalty{}, f.Err()
	}
	p, err := lockPenalty(ctx, tx, d.ByID)
	switch {
	case err != nil:
		return p, err
	case p.Outcome == d.Outcome:
		tx.Tally(0, 1)
		return p, nil
	case !p.IsContestable():
		return p, problem.New(problem.Conflict, "penalty.not_contestable")
	}
	err = tx.Do(ctx, `
		INSERT INTO penalty_appeals (penalty_id, outcome, ruling) VALUES ($1, $2, $3)
		ON CONFLICT (penalty_id) DO UPDATE SET outcome = $2, ruling = $3`, p.Key, d.Outcome, d.Reason)
	if err != nil {
		return p, err
	}
	err = tx.Do(ctx, `
		INSERT INTO penalties (business_date, order_id, debtor_id, creditor_id, reason, value, amount, corrects)
		SELECT $2, order_id, creditor_id, debtor_id, correction, value, amount, id FROM penalties, unnest($3::text[]) correction
		WHERE id = $1`, p.Key, tx.Date, corrections[d.Outcome])
	if err != nil {
		return p, err
	}
	p.Outcome, p.Ruling = d.Outcome, d.Reason
	store.Publish(tx, decided, p, p.DebtorID, p.CreditorID, store.RegulatorID)
	return p, alert.Clear(ctx, tx, penaltyAppealed, p.ID.String(), message.Verbatim(d.Reason))
}

// corrections are the penalties the other way that each outcome makes.
var corrections = map[Outcome][]settlement.Reason{Removed: {refund}, Reallocated: {refund, reallocated}}

func lockPenalty(ctx context.Context, tx *store.Tx, r store.ByID) (Penalty, error) {
	if err := tx.Lock(ctx, store.BillingLock); err != nil {
		return Penalty{}, err
	}
	return Get(ctx, tx, r)
}
