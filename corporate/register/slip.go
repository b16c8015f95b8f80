package register

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// SlipKind is what a slip asks of the register.
type SlipKind string

// The kinds of slip. The last two report what issuance or settlement has moved, and move nothing.
const (
	ChangeOfHolder        SlipKind = "change_of_holder"        // article 28
	ToBearer              SlipKind = "to_bearer"               // article 29
	ToRegistered          SlipKind = "to_registered"           // article 29
	ChangeOfAdministrator SlipKind = "change_of_administrator" // article 30
	NewEntry              SlipKind = "entry"
	Removal               SlipKind = "removal"
)

// forms gives how the securities are held before and after each kind of slip.
var forms = map[SlipKind][2]accounts.Form{
	ChangeOfHolder:        {accounts.Registered, accounts.Registered},
	ToBearer:              {accounts.Registered, accounts.Bearer},
	ToRegistered:          {accounts.Bearer, accounts.Registered},
	ChangeOfAdministrator: {accounts.Registered, accounts.Registered},
	NewEntry:              {"", accounts.Registered},
	Removal:               {accounts.Registered, ""},
}

// SlipTerms are what a slip says, apart from its holders.
type SlipTerms struct {
	Reference        store.Reference   `json:"reference"                  doc:"The operator sees it: keep the holder out of it."`
	Kind             SlipKind          `json:"kind"                       enum:"change_of_holder,to_bearer,to_registered,change_of_administrator,entry,removal"`
	ISIN             isin.ISIN         `json:"isin"`
	Quantity         int64             `json:"quantity"`
	Category         accounts.Category `json:"category,omitzero"          default:"clients"`
	NewAdministrator accounts.Code     `json:"new_administrator,omitzero" doc:"The sender, if left out. It may be the issuer."`
	NewCategory      accounts.Category `json:"new_category,omitzero"      doc:"The same, if left out."`
	NewForm          accounts.Form     `json:"new_form,omitzero"          enum:"bearer,registered" doc:"For a change of holder: registered, if left out."`
}

// SlipRequest is a bordereau de références nominatives, from the holder's administrator to the issuer (article 27).
type SlipRequest struct {
	SlipTerms
	Holder    Holder `json:"holder"`
	NewHolder Holder `json:"new_holder,omitzero" doc:"For a change of holder."`
}

// SlipStatus is where a slip stands.
type SlipStatus string

// The statuses of a slip.
const (
	Pending   SlipStatus = "pending"
	Accepted  SlipStatus = "accepted"
	Rejected  SlipStatus = "rejected"  // by the issuer
	Withdrawn SlipStatus = "withdrawn" // by its sender
	Lapsed    SlipStatus = "lapsed"    // overtaken by a corporate event, or ended by the operator
)

// Slip is a slip without its holders, as the feeds and the operator have it.
type Slip struct {
	ID uuid.UUID `json:"id"`
	SlipTerms
	Issuer        accounts.Code `json:"issuer"`
	Administrator accounts.Code `json:"administrator" doc:"The sender."`
	Status        SlipStatus    `json:"status"        enum:"pending,accepted,rejected,withdrawn,lapsed"`
	SentOn        calendar.Date `json:"sent_on"`
	EndedOn       calendar.Date `json:"ended_on,omitzero"`
	LapsedBecause string        `json:"lapsed_because,omitzero" doc:"Why the operator ended it."`
}

// SendSlip passes a slip to the issuer. Securities that will change account or form wait in the
// issuer's transit account until the slip ends (article 29).
func SendSlip(ctx context.Context, tx *store.Tx, r SlipRequest) (Slip, error) {
	return store.Once(ctx, tx, "slip", r.Reference, r, func() (Slip, error) {
		s, err := r.check(ctx, tx)
		if err != nil {
			return Slip{}, err
		}
		if err := checkOpen(ctx, tx, s.SecurityID); err != nil {
			return Slip{}, err
		}
		if err := r.nameHolders(ctx, tx, &s); err != nil {
			return Slip{}, err
		}
		id := store.NewID()
		err = tx.Do(ctx, `
			INSERT INTO slips (uuid, reference, kind, security_id, issuer_id, quantity, administrator_id, category, form, holder_id,
				new_administrator_id, new_category, new_form, new_holder_id, sent_on)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, nullif($9, ''), $10, $11, $12, nullif($13, ''), $14, $15)`,
			id, r.Reference, r.Kind, s.SecurityID, s.IssuerID, r.Quantity, s.AdministratorID, s.Category, s.Form, s.HolderID,
			s.NewAdministratorID, s.NewCategory, s.NewForm, s.NewHolderID, tx.Date)
		if err != nil {
			return Slip{}, err
		}
		s, err = findSlip(ctx, tx, id)
		if err != nil {
			return Slip{}, err
		}
		return s.Slip, s.start(ctx, tx)
	})
}

