package accounts

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Code is the code that is reserved to a member (article 20).
type Code string

// MemberKind is what a member does (article 6).
type MemberKind string

// The kinds of member. The depository, the central bank, the exchange and the regulator are
// institutions: members by right, which no list shows.
const (
	Bank           MemberKind = "bank"
	Broker         MemberKind = "broker"
	TreasuryDealer MemberKind = "treasury_dealer"
	Issuer         MemberKind = "issuer"
	ForeignCSD     MemberKind = "foreign_csd"
	Institution    MemberKind = "institution"
)

// Subsystem is a way to agree an order with another member (articles 38 and 41).
type Subsystem string

// The validation subsystems.
const (
	Adjustment Subsystem = "adjustment"
	Pairing    Subsystem = "pairing"
)

// Admission is what the depository needs to know of a member.
type Admission struct {
	Code       Code        `json:"code"                doc:"Up to 35 letters, digits, hyphens, points and underscores."`
	Name       string      `json:"name"`
	Kind       MemberKind  `json:"kind"                enum:"bank,broker,treasury_dealer,issuer,foreign_csd"`
	BIC        string      `json:"bic,omitzero"`
	Subsystems []Subsystem `json:"subsystems,omitzero" enum:"adjustment,pairing" doc:"Both, if left out."`
}

// Member is a member of the depository, or one that has applied.
type Member struct {
	ID store.MemberID `json:"-"`
	Admission
	Numbers
	Status      Standing      `json:"status"                enum:"applied,refused,admitted,suspended,struck_off,closed"`
	File        *File         `json:"file,omitzero"`
	DecisionDue calendar.Date `json:"decision_due,omitzero"`
	AdmittedOn  calendar.Date `json:"admitted_on,omitzero"`
	ClosedOn    calendar.Date `json:"closed_on,omitzero"`
	// RestrictedSince is the day on which it was suspended or struck off.
	RestrictedSince calendar.Date `json:"restricted_since,omitzero"`
}

// In reports whether the member takes part in a subsystem.
func (m *Member) In(s Subsystem) bool { return slices.Contains(m.Subsystems, s) }

// File is what an applicant hands in (article 7). Documents are cited by the depository's own references.
type File struct {
	Request           string   `json:"request"            doc:"The request for admission."`
	Statutes          string   `json:"statutes"           doc:"The statutes, up to date."`
	AuthorisedPersons []string `json:"authorised_persons" doc:"Those who may deal with the depository."`
}

// Application is a complete file, received today.
type Application struct {
	Admission
	File File `json:"file"`
}

const (
	memberColumns = `id, code, name, kind, bic, subsystems, status, file, decision_due, admitted_on, closed_on, restricted_since,
		cash_account_number, account_numbers`
	maxName = 140
	// decisionMonths is the time that the depository has to decide on an application (article 8).
	decisionMonths = 2
)

