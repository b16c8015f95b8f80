package access

import (
	"context"

	"csd/internal/problem"
	"csd/internal/store"
)

// DutyChange gives a person another duty.
type DutyChange struct {
	store.ByID
	Duty store.Duty `json:"duty" enum:"viewer,maker,checker,administrator"`
}

// ChangeDuty takes effect at once: it ends the person's sessions.
func ChangeDuty(ctx context.Context, tx *store.Tx, c DutyChange) (Person, error) {
	was, err := lockPerson(ctx, tx, c.ID)
	if err != nil {
		return was, err
	}
	var f problem.Fields
	checkDuty(&f, c.Duty, was.Role)
	switch {
	case f.Count() > 0:
		return was, f.Err()
	case was.Status == Left:
		return was, problem.New(problem.Conflict, "person.has_left", was.Name)
	case was.Duty == c.Duty:
		tx.Tally(0, 1)
		return was, nil
	}
	if err := was.checkNotLastAdministrator(ctx, tx); err != nil {
		return was, err
	}
	if err := requireApprovalOfAccess(ctx, tx); err != nil {
		return was, err
	}
	if err := was.takeBack(ctx, tx); err != nil {
		return was, err
	}
	p := was
	p.Duty = c.Duty
	p.announce(tx, personChanged)
	store.Amended(tx, was, p)
	return p, tx.Do(ctx, "UPDATE people SET duty = $2 WHERE uuid = $1", p.ID, p.Duty)
}

// RemovePerson ends a leaver's access at once and for good. The audit trail keeps the name.
func RemovePerson(ctx context.Context, tx *store.Tx, r store.ByID) (Person, error) {
	p, err := lockPerson(ctx, tx, r.ID)
	if err != nil {
		return p, err
	}
	if p.Status == Left {
		tx.Tally(0, 1)
		return p, nil
	}
	if err := p.checkNotLastAdministrator(ctx, tx); err != nil {
		return p, err
	}
	if err := requireApprovalToEnd(ctx, tx, p.Duty); err != nil {
		return p, err
	}
	if err := p.shutOut(ctx, tx); err != nil {
		return p, err
	}
	p, _, err = store.One[Person](ctx, tx, "UPDATE people SET left_at = $2 WHERE uuid = $1 RETURNING "+personColumns, p.ID, tx.Now)
	p.announce(tx, personChanged)
	return p, err
}

// requireApprovalToEnd lets a member shut out a maker without waiting. Ending a checker takes two, or an
// administrator could be rid of whoever watches it.
func requireApprovalToEnd(ctx context.Context, tx *store.Tx, duty store.Duty) error {
	if duty.Includes(store.Checker) {
		return requireApprovalOfAccess(ctx, tx)
	}
	return RequireApproval(ctx, tx)
}

// Recover gives a new link for a person, whose former ways of signing in end at once.
// The holder of a link that has not been used replaces it without approval.
func Recover(ctx context.Context, tx *store.Tx, r store.ByID) (Linked, error) {
	p, err := lockPerson(ctx, tx, r.ID)
	if err != nil {
		return Linked{}, err
	}
	self, err := identityOf(ctx, tx, tx.Actor.Token)
	_, approving := ApprovalIn(ctx)
	switch {
	case err != nil:
		return Linked{}, err
	case p.Status == Left:
		return Linked{}, problem.New(problem.Conflict, "person.has_left", p.Name)
	case p.ID == tx.Actor.Person:
		return Linked{}, problem.New(problem.Forbidden, "person.own_recovery") // A stolen session must not become the account.
	case p.LinkHolder == self.Holder && !approving:
		return p.giveLink(ctx, tx)
	}
	if err := requireApprovalOfAccess(ctx, tx); err != nil {
		return Linked{}, err
	}
	if err := p.shutOut(ctx, tx); err != nil {
		return Linked{}, err
	}
	return p.giveLink(ctx, tx)
}

// checkNotLastAdministrator keeps an organisation from losing its last administrator.
// The operator may end a member's, since it can invite the next.
func (p Person) checkNotLastAdministrator(ctx context.Context, tx *store.Tx) error {
	if p.Duty != store.Administrator || p.Status != Active || p.MemberID != tx.Actor.Member {
		return nil
	}
	another, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM people WHERE member_id = $1 AND uuid <> $2 AND duty = 'administrator' AND "+enrolled+")", p.MemberID, p.ID)
	if err == nil && !another {
		return problem.New(problem.Conflict, "person.last_administrator", p.Name)
	}
	return err
}

// takeBack ends what would let a person keep a duty: sessions, links that the person holds for others, and
// the checkers' and administrators' tokens whose secrets the person saw. A program's token is left to run.
func (p Person) takeBack(ctx context.Context, tx *store.Tx) error {
	if err := p.endSessions(ctx, tx); err != nil {
		return err
	}
	return tx.Do(ctx, `
		WITH revoked AS (
			UPDATE tokens SET revoked_at = $2
			WHERE member_id = $3 AND person IS NULL AND $1 = ANY(seen_by) AND duty IN ('checker', 'administrator') AND `+valid+` RETURNING uuid)
		UPDATE people SET link_hash = NULL, link_holder = NULL, link_expires_at = NULL
		WHERE link_holder = $1 OR link_holder IN (SELECT uuid FROM revoked)`, p.ID, tx.Now, p.MemberID)
}

func (p Person) endSessions(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, "UPDATE tokens SET revoked_at = $2 WHERE person = $1 AND "+valid, p.ID, tx.Now)
}

// shutOut ends every way in which a person signs in. What the person has proposed is rejected, since an intruder may have.
func (p Person) shutOut(ctx context.Context, tx *store.Tx) error {
	if err := p.takeBack(ctx, tx); err != nil {
		return err
	}
	err := tx.Do(ctx, `
		UPDATE proposals SET status = 'rejected', decided_by = $2, decided_at = $3, audit_id = $4
		WHERE status = 'pending' AND proposed_by IN (SELECT uuid FROM tokens WHERE person = $1)`, p.ID, tx.Actor.Token, tx.Now, tx.AuditID)
	if err != nil {
		return err
	}
	return p.forgetCredentials(ctx, tx)
}

func (p Person) forgetCredentials(ctx context.Context, tx *store.Tx) error {
	return tx.Do(ctx, `
		UPDATE people SET password_hash = NULL, otp_secret = NULL, recovery_hash = NULL, openid_subject = NULL,
			link_hash = NULL, link_holder = NULL, link_expires_at = NULL, near_misses = 0, barred_until = NULL
		WHERE uuid = $1`, p.ID)
}
