package corporate

import (
	"bytes"
	"context"
	"fmt"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

const maxReason = 500

// Announce publishes an event on a security that the actor has issued, or is the agent of.
func Announce(ctx context.Context, tx *store.Tx, a Announcement) (Event, error) {
	if err := tx.Alone(); err != nil {
		return Event{}, err
	}
	return store.Once(ctx, tx, "corporate event", a.Reference, a, func() (Event, error) {
		dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{a.ISIN, a.NewISIN})
		if err != nil {
			return Event{}, err
		}
		if _, err := dir.Sender(); err != nil {
			return Event{}, err
		}
		var f problem.Fields
		problem.OneOf(&f, "kind", a.Kind, kinds...)
		s := dir.Security(&f, "isin", a.ISIN)
		if f.Count() > 0 {
			return Event{}, f.Err()
		}
		e := newEvent(a, s)
		if err := e.checkIssuer(tx.Actor); err != nil {
			return Event{}, err
		}
		a.checkKind(&f, s)
		e.checkNewSecurity(&f, dir)
		e.complete(tx, e.Kind, s)
		e.checkDates(&f, tx, s, 0)
		if err := e.check(ctx, tx, &f, s); err != nil {
			return Event{}, err
		}
		if err := e.checkPricedIn(ctx, tx); err != nil {
			return Event{}, err
		}
		if e.Kind == RightsIssue {
			if err := e.admitRights(ctx, tx, s); err != nil {
				return Event{}, err
			}
		}
		return e, e.announce(ctx, tx)
	})
}

func newEvent(a Announcement, s *accounts.Security) Event {
	return Event{
		ID: store.NewID(), Announcement: a, Symbol: s.Symbol, Issuer: s.Issuer, Status: Announced, Revision: 1,
		SecurityID: s.ID, IssuerID: s.IssuerID, AgentID: s.AgentID, Debt: s.Kind == accounts.Bond,
	}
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
		f.Add("new_isin", e.NewISIN, "is the security that is exchanged: announce a split instead")
	case given.Kind == accounts.Right:
		f.Add("new_isin", e.NewISIN, "is a right")
	case !given.IssuedBy(dir.Self().ID) && dir.Self().ID != store.DepositoryID:
		f.Add("new_isin", e.NewISIN, "is another issuer's: the operator announces such an exchange")
	default:
		e.NewSecurityID = given.ID
	}
}

// check refuses the terms for what is in f, or for faults in their figures.
func (e *Event) check(ctx context.Context, tx *store.Tx, f *problem.Fields, s *accounts.Security) error {
	if e.checkFigures(f, tx.Rules.Accounts.Categories); f.Count() > 0 {
		return f.Err()
	}
	outstanding, err := accounts.Outstanding(ctx, tx, s)
	if err != nil {
		return err
	}
	if _, fits := e.formula(tx.Rules.Currency).on(max(1, outstanding), ""); !fits {
		return problem.New(problem.Invalid, "on the %d of %s that are outstanding, the proceeds would be too large", outstanding, e.ISIN)
	}
	if err := e.checkAgainstOthers(ctx, tx, s); err != nil || e.Kind != Exchange {
		return err
	}
	return e.checkMaturity(ctx, tx)
}

// checkMaturity refuses an exchange for a bond that would be redeemed before it is given.
func (e *Event) checkMaturity(ctx context.Context, tx *store.Tx) error {
	_, given, err := e.securities(ctx, tx)
	if err != nil || given.MaturityDate == 0 {
		return err
	}
	if record := given.RecordDate(tx.Calendar, given.MaturityDate); record < e.firstPaymentDay() {
		return problem.InField("payment_date", e.PaymentDate, "is too late: %s is redeemed to those who hold it on %s", given.ISIN, record)
	}
	return nil
}