var (
	codePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,34}$`)
	bicPattern  = regexp.MustCompile(`^[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?$`)
)

func (a Admission) check(f *problem.Fields) {
	if !codePattern.MatchString(string(a.Code)) {
		f.Add("code", a.Code, "member.malformed_code")
	}
	problem.OneOf(f, "kind", a.Kind, Bank, Broker, TreasuryDealer, Issuer, ForeignCSD)
	a.checkDetails(f)
}

func (a Admission) checkDetails(f *problem.Fields) {
	f.Text("name", a.Name, maxName)
	if a.BIC != "" && !bicPattern.MatchString(a.BIC) {
		f.Add("bic", a.BIC, "member.malformed_bic")
	}
	for _, s := range a.Subsystems {
		problem.OneOf(f, "subsystems", s, Adjustment, Pairing)
	}
}

// Admit makes a member at once, where the application was handled elsewhere.
func Admit(ctx context.Context, tx *store.Tx, a Admission) (Member, error) {
	var f problem.Fields
	a.check(&f)
	if f.Count() > 0 {
		return Member{}, f.Err()
	}
	return store.Once(ctx, tx, "member", store.Reference(a.Code), a, func() (Member, error) {
		m, err := insertMember(ctx, tx, Member{Admission: a, Status: Admitted, AdmittedOn: tx.Date})
		store.Publish(tx, memberAdmitted, memberNews{Member: m}, m.ID)
		return m, err
	})
}

// Apply records an application, which Decide then admits or refuses.
func Apply(ctx context.Context, tx *store.Tx, a Application) (Member, error) {
	var f problem.Fields
	a.check(&f)
	f.Text("file.request", a.File.Request, maxName)
	f.Text("file.statutes", a.File.Statutes, maxName)
	if len(a.File.AuthorisedPersons) == 0 {
		f.Add("file.authorised_persons", "", "member.no_authorised_person")
	}
	for i, person := range a.File.AuthorisedPersons {
		f.Text(fmt.Sprintf("file.authorised_persons[%d]", i), person, maxName)
	}
	if f.Count() > 0 {
		return Member{}, f.Err()
	}
	return store.Once(ctx, tx, "member", store.Reference(a.Code), a, func() (Member, error) {
		due := tx.Date.AddMonths(decisionMonths)
		return insertMember(ctx, tx, Member{Admission: a.Admission, Status: Applied, File: &a.File, DecisionDue: due})
	})
}

func insertMember(ctx context.Context, tx *store.Tx, m Member) (Member, error) {
	if m.Subsystems == nil {
		m.Subsystems = []Subsystem{Adjustment, Pairing}
	}
	if err := checkBICFree(ctx, tx, m); err != nil {
		return m, err
	}
	if err := checkCodeIsNoNumber(ctx, tx, m.Code); err != nil {
		return m, err
	}
	stored, isNew, err := store.One[Member](ctx, tx, `
		INSERT INTO members (code, name, kind, bic, subsystems, status, file, decision_due, admitted_on)
		VALUES ($1, $2, $3, nullif($4, ''), $5, $6, $7, $8, $9) ON CONFLICT (code) DO NOTHING RETURNING `+memberColumns,
		m.Code, m.Name, m.Kind, m.BIC, m.Subsystems, m.Status, m.File, m.DecisionDue, m.AdmittedOn)
	if err == nil && !isNew {
		err = problem.InField("code", m.Code, "member.code_reserved")
	}
	return stored, err
}

// checkBICFree keeps one member to a BIC. The branch code XXX is the same as none.
func checkBICFree(ctx context.Context, tx *store.Tx, m Member) error {
	if m.BIC == "" {
		return nil
	}
	short := m.BIC[:8] + strings.TrimSuffix(m.BIC[8:], "XXX")
	holder, taken, err := store.One[Code](ctx, tx, "SELECT code FROM members WHERE bic IN ($1, $1 || 'XXX') AND id <> $2", short, m.ID)
	if taken {
		return problem.InField("bic", m.BIC, "member.bic_taken", holder)
	}
	return err
}

// OfMember is a request about the member that its path names.
type OfMember struct {
	Code Code `json:"-" path:"code"`
}

// Find gives the member, if the actor is that member or oversees it.
func (r OfMember) Find(ctx context.Context, tx *store.Tx) (Member, error) {
	return r.find(ctx, tx, tx.Actor.Oversees())
}

// MemberOr gives the member that a query names, if the actor may see its affairs, or else a default.
func MemberOr(ctx context.Context, tx *store.Tx, code Code, unnamed store.MemberID) (store.MemberID, error) {
	if code == "" {
		return unnamed, nil
	}
	m, err := OfMember{Code: code}.Find(ctx, tx)
	return m.ID, err
}

func (r OfMember) find(ctx context.Context, tx *store.Tx, anyone bool) (Member, error) {
	code := r.Code
	if !codePattern.MatchString(string(code)) {
		code = ""
	}
	m, found, err := store.One[Member](ctx, tx, "SELECT "+memberColumns+" FROM members WHERE code = $1", code)
	switch {
	case err != nil:
		return Member{}, err
	case !anyone && m.ID != tx.Actor.Member:
		return Member{}, problem.New(problem.Forbidden, "member.sees_only_own")
	case !found:
		return Member{}, problem.New(problem.NotFound, "member.unknown_code", r.Code)
	}
	return m, nil
}

// GetMember gives a member with its file.
func GetMember(ctx context.Context, tx *store.Tx, r OfMember) (Member, error) { return r.Find(ctx, tx) }

// Search asks for the items of a list whose code or name contains some text.
type Search struct {
	store.Page
	Text string `json:"-" query:"search" doc:"Any part of a code or a name, whatever its case or accents."`
}

// Members lists the members. Applicants are shown only to those who oversee them.
func Members(ctx context.Context, tx *store.Tx, q Search) (store.List[Member], error) {
	return store.Paged[Member](ctx, tx, q.Page, `
		SELECT id AS cursor, id, code, name, kind, bic, subsystems, status, decision_due, admitted_on, closed_on, restricted_since
		FROM members
		WHERE kind <> 'institution' AND ($1 OR admitted_on IS NOT NULL) AND strpos(folded(code || ' ' || name), folded(trim($2))) > 0`,
		tx.Actor.Oversees(), q.Text)
}

// MemberAmendment changes what it gives, and leaves the rest.
type MemberAmendment struct {
	OfMember
	Name       string      `json:"name,omitzero"`
	Kind       MemberKind  `json:"kind,omitzero" enum:"bank,broker,treasury_dealer,issuer,foreign_csd"`
	BIC        *string     `json:"bic,omitzero"        doc:"Empty to remove it."`
	Subsystems []Subsystem `json:"subsystems,omitzero" enum:"adjustment,pairing"`
	Numbering
}

// AmendMember changes a member's name, kind, BIC, subsystems or account numbers.
func AmendMember(ctx context.Context, tx *store.Tx, a MemberAmendment) (Member, error) {
	if err := tx.Alone(); err != nil {
		return Member{}, err
	}
	m, err := a.Find(ctx, tx)
	if err != nil {
		return m, err
	}
	was := m
	if m.Kind == Institution && a.Kind != "" {
		return m, problem.InField("kind", a.Kind, "member.kind_of_institution")
	}
	if a.Kind != "" && a.Kind != m.Kind {
		if err := m.checkNewKind(ctx, tx, a.Kind); err != nil {
			return m, err
		}
		m.Kind = a.Kind
	}
	if a.Name != "" {
		m.Name = a.Name
	}
	if a.BIC != nil {
		m.BIC = *a.BIC
	}
	if a.Subsystems != nil {
		m.Subsystems = a.Subsystems
	}
	var f problem.Fields
	m.checkDetails(&f)
	if f.Count() > 0 {
		return m, f.Err()
	}
	if err := checkBICFree(ctx, tx, m); err != nil {
		return m, err
	}
	if err := m.renumber(ctx, tx, a.Numbering); err != nil {
		return m, err
	}
	store.Amended(tx, was, m)
	store.Publish(tx, memberAmended, m, m.ID, store.RegulatorID)
	return m, tx.Do(ctx,
		"UPDATE members SET name = $2, bic = nullif($3, ''), subsystems = coalesce($4, subsystems), kind = $5 WHERE id = $1",
		m.ID, m.Name, m.BIC, m.Subsystems, m.Kind)
}

// checkNewKind keeps a member from becoming an issuer while it holds what an issuer cannot (article 20).
func (m *Member) checkNewKind(ctx context.Context, tx *store.Tx, kind MemberKind) error {
	var f problem.Fields
	if !problem.OneOf(&f, "kind", kind, Bank, Broker, TreasuryDealer, Issuer, ForeignCSD) || kind != Issuer {
		return f.Err()
	}
	held, err := store.All[Category](ctx, tx,
		"SELECT category FROM accounts WHERE member_id = $1 AND form = 'bearer' AND balance > 0", m.ID)
	if slices.ContainsFunc(held, Category.IsHolder) {
		return problem.New(problem.Conflict, "member.issuer_with_bearer", m.Code)
	}
	return err
}
