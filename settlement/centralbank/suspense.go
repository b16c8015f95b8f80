package centralbank

import (
	"context"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

func (e *Entry) suspend(ctx context.Context, tx *store.Tx, why *message.Message) error {
	e.Outcome = Suspense
	return alert.Raise(ctx, tx, store.DepositoryID, inSuspense, string(e.Reference), why)
}

func (e *Entry) leaveSuspense(ctx context.Context, tx *store.Tx, outcome Outcome, why *message.Message) error {
	e.Outcome = outcome
	store.Publish(tx, suspenseCleared, *e, store.CentralBankID, store.DepositoryID, e.MemberID)
	if err := alert.Clear(ctx, tx, inSuspense, string(e.Reference), why); err != nil {
		return err
	}
	return tx.Do(ctx, "UPDATE bank_entries SET outcome = $2, member_id = nullif($3::integer, 0), reason = nullif($4, '') WHERE id = $1",
		e.Key, e.Outcome, e.MemberID, e.Reason)
}

// takeBack reads a debit of an unknown account as the reversal of the credit that it cites, since MT900 cannot say so.
func (e *Entry) takeBack(ctx context.Context, tx *store.Tx, cited []string) error {
	citesCredit, _, err := store.One[bool](ctx, tx, `
		SELECT EXISTS (SELECT FROM bank_entries
		               WHERE account = $1 AND reference = ANY($2) AND outcome IN ('suspense', 'assigned', 'returned'))`,
		e.Account, cited)
	if err != nil {
		return err
	}
	if !citesCredit {
		return problem.New(problem.Invalid, "central_bank.unknown_account", e.Reference, e.Account)
	}
	err = e.reverse(ctx, tx, cited)
	e.Reversal = true // Only afterwards, so that any transfer bears the debit's own reference.
	return err
}

// Clearance is the operator's decision on a credit in suspense.
type Clearance struct {
	store.ByID
	Outcome Outcome       `json:"outcome"         enum:"assigned,returned" doc:"Assigned credits a member. Returned credits no one."`
	Member  accounts.Code `json:"member,omitzero" doc:"To whom it is assigned."`
	Reason  string        `json:"reason"`
}

// ClearSuspense credits a member with what waits in suspense, or records that it is no one's here.
func ClearSuspense(ctx context.Context, tx *store.Tx, c Clearance) (Entry, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return Entry{}, err
	}
	member, err := c.check(ctx, tx)
	if err != nil {
		return Entry{}, err
	}
	e, err := GetEntry(ctx, tx, c.ByID)
	switch {
	case err != nil:
		return e, err
	case e.Outcome == c.Outcome && e.Member == c.Member:
		tx.Tally(0, 1)
		return e, nil
	case e.Outcome != Suspense:
		return e, problem.New(problem.Conflict, "central_bank.not_in_suspense", e.Reference)
	}
	e.Member, e.MemberID, e.Reason = c.Member, member, c.Reason
	if err := e.leaveSuspense(ctx, tx, c.Outcome, message.Verbatim(c.Reason)); err != nil {
		return e, err
	}
	if c.Outcome == Returned {
		return e, nil
	}
	return e, accounts.Move(ctx, tx, cause, e.Reference, accounts.Funding, accounts.Cash(member), int64(e.Units))
}

// check gives the member to credit, or zero.
func (c Clearance) check(ctx context.Context, tx *store.Tx) (member store.MemberID, err error) {
	dir, err := accounts.Lookup(ctx, tx, []accounts.Code{c.Member}, nil)
	if err != nil {
		return 0, err
	}
	var f problem.Fields
	problem.OneOf(&f, "outcome", c.Outcome, Assigned, Returned)
	f.Text("reason", c.Reason, problem.MaxReason)
	if c.Outcome == Assigned {
		if m := dir.Payee(&f, "member", c.Member); m != nil {
			member = m.ID
		}
	} else if c.Member != "" {
		f.Add("member", c.Member, "central_bank.returned_to_no_member")
	}
	return member, f.Err()
}
