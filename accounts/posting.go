package accounts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
)

// Cause is why a movement was made, as the statement shows it: "issuance", "trade" and so on.
type Cause string

// Entry is one line of the journal: securities one way, cash the other, or either alone.
// A leg that is absent has zero slots.
type Entry struct {
	Cause        Cause
	Order        int64           // the settlement order, if it is one
	Reference    store.Reference // or else the request
	From, To     Slot
	Payer, Payee Slot
	Quantity     int64
	Amount       money.Amount
	// passesFreezes is for securities that return to their holder, or take their freezes with them.
	passesFreezes bool
}

const (
	// maxBalance leaves room to add any one movement without overflow.
	maxBalance = 1e18
	pageSize   = 1000
)

// page is consecutive movements of one account.
type page struct {
	slot             Slot
	opening, closing int64
	entries          []int64 // journal ids, negated for a debit
}

// Post books entries together. Only the balances that result are checked, so a chain or a circle
// of deliveries needs nothing at the start. Each account is written once, however often it moved.
func (b *Books) Post(ctx context.Context, entries []Entry) (err error) {
	defer problem.While(&err, "posting %d entries", len(entries))
	if len(entries) == 0 {
		return nil
	}
	if err := b.tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	if err := b.Load(ctx); err != nil {
		return err
	}
	for i := range entries {
		if err := b.checkUnfrozen(ctx, &entries[i]); err != nil {
			return err
		}
	}
	last, _, err := store.One[int64](ctx, b.tx, "SELECT max(id) FROM journal")
	if err != nil {
		return err
	}
	pages, err := b.apply(entries, last+1)
	if err != nil {
		return err
	}
	var moved []Slot
	for slot := range pages {
		if len(pages[slot]) == 0 {
			continue
		}
		a := &b.accounts[slot]
		closing := pages[slot][len(pages[slot])-1].closing
		if err := b.checkBalance(ctx, a, closing); err != nil {
			return err
		}
		a.balance, moved = closing, append(moved, Slot(slot))
	}
	if err := b.writeAccounts(ctx, moved); err != nil {
		return err
	}
	if err := b.writeJournal(ctx, entries, last+1); err != nil {
		return err
	}
	return b.writeLedger(ctx, pages)
}

// apply sorts the entries' legs into each account's pages.
func (b *Books) apply(entries []Entry, firstID int64) ([][]page, error) {
	pages := make([][]page, len(b.accounts))
	// On the way through a circle, a running total may wrap around. It is exact again once it has
	// wrapped back, and only then can a page end.
	wraps := map[Slot]int{}
	move := func(slot Slot, id, units int64) {
		own := pages[slot]
		if n := len(own); n == 0 {
			own = append(own, page{slot: slot, opening: b.accounts[slot].balance, closing: b.accounts[slot].balance})
		} else if p := own[n-1]; len(p.entries) >= pageSize && p.entries[len(p.entries)-1] != -id && wraps[slot] == 0 {
			own = append(own, page{slot: slot, opening: p.closing, closing: p.closing})
		}
		p := &own[len(own)-1]
		next := p.closing + units
		if next > p.closing != (units > 0) {
			wraps[slot] += cmp.Compare(units, 0)
		}
		p.closing, p.entries, pages[slot] = next, append(p.entries, id), own
	}
	for i := range entries {
		e, id := &entries[i], firstID+int64(i)
		if err := b.checkLegs(e); err != nil {
			return nil, fmt.Errorf("%s entry %d: %w", e.Cause, i, err)
		}
		if e.Quantity > 0 {
			move(e.From, -id, -e.Quantity)
			move(e.To, id, e.Quantity)
		}
		if e.Amount > 0 {
			move(e.Payer, -id, -int64(e.Amount))
			move(e.Payee, id, int64(e.Amount))
		}
	}
	for _, n := range wraps {
		if n != 0 {
			return nil, errBalanceTooLarge
		}
	}
	return pages, nil
}

var errBalanceTooLarge = problem.New(problem.Invalid, "balance.too_large", int64(maxBalance))

func (b *Books) checkLegs(e *Entry) error {
	from, to, payer, payee := &b.accounts[e.From], &b.accounts[e.To], &b.accounts[e.Payer], &b.accounts[e.Payee]
	switch {
	case e.Quantity < 0 || e.Amount < 0:
		return fmt.Errorf("quantity %d or amount %d is negative", e.Quantity, e.Amount)
	case e.Quantity > 0 && (from.Security == 0 || from.Security != to.Security):
		return fmt.Errorf("%v and %v are not accounts of one security", from.Key, to.Key)
	case e.Amount > 0 && (e.Payer == 0 || e.Payee == 0 || payer.Security != 0 || payee.Security != 0):
		return fmt.Errorf("%v and %v are not both cash accounts", payer.Key, payee.Key)
	}
	return nil
}