// checkAgainstOthers refuses an event that the security's other outstanding events would make nonsense of.
func (e *Event) checkAgainstOthers(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	others, err := store.All[Event](ctx, tx, eventsQuery+"("+isOutstanding+" OR e.status = 'paid' AND e.deadline IS NOT NULL) "+
		"AND e.id <> $2 AND (e.security_id IN ($1, $3) OR e.new_security_id = $1)", e.SecurityID, e.Key, e.NewSecurityID)
	if err != nil {
		return err
	}
	par := s.ParValue.OrZero()
	for _, other := range others {
		if e.takesWhatIsGivenBy(&other) || other.takesWhatIsGivenBy(e) {
			return problem.New(problem.Conflict, "%s must be over or cancelled first", &other)
		}
		if other.SecurityID != e.SecurityID {
			continue
		}
		// Each would count in units that the other is about to change.
		if !e.Kind.cashOnly() && !other.Kind.cashOnly() || e.Kind.isRedemption() && other.Kind.isRedemption() && e.Kind != other.Kind {
			return problem.New(problem.Conflict, "%s must be over or cancelled first", &other)
		}
		if e.straddles(&other) || other.straddles(e) {
			return problem.New(problem.Conflict, "with %s, the dividend would count in other units than its trades: "+
				"it must go ex by the split's ex date and be recorded before the split is paid, or go ex once it is paid", &other)
		}
		if other.Kind == PartialRedemption {
			par = par.Sub(other.AmountPerUnit.OrZero())
		}
	}
	if e.Kind == PartialRedemption && !e.AmountPerUnit.OrZero().LessThan(par) {
		return problem.InField("amount_per_unit", e.AmountPerUnit, "must be below the par value that is left, %s", money.FigureOf(par))
	}
	return nil
}

// takesWhatIsGivenBy reports whether the event takes away the units in which an exchange is to pay.
func (e *Event) takesWhatIsGivenBy(exchange *Event) bool {
	return e.Kind.converts() && e.SecurityID == exchange.NewSecurityID
}

// straddles reports whether the event is a dividend whose claims a split would put in the wrong units.
func (e *Event) straddles(split *Event) bool {
	if e.Kind != CashDividend || !split.Kind.isSplit() {
		return false
	}
	inOldUnits := e.ExDate <= split.ExDate && e.RecordDate < split.firstPaymentDay()
	return !inOldUnits && e.ExDate < split.firstPaymentDay()
}

// firstPaymentDay allows for a payment date on the record date, which must close first.
func (t *Terms) firstPaymentDay() calendar.Date { return max(t.PaymentDate, t.RecordDate+1) }

// announce stores a new event, and tells everyone.
func (e *Event) announce(ctx context.Context, tx *store.Tx) (err error) {
	e.AnnouncedOn = tx.Date
	e.Key, _, err = store.One[int64](ctx, tx, `
		INSERT INTO events (uuid, reference, security_id, new_security_id, issuer_id, kind, announced_on, scheduled_for,
			ex_date, record_date, payment_date)
		VALUES ($1, $2, $3, nullif($4, 0), $5, $6, $7, $8, $9, $10, $11) RETURNING id`,
		e.ID, e.Reference, e.SecurityID, e.NewSecurityID, e.IssuerID, e.Kind, e.AnnouncedOn, e.ScheduledFor,
		e.ExDate, e.RecordDate, e.PaymentDate)
	if err != nil {
		return err
	}
	return e.publishTerms(ctx, tx, "event.announced")
}

// revise stores new terms, and tells everyone.
func (e *Event) revise(ctx context.Context, tx *store.Tx) error {
	e.Revision++
	return e.publishTerms(ctx, tx, "event.amended")
}

func (e *Event) publishTerms(ctx context.Context, tx *store.Tx, topic store.Topic) error {
	err := tx.Do(ctx, `
		UPDATE events SET revision = $2, ex_date = $3, record_date = $4, payment_date = $5, deadline = $6,
			amount_per_unit = nullif($7, '')::numeric, exact_amount = nullif($8, ''), withholding = $9,
			new_units = nullif($10::bigint, 0), old_units = nullif($11::bigint, 0),
			fraction_price = nullif($12, '')::numeric, subscription_price = nullif($13, '')::numeric, priced_in = $14
		WHERE id = $1`,
		e.Key, e.Revision, e.ExDate, e.RecordDate, e.PaymentDate, e.Deadline, e.AmountPerUnit, e.ExactAmount, e.Withholding,
		e.NewUnits, e.OldUnits, e.FractionPrice, e.SubscriptionPrice, e.PricedIn)
	if err != nil {
		return err
	}
	if err := accounts.Broadcast(ctx, tx, topic, *e); err != nil {
		return err
	}
	return e.reprice(ctx, tx)
}

// Amendment gives an event's terms again, in full.
type Amendment struct {
	OfEvent
	Terms
}