// check gives the slip's accounts, before and after.
func (r SlipRequest) check(ctx context.Context, tx *store.Tx) (s slip, err error) {
	dir, err := accounts.Lookup(ctx, tx, []accounts.Code{r.NewAdministrator}, []isin.ISIN{r.ISIN})
	if err != nil {
		return s, err
	}
	// A member that is struck off must still be able to hand its holders over (article 11).
	sender := dir.Self()
	if _, err := dir.Sender(); err != nil && (sender.Status != accounts.StruckOff || r.Kind == NewEntry) {
		return s, err
	}
	var f problem.Fields
	if !problem.OneOf(&f, "kind", r.Kind, ChangeOfHolder, ToBearer, ToRegistered, ChangeOfAdministrator, NewEntry, Removal) {
		return s, f.Err()
	}
	r.checkKind(&f)
	accounts.CheckQuantity(&f, "quantity", r.Quantity)
	security, next := dir.Movable(&f, "isin", r.ISIN), sender
	if security != nil && security.Custody != accounts.BookEntry {
		f.Add("isin", r.ISIN, "register.not_book_entry")
	}
	if r.NewAdministrator != "" {
		next = dir.Active(&f, "new_administrator", r.NewAdministrator)
	}
	s.Form, s.NewForm = forms[r.Kind][0], cmp.Or(r.NewForm, forms[r.Kind][1])
	s.Category = checkCategory(&f, tx, "category", r.Category)
	s.NewCategory = s.Category
	if r.NewCategory != "" {
		s.NewCategory = checkCategory(&f, tx, "new_category", r.NewCategory)
	}
	if f.Count() > 0 {
		return s, f.Err()
	}
	s.SecurityID, s.IssuerID, s.AdministratorID, s.NewAdministratorID = security.ID, security.IssuerID, sender.ID, next.ID
	switch {
	case next.Kind == accounts.Issuer && s.NewForm == accounts.Bearer:
		f.Add("new_administrator", r.NewAdministrator, "slip.administrator_not_custodian")
	case r.Kind == ChangeOfAdministrator && s.origin() == s.destination():
		f.Add("new_administrator", r.NewAdministrator, "slip.same_account")
	}
	return s, f.Err()
}

// checkKind checks the fields that only some kinds of slip take.
func (r SlipRequest) checkKind(f *problem.Fields) {
	if forms[r.Kind][0] == accounts.Registered {
		r.Holder.checkKnown(f, "holder.")
	} else {
		r.Holder.check(f, "holder.")
	}
	switch {
	case r.Kind == ChangeOfHolder:
		r.NewHolder.check(f, "new_holder.")
		problem.OneOf(f, "new_form", cmp.Or(r.NewForm, accounts.Registered), accounts.Bearer, accounts.Registered)
	case r.NewHolder != Holder{}:
		f.Add("new_holder", "", "slip.holder_does_not_change")
	case r.NewForm != "" && r.NewForm != forms[r.Kind][1]:
		f.Add("new_form", r.NewForm, "slip.form_not_for_kind", r.Kind)
	}
	if (r.Kind == NewEntry || r.Kind == Removal) && (r.NewAdministrator != "" || r.NewCategory != "") {
		f.Add("kind", r.Kind, "slip.moves_nothing")
	}
}

// nameHolders checks that the register has room for the slip, and gives it its holders.
func (r SlipRequest) nameHolders(ctx context.Context, tx *store.Tx, s *slip) (err error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return err
	}
	if s.Form == accounts.Registered {
		s.HolderID, err = r.registeredHolder(ctx, tx, s)
	} else {
		s.HolderID, err = r.incomingHolder(ctx, tx, s)
	}
	s.NewHolderID = s.HolderID
	if err != nil || r.Kind != ChangeOfHolder {
		return err
	}
	ids, err := storeHolders(ctx, tx, r.NewHolder)
	if err == nil {
		s.NewHolderID = ids[0]
	}
	return err
}

func (r SlipRequest) registeredHolder(ctx context.Context, tx *store.Tx, s *slip) (holderID, error) {
	type standing struct{ HolderID, Quantity, Promised int64 }
	e, found, err := store.One[standing](ctx, tx, `
		SELECT e.holder_id, e.quantity, (
			SELECT sum(quantity)::bigint FROM slips JOIN holders h ON h.id = holder_id
			WHERE (security_id, administrator_id, category, identifier) = ($1, $2, $3, $4) AND status = 'pending'
			AND form = 'registered') AS promised
		FROM register_entries e JOIN holders h ON h.id = e.holder_id
		WHERE (security_id, administrator_id, category, identifier) = ($1, $2, $3, $4)`,
		s.SecurityID, s.AdministratorID, s.Category, r.Holder.Identifier)
	var f problem.Fields
	switch {
	case err != nil:
		return 0, err
	case !found:
		return 0, problem.InField("holder.identifier", r.Holder.Identifier, "slip.holder_not_registered", r.ISIN, s.Category)
	case r.Quantity > e.Quantity-e.Promised:
		f.Add("quantity", r.Quantity, "slip.exceeds_holding", e.Quantity, e.Promised)
	}
	return e.HolderID, f.As(problem.Insufficient)
}

func (r SlipRequest) incomingHolder(ctx context.Context, tx *store.Tx, s *slip) (holderID, error) {
	if r.Kind == NewEntry {
		room, err := unexplained(ctx, tx, s.SecurityID)
		if err != nil {
			return 0, err
		}
		if left := max(0, room[position{s.AdministratorID, s.Category}]); r.Quantity > left {
			var f problem.Fields
			f.Add("quantity", r.Quantity, "slip.exceeds_unregistered", left, s.Category)
			return 0, f.As(problem.Insufficient)
		}
	}
	ids, err := storeHolders(ctx, tx, r.Holder)
	if err != nil {
		return 0, err
	}
	return ids[0], nil
}
