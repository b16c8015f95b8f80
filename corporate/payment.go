package corporate

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// largestIssue is how many of one security an event may leave in the books.
const largestIssue = 1000 * accounts.MaxQuantity

// BeforeCycle puts the cash orders of each due and funded event into the cycle, with their claims.
// An event that needs no cash is paid there and then.
func BeforeCycle(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "putting events into the cycle")
	if err := eachEvent(ctx, tx, (*Event).pay, isDueToPay); err != nil {
		return err
	}
	if err := regularise(ctx, tx); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).recoverUnfrozen, "e.status = 'reversing'"); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).keepRestrictedCash, "e.status = 'paying'"); err != nil {
		return err
	}
	return eachEvent(ctx, tx, (*Event).freeRecoverable, "e.status = 'reversing'")
}

// AfterCycle books the securities of each event whose cash has settled, in the same transaction.
func AfterCycle(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "completing events after the cycle")
	if err := eachEvent(ctx, tx, (*Event).finishPaying, "e.status = 'paying'"); err != nil {
		return err
	}
	if err := eachEvent(ctx, tx, (*Event).continueReversal, "e.status = 'reversing'"); err != nil {
		return err
	}
	return regularise(ctx, tx)
}

func (e *Event) pay(ctx context.Context, tx *store.Tx) error {
	if e.inDefault() {
		if err := e.cureDefault(ctx, tx); err != nil {
			return err
		}
	}
	if e.inDefault() { // It was not cured.
		return nil
	}
	positions, t, ready, err := e.prepare(ctx, tx)
	if err != nil || !ready {
		return err
	}
	b, err := e.bill(ctx, tx, positions)
	switch {
	case err != nil:
		return err
	case b.shortfall() > 0:
		return e.reportUnfunded(ctx, tx, &b)
	case len(b.orders) == 0:
		return e.deliver(ctx, tx, positions, t)
	}
	link, err := settlement.SubmitLinked(ctx, tx, b.orders)
	if err != nil {
		return err
	}
	if err := tx.Do(ctx, "UPDATE events SET status = 'paying', link_id = $2 WHERE id = $1", e.Key, link); err != nil {
		return err
	}
	return noteFacts(ctx, tx, e.Key)
}

func (e *Event) finishPaying(ctx context.Context, tx *store.Tx) error {
	if pending, err := settlement.LinkPending(ctx, tx, e.LinkID); err != nil || pending {
		return err
	}
	positions, t, ready, err := e.prepare(ctx, tx)
	if err != nil || !ready {
		return err
	}
	return e.deliver(ctx, tx, positions, t)
}

// prepare loads the entitlements, and reports whether their securities can be booked. If they
// cannot, it tells the operator: a cycle must not fail for one event.
func (e *Event) prepare(ctx context.Context, tx *store.Tx) (positions []position, t totals, ready bool, err error) {
	positions, t, err = e.allPositions(ctx, tx)
	if err != nil {
		return nil, t, false, err
	}
	if e.becameUnusual(tx.Rules.Currency, positions) {
		detail := message.New("event.loss_needs_validation", e.name())
		return nil, t, false, e.alert(ctx, tx, blockedEvent, detail)
	}
	obstacle, err := e.obstacle(ctx, tx, t)
	if err != nil || obstacle == nil {
		return positions, t, err == nil, err
	}
	return nil, t, false, e.alert(ctx, tx, blockedEvent, message.New("event.waits", e.name(), obstacle))
}

func (e *Event) obstacle(ctx context.Context, tx *store.Tx, t totals) (*message.Message, error) {
	if e.Kind.cashOnly() {
		return e.awaitedRate(ctx, tx)
	}
	held, credited, err := e.securities(ctx, tx)
	if err != nil {
		return nil, err
	}
	broken, err := accounts.HasBreak(ctx, tx, held.ID)
	if err != nil || broken {
		return message.New("event.security_has_break", held.ISIN), err
	}
	if credited.Status != accounts.Active && (credited != held || !e.Kind.debits()) {
		return message.New("event.security_not_active", credited.ISIN, credited.Status), nil
	}
	outstanding, err := accounts.Outstanding(ctx, tx, credited)
	if err != nil || t.credited+t.securitiesResidue > largestIssue-outstanding {
		return message.New("event.issue_too_large", credited.ISIN), err
	}
	if !e.Kind.debits() {
		return nil, nil
	}
	type position struct {
		Member            accounts.Code
		Category          accounts.Category
		Form              accounts.Form
		Balance, Entitled int64
	}
	p, moved, err := store.One[position](ctx, tx, `
		SELECT m.code AS member, a.category, a.form, a.balance, n.quantity AS entitled
		FROM accounts_view a JOIN members_view m ON m.id = a.member_id LEFT JOIN entitlements n ON n.event_id = $1 AND n.account_id = a.id
		WHERE a.security_id = $2 AND NOT a.control AND a.balance <> coalesce(n.quantity, 0) LIMIT 1`, e.Key, e.SecurityID)
	if err != nil || !moved {
		return nil, err
	}
	return message.New("event.position_moved", p.Member, p.Balance, p.Category, p.Form, p.Entitled), nil
}

// Shortfall tells an issuer what its event lacks.
type Shortfall struct {
	Event     uuid.UUID    `json:"event"`
	Required  money.Figure `json:"required"`
	Shortfall money.Figure `json:"shortfall,omitzero"`
}

