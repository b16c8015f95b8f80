package accounts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"csd/internal/access"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// Admissions is a bulk of members.
type Admissions struct {
	Members store.Bulk[Admission] `json:"members" maxItems:"10000"`
}

// ImportMembers admits all of a bulk, or none of it. A member that is already in changes nothing.
func ImportMembers(ctx context.Context, tx *store.Tx, bulk Admissions) (store.Receipt, error) {
	key := func(a Admission) (string, store.Reference) { return "code", store.Reference(a.Code) }
	return bulk.Members.Each(tx, "members", key, func(a Admission) error {
		_, err := Admit(ctx, tx, a)
		return err
	})
}

// SecurityAdmissions is a bulk of securities.
type SecurityAdmissions struct {
	Securities    store.Bulk[SecurityAdmission] `json:"securities" maxItems:"10000"`
	BillAdmission bool                          `json:"bill_admission,omitzero" doc:"For new issues, not those of a former system."`
}

// ImportSecurities admits all of a bulk, or none of it. A security that is already in changes nothing.
func ImportSecurities(ctx context.Context, tx *store.Tx, bulk SecurityAdmissions) (store.Receipt, error) {
	key := func(a SecurityAdmission) (string, store.Reference) { return "isin", store.Reference(a.ISIN) }
	isins := make([]isin.ISIN, len(bulk.Securities))
	for i, a := range bulk.Securities {
		isins[i] = a.ISIN
	}
	known, err := Lookup(ctx, tx, nil, isins)
	if err != nil {
		return store.Receipt{}, err
	}
	return bulk.Securities.Each(tx, "securities", key, func(a SecurityAdmission) error {
		s, err := AdmitSecurity(ctx, tx, a)
		if err != nil || bulk.BillAdmission || known.SecurityNamed(s.ISIN) != nil {
			return err
		}
		return tx.Do(ctx, "INSERT INTO loaded_securities SELECT id FROM securities WHERE isin = $1 ON CONFLICT DO NOTHING", s.ISIN)
	})
}

// OpeningPosition is what an account held before the depository kept it. An account has only one.
type OpeningPosition struct {
	Member   Code      `json:"member"`
	ISIN     isin.ISIN `json:"isin"`
	Quantity int64     `json:"quantity" table:"solde,position,balance"`
	SubAccount
	Reference store.Reference `json:"reference,omitzero" default:"OPENING" doc:"What the statement shows."`
}

// Account names the position's account, which is its natural key.
func (p OpeningPosition) Account() store.Reference {
	return store.Reference(fmt.Sprintf("%s/%s/%s/%s", p.Member, cmp.Or(p.Category, House), cmp.Or(p.Form, Bearer), p.ISIN))
}

// OpeningPositions is a bulk of opening positions.
type OpeningPositions struct {
	Positions store.Bulk[OpeningPosition] `json:"positions" maxItems:"10000"`
}

// ImportPositions credits all of a bulk, or none of it: as issuances, or as deposits where the
// security is in the vault or abroad. A position that is already in changes nothing.
func ImportPositions(ctx context.Context, tx *store.Tx, bulk OpeningPositions) (store.Receipt, error) {
	positions := bulk.Positions
	if err := positions.Check("positions"); err != nil {
		return store.Receipt{}, err
	}
	codes, isins := make([]Code, len(positions)), make([]isin.ISIN, len(positions))
	for i, p := range positions {
		codes[i], isins[i] = p.Member, p.ISIN
	}
	dir, err := Lookup(ctx, tx, codes, isins)
	if err != nil {
		return store.Receipt{}, err
	}
	fresh, err := bulk.claim(ctx, tx, dir)
	receipt := store.Receipt{Accepted: len(fresh), Duplicates: len(positions) - len(fresh)}
	if err != nil || len(fresh) == 0 {
		return receipt, err
	}
	if err := access.RequireApproval(ctx, tx); err != nil {
		return receipt, err
	}
	books, err := OpenBooks(ctx, tx)
	if err != nil {
		return receipt, err
	}
	entries := make([]Entry, len(fresh))
	for i, p := range fresh {
		s, way := dir.securities[p.ISIN], issuance
		if s.Custody != BookEntry {
			way = deposit
		}
		subAccount := SubAccount{cmp.Or(p.Category, House), cmp.Or(p.Form, Bearer)}
		l := Lodgement{cmp.Or(p.Reference, "OPENING"), p.ISIN, p.Member, p.Quantity, subAccount}
		account := Position(dir.MemberNamed(p.Member).ID, s.ID, l.Category, l.Form)
		entries[i] = Entry{
			Cause: way.cause, Reference: l.Reference, Quantity: p.Quantity,
			From: books.Slot(s.Control()), To: books.Slot(account),
		}
		store.Publish(tx, way.topic, Lodged{store.NewID(), l, tx.Date}, account.Member)
	}
	return receipt, books.Post(ctx, entries)
}

