package corporate

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/exchange"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Announce takes an event on a security that the actor has issued, or is the agent of. It is published
// at once, unless it needs the operator's validation.
func Announce(ctx context.Context, tx *store.Tx, a Announcement) (Event, error) {
	return store.Once(ctx, tx, "corporate event", a.Reference, a, func() (Event, error) {
		e, s, err := a.draft(ctx, tx)
		if err != nil {
			return Event{}, err
		}
		if err := tx.Alone(); err != nil {
			return Event{}, err
		}
		if err := e.judge(ctx, tx, s, nil); err != nil {
			return Event{}, err
		}
		if err := e.insert(ctx, tx); err != nil {
			return Event{}, err
		}
		if e.needsValidation(tx.Rules) {
			err = e.awaitValidation(ctx, tx)
		} else {
			err = e.publish(ctx, tx)
		}
		return e, err
	})
}

// draft gives the event that an announcement describes, and its security, or says what is wrong with it.
func (a Announcement) draft(ctx context.Context, tx *store.Tx) (Event, *accounts.Security, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{a.ISIN, a.NewISIN})
	if err != nil {
		return Event{}, nil, err
	}
	var f problem.Fields
	problem.OneOf(&f, "kind", a.Kind, kinds...)
	s := dir.Security(&f, "isin", a.ISIN)
	if f.Count() > 0 {
		return Event{}, nil, f.Err()
	}
	e := newEvent(a, s)
	if err := e.checkAuthority(ctx, tx); err != nil {
		return e, s, err
	}
	a.checkKind(&f, s)
	if a.Kind == Coupon && s.CouponRate != "" && tx.Actor.Role != store.Operator {
		f.Add("kind", a.Kind, "event.scheduled_by_bond", a.ISIN)
	}
	e.checkNewSecurity(&f, dir)
	e.complete(tx, e.Kind, s)
	e.checkDates(&f, tx, s, Terms{})
	e.checkNotice(&f, tx)
	if err := e.check(ctx, tx, &f, s); err != nil {
		return e, s, err
	}
	if e.Kind == RightsIssue {
		if _, err := e.formerRights(ctx, tx); err != nil {
			return e, s, err
		}
	}
	err = e.checkPricedIn(ctx, tx)
	return e, s, err
}

// checkAuthority refuses a member that does not speak for the issuer, or whose issuer can no longer act as one.
func (e *Event) checkAuthority(ctx context.Context, tx *store.Tx) error {
	if err := e.checkIssuer(tx.Actor); err != nil || tx.Actor.Role != store.Member {
		return err
	}
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{tx.Actor.Member, e.IssuerID})
	if err != nil {
		return err
	}
	return cmp.Or(members[tx.Actor.Member].Permit(accounts.ActForOthers), members[e.IssuerID].Permit(accounts.ActForOthers))
}

func newEvent(a Announcement, s *accounts.Security) Event {
	e := Event{
		ID: store.NewID(), Announcement: a, Symbol: s.Symbol, Issuer: s.Issuer, Status: Announced, Revision: 1,
		SecurityID: s.ID, IssuerID: s.IssuerID, AgentID: s.AgentID, Debt: s.Kind == accounts.Bond,
	}
	if a.Kind == Drawing {
		e.Seed = e.ID.String()
	}
	if a.Kind == Coupon && s.Instrument == accounts.Sukuk {
		e.Called = ProfitDistribution
	}
	return e
}

func (e *Event) checkNewSecurity(f *problem.Fields, dir *accounts.Directory) {
	if e.Kind == RightsIssue {
		f.Check("new_isin", e.NewISIN, e.NewISIN.Check())
	}
	if e.Kind != Exchange {
		return
	}
	switch given := dir.Security(f, "new_isin", e.NewISIN); {
	case given == nil:
	case given.ID == e.SecurityID:
		f.Add("new_isin", e.NewISIN, "event.exchange_for_itself")
	case given.Kind == accounts.Right:
		f.Add("new_isin", e.NewISIN, "event.exchange_for_right")
	case !given.IssuedBy(dir.Self().ID) && dir.Self().ID != store.DepositoryID:
		f.Add("new_isin", e.NewISIN, "event.exchange_of_other_issuer")
	default:
		e.NewSecurityID = given.ID
	}
}

// check refuses the terms for what is in f, or for faults in their figures.
func (e *Event) check(ctx context.Context, tx *store.Tx, f *problem.Fields, s *accounts.Security) error {
	e.checkFigures(f, tx.Rules.Accounts.Categories)
	if f.Count() > 0 {
		return f.Err()
	}
	outstanding, err := accounts.Outstanding(ctx, tx, s)
	if err != nil {
		return err
	}
	if _, fits := e.formula(tx.Rules.Currency).on(max(1, outstanding), ""); !fits {
		return problem.New(problem.Invalid, "event.proceeds_too_large", outstanding, e.ISIN)
	}
	if err := e.checkAgainstOthers(ctx, tx, s); err != nil || e.Kind != Exchange {
		return err
	}
	return e.checkMaturity(ctx, tx)
}

// firstPaymentDay allows for a payment date on the record date, which must close first.
func (t *Terms) firstPaymentDay() calendar.Date { return max(t.PaymentDate, t.RecordDate+1) }

// insert stores a new event, which is then published or awaits validation.
func (e *Event) insert(ctx context.Context, tx *store.Tx) error {
	var rights isin.ISIN
	if e.Kind == RightsIssue {
		rights = e.NewISIN
	}
	e.AnnouncedOn = tx.Date
	return tx.QueryRow(ctx, `
		INSERT INTO events (uuid, reference, security_id, rights_isin, issuer_id, kind, announced_on, scheduled_for,
			ex_date, record_date, payment_date)
		VALUES ($1, $2, $3, nullif($4, ''), $5, $6, $7, $8, $9, $10, $11) RETURNING id`,
		e.ID, e.Reference, e.SecurityID, rights, e.IssuerID, e.Kind, e.AnnouncedOn, e.ScheduledFor,
		e.ExDate, e.RecordDate, e.PaymentDate).Scan(&e.Key)
}

// publish puts the event in force, and tells everyone.
func (e *Event) publish(ctx context.Context, tx *store.Tx) error {
	e.Status, e.Hidden = Announced, false
	if e.Kind == RightsIssue {
		if err := e.admitRights(ctx, tx); err != nil {
			return err
		}
	}
	if err := e.publishTerms(ctx, tx, StepKind(Announced), nil); err != nil {
		return err
	}
	if !e.Kind.converts() || e.Validated {
		return nil
	}
	detail := message.New("event.takes_securities", e.name(), e.RecordDate)
	return e.alertOnAnnouncement(ctx, tx, takesSecurities, detail)
}

// revise stores new terms, and tells whoever can see the event.
func (e *Event) revise(ctx context.Context, tx *store.Tx, reason *message.Message) error {
	e.Revision++
	e.AmendedBecause, e.AmendedBecauseMessage = reason.Error(), reason
	return e.publishTerms(ctx, tx, StepAmended, reason)
}

func (e *Event) publishTerms(ctx context.Context, tx *store.Tx, step StepKind, reason *message.Message) error {
	if err := e.save(ctx, tx); err != nil {
		return err
	}
	if err := e.tell(ctx, tx, step, reason); err != nil || e.Hidden {
		return err
	}
	if e.Kind == RightsIssue {
		if err := exchange.LimitTrading(ctx, tx, e.NewSecurityID, e.ExDate, e.Deadline); err != nil {
			return err
		}
	}
	return e.reprice(ctx, tx)
}
