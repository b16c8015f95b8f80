package accounts

import (
	"context"
	"slices"

	"csd/internal/problem"
	"csd/internal/store"
)

// This file is how the books keep what is frozen. Post asks it about every entry, so no way out can forget a freeze.

// reach is the accounts that a freeze covers whole: those that match each field that is not zero.
type reach Key

func (r reach) covers(k Key) bool {
	return !k.Category.IsControl() && !k.isFundShare() &&
		(r.Member == 0 || r.Member == k.Member) &&
		(r.Security == 0 || r.Security == k.Security) &&
		(r.Category == "" || r.Category == k.Category) &&
		(r.Form == "" || r.Form == k.Form)
}

const standingFreezes = `
	SELECT member_id AS member, security_id AS security, category, form FROM freezes
	WHERE lifted_on IS NULL AND quantity IS NULL`

// markFrozen notes which of the accounts a freeze covers whole, be they open or not.
func markFrozen(ctx context.Context, tx *store.Tx, accounts []account) error {
	standing, err := store.All[reach](ctx, tx, standingFreezes)
	for i := range accounts {
		a := &accounts[i]
		a.frozen = slices.ContainsFunc(standing, func(r reach) bool { return r.covers(a.Key) })
	}
	return err
}

// IsFrozen reports whether nothing can leave a loaded account, not even what it is about to receive.
func (b *Books) IsFrozen(slot Slot) bool { return b.accounts[slot].frozen }

// FrozenUnits gives how much more a loaded account would have free, but for freezes.
func (b *Books) FrozenUnits(slot Slot) int64 {
	return b.accounts[slot].balance - b.accounts[slot].restricted - b.Free(slot)
}

// eventCause is the cause of the movements that corporate events make.
const eventCause Cause = "event"

// checkUnfrozen refuses an entry that takes anything from a frozen account. Events go on, so one
// can take back the securities that it replaces or repays.
func (b *Books) checkUnfrozen(ctx context.Context, e *Entry) error {
	retired := e.Cause == eventCause && b.accounts[e.To].Category.IsControl()
	if from := &b.accounts[e.From]; from.frozen && e.Quantity > 0 && !retired && !e.passesFreezes {
		return b.frozenRefusal(ctx, from)
	}
	if payer := &b.accounts[e.Payer]; payer.frozen && e.Amount > 0 {
		return b.frozenRefusal(ctx, payer)
	}
	return nil
}

func (b *Books) frozenRefusal(ctx context.Context, a *account) error {
	member, security, err := b.names(ctx, a)
	switch {
	case err != nil:
		return err
	case !a.frozen && a.Security == 0:
		return problem.New(problem.Conflict, "freeze.cash_partly_frozen", member)
	case !a.frozen:
		return problem.New(problem.Conflict, "freeze.securities_partly_frozen", member, security, a.Category, a.Form)
	case a.Security == 0:
		return problem.New(problem.Conflict, "freeze.cash_frozen", member)
	default:
		return problem.New(problem.Conflict, "freeze.securities_frozen", member, security, a.Category, a.Form)
	}
}

// CheckUnfrozen refuses a frozen account, for a change of owner that takes nothing from it.
func CheckUnfrozen(ctx context.Context, tx *store.Tx, key Key) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	books := ReadBooks(tx)
	slot := books.Slot(key)
	if err := books.Load(ctx); err != nil {
		return err
	}
	if a := &books.accounts[slot]; a.frozen {
		return books.frozenRefusal(ctx, a)
	}
	return nil
}

// MoveBack is Move for securities in transit that return to their holder. They leave no one, so no freeze stops them.
func MoveBack(ctx context.Context, tx *store.Tx, cause Cause, reference store.Reference, from, to Key, quantity int64) error {
	books, err := OpenBooks(ctx, tx)
	if err != nil {
		return err
	}
	e := Entry{Cause: cause, Reference: reference, From: books.Slot(from), To: books.Slot(to), Quantity: quantity, passesFreezes: true}
	if err := books.Load(ctx); err != nil {
		return err
	}
	books.accounts[e.From].frozenUnits = 0
	return books.Post(ctx, []Entry{e})
}