// Amend replaces an event's terms, before its record date.
func Amend(ctx context.Context, tx *store.Tx, a Amendment) (Event, error) {
	was, err := a.own(ctx, tx)
	if err != nil {
		return was, err
	}
	s, _, err := was.securities(ctx, tx)
	if err != nil {
		return was, err
	}
	e := was
	e.Terms = a.Terms
	if e.complete(tx, e.Kind, s); sameTerms(e.Terms, was.Terms) {
		tx.Discard()
		return was, nil
	}
	if err := was.checkAmendable(tx, e.Terms); err != nil {
		return was, err
	}
	var f problem.Fields
	if was.ScheduledFor == 0 {
		e.checkDates(&f, tx, s, was.ExDate)
	}
	if err := e.check(ctx, tx, &f, s); err != nil {
		return was, err
	}
	if !was.Repriced {
		if err := e.checkPricedIn(ctx, tx); err != nil {
			return was, err
		}
	}
	if !e.AmountPerUnit.OrZero().Equal(was.AmountPerUnit.OrZero()) || !e.SubscriptionPrice.OrZero().Equal(was.SubscriptionPrice.OrZero()) {
		if err := was.restorePrice(ctx, tx, fmt.Sprint(&e, " is amended")); err != nil {
			return was, err
		}
		e.Repriced = false
	}
	return e, e.revise(ctx, tx)
}

func sameTerms(a, b Terms) bool { return bytes.Equal(store.Fingerprint(a), store.Fingerprint(b)) }

// own gives an event of the actor's, to change.
func (r OfEvent) own(ctx context.Context, tx *store.Tx) (Event, error) {
	e, err := GetEvent(ctx, tx, r)
	if err != nil {
		return e, err
	}
	if err := e.checkIssuer(tx.Actor); err != nil {
		return e, err
	}
	return e, tx.Alone()
}

func (e *Event) checkOpen(tx *store.Tx) error {
	switch {
	case e.Status != Announced:
		return problem.New(problem.Conflict, "the event is %s, and can no longer change", e.Status)
	case tx.Date >= e.RecordDate:
		return problem.New(problem.Conflict, "the event can change only before its record date, %s", e.RecordDate)
	}
	return nil
}

// checkAmendable refuses a change to what the bond promises, or to what the market already trades on.
func (e *Event) checkAmendable(tx *store.Tx, t Terms) error {
	if err := e.checkOpen(tx); err != nil {
		return err
	}
	t.Withholding = e.Withholding
	switch {
	case e.ScheduledFor != 0 && !sameTerms(t, e.Terms):
		return problem.New(problem.Conflict, "the event comes from the bond's terms: only its withholding can change")
	case e.ExDate > tx.Date:
	case t.ExDate != e.ExDate || t.NewUnits != e.NewUnits || t.OldUnits != e.OldUnits:
		return problem.New(problem.Conflict, "the security has traded ex since %s: the ex date and the ratio can no longer change", e.ExDate)
	case e.Kind == PartialRedemption && t.AmountPerUnit.Canonical() != e.AmountPerUnit.Canonical():
		return problem.New(problem.Conflict, "the bond has traded at its new par value since %s", e.ExDate)
	}
	return nil
}

// Cancellation withdraws an event.
type Cancellation struct {
	OfEvent
	Reason string `json:"reason"`
}

// Cancel withdraws an event before its record date. The operator can also give up on one that is unfunded.
func Cancel(ctx context.Context, tx *store.Tx, c Cancellation) (Event, error) {
	e, err := c.own(ctx, tx)
	if err != nil {
		return e, err
	}
	var f problem.Fields
	switch f.Text("reason", c.Reason, maxReason); {
	case f.Count() > 0:
		return e, f.Err()
	case e.Status == Cancelled:
		tx.Discard()
		return e, nil
	case e.ScheduledFor != 0:
		return e, problem.New(problem.Conflict, "the event comes from the bond's terms, and cannot be cancelled")
	case e.ExDate <= tx.Date && (e.Kind.isSplit() || e.Kind == PartialRedemption):
		return e, problem.New(problem.Conflict, "the security has traded in its new units since %s", e.ExDate)
	}
	if e.Status == Unfunded && tx.Actor.Role == store.Operator {
		err = e.giveUp(ctx, tx)
	} else {
		err = e.checkOpen(tx)
	}
	if err != nil {
		return e, err
	}
	if err := e.restorePrice(ctx, tx, fmt.Sprint(&e, " is cancelled")); err != nil {
		return e, err
	}
	return e, e.cancel(ctx, tx, c.Reason)
}

func (e *Event) cancel(ctx context.Context, tx *store.Tx, reason string) error {
	e.CancelledBecause = reason
	if err := e.advance(ctx, tx, Cancelled); err != nil || e.Kind != RightsIssue {
		return err
	}
	return e.removeRights(ctx, tx, fmt.Sprint(e, " is cancelled"))
}
