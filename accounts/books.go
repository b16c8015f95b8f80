package accounts

import (
	"context"

	"github.com/jackc/pgx/v5"

	"csd/internal/store"
)

// Books are the accounts that one transaction works on, held in memory: load, decide, then post.
type Books struct {
	tx       *store.Tx
	slots    map[Key]Slot
	accounts []account // by slot
	loaded   int
}

// Slot is an account's place in Books. The zero Slot is no account.
type Slot int32

type account struct {
	Key
	id                  int32 // zero until the account is opened
	balance, restricted int64
	// A freeze covers the whole account, or keeps so many units of it beyond those restricted.
	frozen      bool
	frozenUnits int64
}

// kept is the part of the balance that cannot leave, unless the whole account is frozen.
func (a *account) kept() int64 { return min(a.balance, a.restricted+a.frozenUnits) }

// LockBooks waits until no other transaction is changing a balance or a pending order, and keeps
// it so until this one ends. One lock for all the books rules out deadlocks, and costs little
// where the batch is the unit. Intake and reads do not take it.
func LockBooks(ctx context.Context, tx *store.Tx) error { return tx.Lock(ctx, store.BooksLock) }

// CheckAndLock gives what check finds once the books are locked. It also checks before it asks for the lock,
// so that a faulty request is refused at once, and never holds the books.
func CheckAndLock[T any](ctx context.Context, tx *store.Tx, check func() (T, error)) (T, error) {
	if tx.MustHold(store.BooksLock) != nil {
		found, err := check()
		if err != nil {
			return found, err
		}
		if err := LockBooks(ctx, tx); err != nil {
			return found, err
		}
	}
	return check()
}

// OpenBooks locks the books, for a transaction that will post to them.
func OpenBooks(ctx context.Context, tx *store.Tx) (*Books, error) {
	return ReadBooks(tx), LockBooks(ctx, tx)
}

// ReadBooks gives the books as a read-only transaction sees them, for asking what would happen.
func ReadBooks(tx *store.Tx) *Books {
	return &Books{tx: tx, slots: map[Key]Slot{{}: 0}, accounts: make([]account, 1), loaded: 1}
}

// Slot gives an account a place, if it has none. The zero Key has the zero Slot.
func (b *Books) Slot(key Key) Slot {
	slot, known := b.slots[key]
	if !known {
		slot = Slot(len(b.accounts))
		b.slots[key] = slot
		b.accounts = append(b.accounts, account{Key: key})
	}
	return slot
}

// Len gives the number of slots, the zero Slot included.
func (b *Books) Len() int { return len(b.accounts) }

// Key names the account in a slot.
func (b *Books) Key(slot Slot) Key { return b.accounts[slot].Key }

// Free gives what a loaded account can deliver or pay: its balance, less blocks, pledges and freezes.
// For a control account it gives what is outstanding, negated.
func (b *Books) Free(slot Slot) int64 {
	switch a := &b.accounts[slot]; {
	case a.frozen:
		return 0
	case a.Category.IsControl():
		return a.balance
	default:
		return a.balance - a.kept()
	}
}

// Load reads the balances of the accounts that were given a slot since the last Load.
func (b *Books) Load(ctx context.Context) error {
	fresh := b.accounts[b.loaded:]
	if len(fresh) == 0 {
		return nil
	}
	b.loaded = len(b.accounts)
	var keys keyColumns
	for i := range fresh {
		keys.add(fresh[i].Key)
	}
	rows, err := b.tx.Query(ctx, `
		SELECT k.n - 1, a.id, a.balance, a.restricted, coalesce(z.units, 0)
		FROM unnest($1::integer[], $2::integer[], $3::text[], $4::text[]) WITH ORDINALITY k (member, security, category, form, n)
		JOIN accounts a ON (a.member_id, coalesce(a.security_id, 0), a.category, a.form) = (k.member, k.security, k.category, k.form)
		LEFT JOIN frozen_units z ON z.account_id = a.id`,
		keys.members, keys.securities, keys.categories, keys.forms)
	if err != nil {
		return err
	}
	var i int
	var a account
	_, err = pgx.ForEachRow(rows, []any{&i, &a.id, &a.balance, &a.restricted, &a.frozenUnits}, func() error {
		a.Key = fresh[i].Key
		fresh[i] = a
		return nil
	})
	if err != nil {
		return err
	}
	return markFrozen(ctx, b.tx, fresh)
}

// open creates the accounts in the slots.
func (b *Books) open(ctx context.Context, slots []Slot) error {
	var keys keyColumns
	for _, slot := range slots {
		keys.add(b.accounts[slot].Key)
	}
	rows, err := b.tx.Query(ctx, `
		INSERT INTO accounts (member_id, security_id, category, form)
		SELECT member, nullif(security, 0), category, form
		FROM unnest($1::integer[], $2::integer[], $3::text[], $4::text[]) k (member, security, category, form)
		RETURNING id, member_id, coalesce(security_id, 0), category, form`,
		keys.members, keys.securities, keys.categories, keys.forms)
	if err != nil {
		return err
	}
	var id int32
	var key Key
	_, err = pgx.ForEachRow(rows, []any{&id, &key.Member, &key.Security, &key.Category, &key.Form}, func() error {
		b.accounts[b.slots[key]].id = id
		return nil
	})
	return err
}

type keyColumns struct {
	members, securities []int32
	categories, forms   []string
}

func (c *keyColumns) add(k Key) {
	c.members, c.securities = append(c.members, int32(k.Member)), append(c.securities, int32(k.Security))
	c.categories, c.forms = append(c.categories, string(k.Category)), append(c.forms, string(k.Form))
}