func (b *Books) checkBalance(ctx context.Context, a *account, closing int64) error {
	switch control := a.Category.IsControl(); {
	case closing > maxBalance || closing < -maxBalance:
		return errBalanceTooLarge
	case control && closing > 0:
		return problem.New(problem.Insufficient, "balance.below_zero", a.Category)
	case !control && closing < a.kept():
		return b.shortfall(ctx, a, a.balance-closing)
	}
	return nil
}

// names gives the code of an account's member, and the ISIN of its security if it has one.
func (b *Books) names(ctx context.Context, a *account) (member, security string, err error) {
	err = b.tx.QueryRow(ctx, "SELECT code, coalesce((SELECT isin FROM securities WHERE id = $2), '') FROM members WHERE id = $1",
		a.Member, a.Security).Scan(&member, &security)
	return member, security, err
}

// shortfall says why an account cannot give what is needed.
func (b *Books) shortfall(ctx context.Context, a *account, needed int64) error {
	if needed <= a.balance-a.restricted {
		return b.frozenRefusal(ctx, a)
	}
	member, security, err := b.names(ctx, a)
	if err != nil {
		return err
	}
	free := a.balance - a.kept()
	if a.Security == 0 {
		currency := b.tx.Rules.Currency
		return problem.New(problem.Insufficient, "balance.lacks_cash",
			member, currency.Format(money.Amount(free)), currency.Code, currency.Format(money.Amount(needed)))
	}
	return problem.New(problem.Insufficient, "balance.lacks_securities", member, free, security, a.Category, a.Form, needed)
}

func (b *Books) writeJournal(ctx context.Context, entries []Entry, firstID int64) error {
	const target = "journal (id, audit_id, order_id, quantity, amount, from_id, to_id, payer_id, payee_id, business_date, kind, reference)"
	return postgres.Copy(ctx, b.tx, target, len(entries), func(row *postgres.Row, i int) {
		e := &entries[i]
		row.Bigint(firstID + int64(i))
		row.Bigint(b.tx.AuditID)
		row.BigintOrNull(e.Order)
		row.Bigint(e.Quantity)
		row.Bigint(int64(e.Amount))
		for _, slot := range [...]Slot{e.From, e.To, e.Payer, e.Payee} {
			row.IntegerOrNull(b.accounts[slot].id)
		}
		row.Date(b.tx.Date)
		row.Text(string(e.Cause))
		row.TextOrNull(string(e.Reference))
	})
}

func (b *Books) writeLedger(ctx context.Context, bySlot [][]page) error {
	var pages []page
	for _, own := range bySlot {
		pages = append(pages, own...)
	}
	const target = "ledger (account_id, business_date, last_entry, opening, closing, entries)"
	return postgres.Copy(ctx, b.tx, target, len(pages), func(row *postgres.Row, i int) {
		p := &pages[i]
		last := p.entries[len(p.entries)-1]
		row.Integer(b.accounts[p.slot].id)
		row.Date(b.tx.Date)
		row.Bigint(max(last, -last))
		row.Bigint(p.opening)
		row.Bigint(p.closing)
		row.Bigints(p.entries)
	})
}

// writeAccounts opens the accounts that move for the first time, and stores the new balances.
func (b *Books) writeAccounts(ctx context.Context, moved []Slot) error {
	unopened := slices.DeleteFunc(slices.Clone(moved), func(slot Slot) bool { return b.accounts[slot].id != 0 })
	if len(unopened) == 0 {
		return b.writeBalances(ctx, moved)
	}
	// Both statements check the foreign keys of each new account.
	return postgres.PlannedOnce.Run(ctx, b.tx, func() error {
		if err := b.open(ctx, unopened); err != nil {
			return err
		}
		return b.writeBalances(ctx, moved)
	})
}

func (b *Books) writeBalances(ctx context.Context, moved []Slot) error {
	ids, balances := make([]int64, len(moved)), make([]int64, len(moved))
	for i, slot := range moved {
		ids[i], balances[i] = int64(b.accounts[slot].id), b.accounts[slot].balance
	}
	return postgres.ExecColumns(ctx, b.tx, `
		UPDATE accounts a SET balance = moved.balance FROM unnest($1, $2) moved (id, balance)
		WHERE a.id = moved.id`, ids, balances)
}

// Move books one movement of securities, or of cash in minor units, outside any cycle.
func Move(ctx context.Context, tx *store.Tx, cause Cause, reference store.Reference, from, to Key, units int64) error {
	books, err := OpenBooks(ctx, tx)
	if err != nil {
		return err
	}
	e := Entry{Cause: cause, Reference: reference}
	if from.Security == 0 {
		e.Payer, e.Payee, e.Amount = books.Slot(from), books.Slot(to), money.Amount(units)
	} else {
		e.From, e.To, e.Quantity = books.Slot(from), books.Slot(to), units
	}
	return books.Post(ctx, []Entry{e})
}