// claim checks the positions that are new, and gives them.
func (bulk OpeningPositions) claim(ctx context.Context, tx *store.Tx, dir *Directory) ([]OpeningPosition, error) {
	named := map[store.Reference]OpeningPosition{}
	for _, p := range slices.Backward(bulk.Positions) {
		if p.named(tx, dir) {
			named[p.Account()] = p
		}
	}
	novelties, err := store.Claim(ctx, tx, "opening position", named)
	if err != nil {
		return nil, err
	}
	var invalid, reused problem.Fields
	var fresh []OpeningPosition
	listed := map[store.Reference]bool{}
	for i, p := range bulk.Positions {
		invalid.Line("positions", i)
		reused.Line("positions", i)
		account := p.Account()
		switch {
		case listed[account]:
			invalid.Add("isin", p.ISIN, "opening.listed_twice")
		case novelties[account] == store.Reused:
			reused.Add("quantity", p.Quantity, "opening.differs", account)
		case novelties[account] == store.Fresh:
			p.check(&invalid, tx, dir)
			fresh = append(fresh, p)
		}
		_, listed[account] = named[account]
	}
	return fresh, cmp.Or(invalid.Err(), reused.As(problem.ReferenceReused))
}

// named reports whether there can be such an account, whatever the standing of its member and security.
func (p OpeningPosition) named(tx *store.Tx, dir *Directory) bool {
	var f problem.Fields
	p.Key(&f, "category", tx, nil, nil)
	return f.Count() == 0 && dir.MemberNamed(p.Member) != nil && dir.securities[p.ISIN] != nil
}

func (p OpeningPosition) check(f *problem.Fields, tx *store.Tx, dir *Directory) {
	p.Key(f, "category", tx, dir.Active(f, "member", p.Member), dir.Movable(f, "isin", p.ISIN))
	CheckQuantity(f, "quantity", p.Quantity)
	if p.Reference != "" {
		p.Reference.Check(f, "reference")
	}
}

// OpenedAccount is an account's key in the books, and its balance.
type OpenedAccount struct {
	ID      int32
	Balance int64
}

// OpenAccounts gives distinct accounts in their order, and opens those that have never held anything here.
func OpenAccounts(ctx context.Context, tx *store.Tx, keys []Key) ([]OpenedAccount, error) {
	books, err := OpenBooks(ctx, tx)
	if err != nil {
		return nil, err
	}
	slots := make([]Slot, len(keys))
	for i, key := range keys {
		slots[i] = books.Slot(key)
	}
	if err := books.Load(ctx); err != nil {
		return nil, err
	}
	unopened := slices.DeleteFunc(slices.Clone(slots), func(slot Slot) bool { return books.accounts[slot].id != 0 })
	if err := books.open(ctx, unopened); err != nil {
		return nil, err
	}
	opened := make([]OpenedAccount, len(keys))
	for i, slot := range slots {
		opened[i] = OpenedAccount{books.accounts[slot].id, books.accounts[slot].balance}
	}
	return opened, nil
}
