package register

import (
	"context"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Entry is what one holder has with one administrator: a custodian, or the issuer itself (article 20).
type Entry struct {
	Administrator accounts.Code `json:"administrator" table:"administrateur,intermédiaire,teneur de compte,adhérent,custodian,member"`
	Holding
}

// Opening is an issuer's list of the holders behind registered positions that have none yet.
type Opening struct {
	accounts.OfSecurity
	Reference store.Reference   `json:"reference"`
	Holders   store.Bulk[Entry] `json:"holders"   maxItems:"10000"`
}

// Load puts holders on the register, up to what is unexplained of each position. A holder who is
// there already gets the quantity too, and the new details.
func Load(ctx context.Context, tx *store.Tx, o Opening) (Loaded, error) {
	if err := o.Holders.Check("holders"); err != nil {
		return Loaded{}, err
	}
	return store.Once(ctx, tx, "register", o.Reference, o, func() (Loaded, error) {
		s, err := o.Find(ctx, tx)
		if err != nil {
			return Loaded{}, err
		}
		if s.IssuerID != tx.Actor.Member {
			return Loaded{}, problem.New(problem.Forbidden, "register.only_for_issuer", s.Issuer, s.ISIN)
		}
		if err := checkOpen(ctx, tx, s.ID); err != nil {
			return Loaded{}, err
		}
		credits, err := o.check(ctx, tx, &s)
		if err != nil {
			return Loaded{}, err
		}
		holders := make([]Holder, len(o.Holders))
		for i := range holders {
			holders[i] = o.Holders[i].Holder
		}
		ids, err := storeHolders(ctx, tx, holders...)
		if err != nil {
			return Loaded{}, err
		}
		told := []store.MemberID{s.IssuerID}
		named := map[store.MemberID]bool{}
		for i := range credits {
			c := &credits[i]
			c.HolderID = ids[i]
			if !named[c.AdministratorID] {
				named[c.AdministratorID], told = true, append(told, c.AdministratorID)
			}
		}
		store.Publish(tx, registerLoaded, registerNews{s.ISIN}, told...)
		return Loaded{len(credits)}, enter(ctx, tx, s.ID, credits...)
	})
}

type registerNews struct {
	ISIN isin.ISIN `json:"isin"`
}

func (o Opening) check(ctx context.Context, tx *store.Tx, s *accounts.Security) ([]credit, error) {
	codes := make([]accounts.Code, len(o.Holders))
	for i := range codes {
		codes[i] = o.Holders[i].Administrator
	}
	dir, err := accounts.Lookup(ctx, tx, codes, nil)
	if err != nil {
		return nil, err
	}
	if _, err := dir.Sender(); err != nil {
		return nil, err
	}
	if s.Custody != accounts.BookEntry {
		return nil, problem.New(problem.Invalid, "register.security_refused", s.ISIN, message.New("register.not_book_entry"))
	}
	room, err := unexplained(ctx, tx, s.ID)
	if err != nil {
		return nil, err
	}
	var f problem.Fields
	credits, listed := make([]credit, len(o.Holders)), map[place]bool{}
	for i, e := range o.Holders {
		f.Line("holders", i)
		before := f.Count()
		m, category := dir.Member(&f, "administrator", e.Administrator), e.check(&f, tx)
		if f.Count() > before {
			continue
		}
		at := place{position{m.ID, category}, e.Identifier}
		switch {
		case listed[at]:
			f.Add("identifier", e.Identifier, "register.holder_listed_twice", m.Code, category)
		case e.Quantity > room[at.position]:
			f.Add("quantity", e.Quantity, "register.exceeds_unregistered", max(0, room[at.position]), m.Code, category)
		default:
			room[at.position] -= e.Quantity
		}
		listed[at], credits[i] = true, credit{position: at.position, Quantity: e.Quantity}
	}
	return credits, f.Err()
}

// position is a member's account in a security, whatever its form.
type position struct {
	AdministratorID store.MemberID
	Category        accounts.Category
}

// place is a holder in a position.
type place struct {
	position
	identifier string
}

// credit is a quantity for a holder in a position.
type credit struct {
	position
	HolderID holderID
	Quantity int64
}

// enter adds to the register. No two credits are for one place.
func enter(ctx context.Context, tx *store.Tx, security accounts.SecurityID, credits ...credit) error {
	if err := tx.MustHold(store.BooksLock); err != nil {
		return err
	}
	var administrators []store.MemberID
	var categories []accounts.Category
	var holders, quantities []int64
	for _, c := range credits {
		administrators, categories = append(administrators, c.AdministratorID), append(categories, c.Category)
		holders, quantities = append(holders, c.HolderID), append(quantities, c.Quantity)
	}
	return tx.Do(ctx, `
		WITH credits AS MATERIALIZED (
			SELECT c.*, (SELECT e.id FROM holders given JOIN holders h USING (identifier) JOIN register_entries e ON e.holder_id = h.id
			             WHERE given.id = c.holder_id AND (e.security_id, e.administrator_id, e.category) = ($1,
			             c.administrator_id, c.category)) AS entry_id
			FROM unnest($2::integer[], $3::text[], $4::bigint[], $5::bigint[]) c (administrator_id, category, holder_id, quantity)),
		known AS (
			UPDATE register_entries e SET quantity = e.quantity + c.quantity, holder_id = greatest(e.holder_id, c.holder_id)
			FROM credits c WHERE e.id = c.entry_id)
		INSERT INTO register_entries (security_id, administrator_id, category, holder_id, quantity)
		SELECT $1, administrator_id, category, holder_id, quantity FROM credits WHERE entry_id IS NULL`,
		security, administrators, categories, holders, quantities)
}

// Query asks for a register, or for the part of it that a custodian administers.
type Query struct {
	accounts.OfSecurity
	store.Page
}

// Entries lists a register: all of it for the issuer and the regulator, and its own holders for a custodian.
func Entries(ctx context.Context, tx *store.Tx, q Query) (store.List[Entry], error) {
	return q.entries(ctx, tx, "")
}

// Search asks for a holder. The words travel in the body, since proxies log URLs.
type Search struct {
	Query
	Text string `json:"text" doc:"A whole identifier, or part of a name."`
}

// FindEntries is Entries for the holders that match.
func FindEntries(ctx context.Context, tx *store.Tx, s Search) (store.List[Entry], error) {
	var f problem.Fields
	f.Text("text", s.Text, maxName)
	if f.Count() > 0 {
		return store.List[Entry]{}, f.Err()
	}
	return s.entries(ctx, tx, s.Text)
}

func (q Query) entries(ctx context.Context, tx *store.Tx, text string) (store.List[Entry], error) {
	s, err := q.Find(ctx, tx)
	if err != nil {
		return store.List[Entry]{}, err
	}
	return store.Paged[Entry](ctx, tx, q.Page, `
		SELECT e.id AS cursor, m.code AS administrator, e.category, e.quantity, `+holderColumns+`
		FROM register_entries e JOIN holders h ON h.id = e.holder_id JOIN members_view m ON m.id = e.administrator_id
		WHERE e.security_id = $1 AND $2 IN (0, e.administrator_id) AND e.quantity > 0
		  AND ($3 IN ('', h.identifier) OR strpos(folded(h.name), folded(trim($3))) > 0)`, s.ID, privateScope(tx.Actor, s.IssuerID), text)
}
