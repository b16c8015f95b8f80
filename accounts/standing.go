package accounts

import (
	"context"
	"slices"

	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Standing is where a member is, from application to closure.
type Standing string

// The standings.
const (
	Applied   Standing = "applied"
	Refused   Standing = "refused"
	Admitted  Standing = "admitted"
	Suspended Standing = "suspended"  // takes no new business; what is pending still settles
	StruckOff Standing = "struck_off" // may only empty its accounts
	Closed    Standing = "closed"
)

// decisions gives the standings from which the depository can move a member to each other.
var decisions = map[Standing][]Standing{
	Admitted:  {Applied, Refused, Suspended, StruckOff},
	Refused:   {Applied},
	Suspended: {Admitted},
	StruckOff: {Admitted, Suspended},
}

const (
	overdueApplication alert.Kind = "overdue_application"
	cessation          alert.Kind = "cessation"
)

// Decision is the depository's decision on a member (articles 8 and 9).
type Decision struct {
	OfMember
	Reference      store.Reference `json:"reference"`
	Status         Standing        `json:"status"    enum:"admitted,refused,suspended,struck_off"`
	Reason         string          `json:"reason"    doc:"The grounds. For an admission, the membership agreement (article 3)."`
	HoldPending    bool            `json:"hold_pending,omitzero" doc:"With a suspension or a striking off: the operator holds all that the member has pending."`
	ReleasePending bool            `json:"release_pending,omitzero" doc:"With a reinstatement: the operator lifts the holds that the decision placed."`
}

func (d Decision) check() error {
	var f problem.Fields
	problem.OneOf(&f, "status", d.Status, Admitted, Refused, Suspended, StruckOff)
	f.Text("reason", d.Reason, problem.MaxReason)
	if d.HoldPending && d.Status != Suspended && d.Status != StruckOff {
		f.Add("hold_pending", d.HoldPending, "standing.hold_only_for_suspension")
	}
	if d.ReleasePending && d.Status != Admitted {
		f.Add("release_pending", d.ReleasePending, "standing.release_only_for_reinstatement")
	}
	return f.Err()
}

// Decide admits, refuses, suspends, reinstates or strikes off a member, and tells it why. What that does
// to its orders and mandates is the day package's work.
func Decide(ctx context.Context, tx *store.Tx, d Decision) (Member, error) {
	if err := tx.Alone(); err != nil {
		return Member{}, err
	}
	return store.Once(ctx, tx, "decision", d.Reference, d, func() (Member, error) {
		m, err := d.Find(ctx, tx)
		if err != nil {
			return m, err
		}
		if err := d.check(); err != nil {
			return m, err
		}
		if m.Kind == Institution || !slices.Contains(decisions[d.Status], m.Status) {
			return m, problem.New(problem.Conflict, "standing.change_not_allowed", m.Code, m.Status, d.Status)
		}
		if d.Status == Admitted && m.AdmittedOn == 0 {
			m.AdmittedOn = tx.Date
		}
		switch {
		case d.Status == Admitted:
			m.RestrictedSince = 0
		case m.Status == Admitted:
			m.RestrictedSince = tx.Date
		}
		m.Status = d.Status
		if err := m.tellOfDecision(ctx, tx, d.Reason); err != nil {
			return m, err
		}
		return m, tx.Do(ctx, "UPDATE members SET status = $2, admitted_on = $3, restricted_since = $4 WHERE id = $1",
			m.ID, m.Status, m.AdmittedOn, m.RestrictedSince)
	})
}

// tellOfDecision gives the grounds to the member and the regulator. The exchange and the central bank,
// which deal with it every day, learn only its standing.
func (m Member) tellOfDecision(ctx context.Context, tx *store.Tx, reason string) error {
	topic := standingTopics[m.Status]
	store.Publish(tx, topic, memberNews{m, reason}, m.ID, store.RegulatorID)
	if m.Status != Refused {
		m.File = nil
		store.Publish(tx, topic, memberNews{Member: m}, store.ExchangeID, store.CentralBankID)
	}
	if m.Status == StruckOff {
		return clearAlerts(ctx, tx, cessation, m.Code, message.New("text.word", m.Status))
	}
	return alert.Clear(ctx, tx, overdueApplication, string(m.Code), message.New("text.word", m.Status))
}

// Cessation is a member's notice that it stops its business, or hands its custody to another (article 10).
type Cessation struct {
	OfMember
	Reference store.Reference `json:"reference"`
	Reason    string          `json:"reason"`
}

// Cease brings a member's notice to the operator, who then strikes it off.
func Cease(ctx context.Context, tx *store.Tx, c Cessation) (Cessation, error) {
	m, err := c.Find(ctx, tx)
	if err != nil {
		return c, err
	}
	return store.Once(ctx, tx, "cessation", c.Reference, c, func() (Cessation, error) {
		var f problem.Fields
		f.Text("reason", c.Reason, problem.MaxReason)
		if f.Count() > 0 {
			return c, f.Err()
		}
		if m.Status == StruckOff || m.Status == Closed {
			return c, nil // It has what it asks for.
		}
		return c, alertOnce(ctx, tx, cessation, m.Code, message.New("standing.cessation_requested", m.Code, c.Reason))
	})
}

// FlagOverdueApplications alerts the operator to each application that has waited its two months.
func FlagOverdueApplications(ctx context.Context, tx *store.Tx) error {
	type overdue struct {
		Code        string
		DecisionDue calendar.Date
	}
	late, err := store.All[overdue](ctx, tx,
		"SELECT code, decision_due FROM members WHERE status = 'applied' AND decision_due <= $1", tx.Date)
	for _, m := range late {
		detail := message.New("standing.decision_due", m.Code, m.DecisionDue)
		if err := alert.Raise(ctx, tx, store.DepositoryID, overdueApplication, m.Code, detail); err != nil {
			return err
		}
	}
	return err
}

// Emptied gives the members that are struck off and have nothing left: in any account, or pledged to them.
func Emptied(ctx context.Context, tx *store.Tx) ([]store.MemberID, error) {
	return store.All[store.MemberID](ctx, tx, `
		SELECT id FROM members m
		WHERE status = 'struck_off' AND NOT EXISTS (SELECT FROM accounts WHERE member_id = m.id AND balance <> 0)
		  AND NOT EXISTS (SELECT FROM restrictions WHERE beneficiary_id = m.id AND released_on IS NULL)`)
}

// CloseAccounts closes the accounts of an emptied member with nothing pending (article 11).
func CloseAccounts(ctx context.Context, tx *store.Tx, member store.MemberID) error {
	m, _, err := store.One[Member](ctx, tx,
		"UPDATE members SET status = 'closed', closed_on = $2 WHERE id = $1 RETURNING "+memberColumns, member, tx.Date)
	store.Publish(tx, memberClosed, m, m.ID, store.RegulatorID, store.DepositoryID)
	return err
}