// reportUnfunded tells everyone, once, that the event is late, and only those whose cash it is by how much.
func (e *Event) reportUnfunded(ctx context.Context, tx *store.Tx, b *bill) error {
	if e.Status == Unfunded {
		return nil
	}
	format := tx.Rules.Currency.Format
	s := Shortfall{e.ID, format(b.required), format(b.shortfall())}
	if b.payer == e.IssuerID {
		store.Publish(tx, eventShortfall, s, e.IssuerID, e.AgentID)
	} else {
		store.Publish(tx, eventShortfall, s, b.payer)
		others := slices.DeleteFunc([]store.MemberID{e.IssuerID, e.AgentID}, func(m store.MemberID) bool { return m == b.payer })
		store.Publish(tx, eventShortfall, Shortfall{Event: e.ID, Required: s.Required}, others...)
	}
	detail := message.New("event.unfunded", e.name(), s.Required, s.Shortfall)
	if err := e.alert(ctx, tx, unfundedEvent, detail); err != nil {
		return err
	}
	return e.advance(ctx, tx, Unfunded)
}

// Proceeds confirms what an event paid to one position.
type Proceeds struct {
	Event uuid.UUID `json:"event"`
	Entitlement
}

// deliver does all that is left of an event once its cash is paid.
func (e *Event) deliver(ctx context.Context, tx *store.Tx, positions []position, t totals) error {
	carried, err := e.carried(ctx, tx)
	if err != nil {
		return err
	}
	if err := e.moveSecurities(ctx, tx, positions, t.securitiesResidue); err != nil {
		return err
	}
	if err := e.carry(ctx, tx, carried); err != nil {
		return err
	}
	for i := range positions {
		store.Publish(tx, EventProceeds, Proceeds{e.ID, e.entitlement(tx.Rules.Currency, &positions[i])}, positions[i].Member)
	}
	if err := e.clearAlerts(ctx, tx, message.New("event.was_paid")); err != nil {
		return err
	}
	e.PaidOn = tx.Date
	if err := e.advance(ctx, tx, Paid); err != nil {
		return err
	}
	return e.updateSecurity(ctx, tx)
}

// moveSecurities cancels the old securities and issues the new, by orders of the depository (article 54).
func (e *Event) moveSecurities(ctx context.Context, tx *store.Tx, positions []position, residue int64) error {
	if e.Kind.cashOnly() {
		return nil
	}
	held, credited, err := e.securities(ctx, tx)
	if err != nil {
		return err
	}
	if e.Kind.debits() {
		if err := accounts.LiftRestrictions(ctx, tx, held.ID); err != nil {
			return err
		}
	}
	transit := position{Key: accounts.Position(e.IssuerID, held.ID, accounts.Transit, accounts.Bearer)}
	transit.credited = residue
	var orders []settlement.Order
	for _, p := range append(positions, transit) {
		if p.debited > 0 {
			o := e.order(tx, "OLD", &p)
			o.Deliverer, o.Receiver, o.Quantity = p.party(), controlParty(held), p.debited
			orders = append(orders, o)
		}
		if p.credited > 0 {
			o := e.order(tx, "NEW", &p)
			o.Deliverer, o.Receiver, o.Quantity, o.Security = controlParty(credited), p.party(), p.credited, credited.ID
			orders = append(orders, o)
		}
	}
	if err := settlement.SettleAtOnce(ctx, tx, orders); err != nil {
		return err
	}
	newUnits, oldUnits := e.ratio()
	if e.Kind == Drawing {
		newUnits, oldUnits = undrawnRatio(positions)
	}
	allotment := register.Allotment{Security: held.ID, Into: credited.ID, New: newUnits, Old: oldUnits, Keeps: !e.Kind.debits()}
	if err := settlement.FollowPlacements(ctx, tx, held.ID, credited.ID, newUnits, oldUnits, allotment.Keeps); err != nil {
		return err
	}
	return register.FollowEvent(ctx, tx, e.Key, allotment)
}

// controlParty is the issuer on a security's control account, where securities come from and go back to.
func controlParty(s *accounts.Security) settlement.Party {
	return settlement.Party{Member: s.IssuerID, Category: s.Control().Category}
}

// updateSecurity applies a paid event to its security's par value or status.
func (e *Event) updateSecurity(ctx context.Context, tx *store.Tx) error {
	s, _, err := e.securities(ctx, tx)
	switch {
	case err != nil:
	case e.Kind == PartialRedemption:
		err = lowerPar(ctx, tx, s.ID, e.AmountPerUnit.OrZero())
	case e.Kind == Drawing:
		err = e.liftSuspension(ctx, tx)
	case e.Kind.isSplit():
		_, err = accounts.SetStatus(ctx, tx, *s, accounts.Active)
	case e.Kind.retires():
		err = remove(ctx, tx, s, message.New("event.paid", e.name()))
	}
	return err
}

// remove takes a security out of the depository, and withdraws the events that were still to come.
func remove(ctx context.Context, tx *store.Tx, s *accounts.Security, reason *message.Message) error {
	if err := clearBook(ctx, tx, s, reason); err != nil {
		return err
	}
	if _, err := accounts.SetStatus(ctx, tx, *s, accounts.Removed); err != nil {
		return err
	}
	withdraw := func(e *Event, ctx context.Context, tx *store.Tx) error { return e.cancel(ctx, tx, reason) }
	// An exchange event that is late has nothing left to give, and a redemption in default nothing left to redeem.
	return eachEvent(ctx, tx, withdraw, `(e.status IN ('awaiting_validation', 'announced') AND e.security_id = $1
		OR e.status IN ('awaiting_validation', 'announced', 'recorded', 'unfunded') AND e.kind = 'exchange' AND e.new_security_id = $1
		OR e.status = 'unfunded' AND e.defaulted_on IS NOT NULL AND e.security_id = $1)`, s.ID)
}
