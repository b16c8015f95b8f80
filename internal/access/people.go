package access

import (
	"context"
	"crypto/rand"
	"net/mail"
	"strings"
	"time"

	"github.com/google/uuid"

	"csd/internal/problem"
	"csd/internal/store"
)

// Organisation is a member or an institution, for which people and tokens act.
type Organisation struct {
	ID   store.MemberID
	Code string
	Role store.Role
}

// PersonStatus is how a person stands.
type PersonStatus string

// The statuses of a person.
const (
	Invited PersonStatus = "invited" // has yet to accept a link
	Active  PersonStatus = "active"
	Left    PersonStatus = "left"
)

// Invitation asks for a person to join an organisation's staff.
type Invitation struct {
	Name   string     `json:"name"            doc:"As the audit trail will show it."`
	Email  string     `json:"email"           doc:"The name under which the person signs in. Nothing is sent to it."`
	Duty   store.Duty `json:"duty"            enum:"viewer,maker,checker,administrator"`
	Role   store.Role `json:"role,omitzero"   enum:"operator,member,exchange,central_bank,regulator" doc:"The caller's, if left out."`
	Member string     `json:"member,omitzero" doc:"The member's code, for the role member."`
}

// Person is one of an organisation's staff.
type Person struct {
	ID uuid.UUID `json:"id"`
	Invitation
	Status        PersonStatus `json:"status"                   enum:"invited,active,left"`
	InvitedAt     time.Time    `json:"invited_at"`
	LinkExpiresAt time.Time    `json:"link_expires_at,omitzero"`
	BarredUntil   time.Time    `json:"barred_until,omitzero"    doc:"After too many failures, the person cannot sign in before this."`
	LeftAt        time.Time    `json:"left_at,omitzero"`

	MemberID   store.MemberID `json:"-"`
	LinkHolder uuid.UUID      `json:"-"`
}

// Linked is a person, with the key of the link by which that person chooses how to sign in.
type Linked struct {
	Person
	Link Secret `json:"link,omitzero" secret:"true" doc:"The console takes it at /join#LINK. It is not shown to an approver, or again."`
}

const (
	// enrolled holds for a person who can sign in.
	enrolled      = "(password_hash IS NOT NULL OR openid_subject IS NOT NULL)"
	personColumns = `uuid AS id, name, email, duty, role, member_code AS member, member_id, invited_at, link_expires_at, link_holder,
		barred_until, left_at, CASE WHEN left_at IS NOT NULL THEN 'left' WHEN ` + enrolled + ` THEN 'active' ELSE 'invited' END AS status`

	// linkLifetime is assumed: long enough to pass a link on over a weekend.
	linkLifetime      = 72 * time.Hour
	maxName, maxEmail = 140, 254
)

func (p Person) subject() store.Subject {
	return store.Subject{ID: p.ID.String(), Label: p.Name, Member: p.Member}
}

func canonicalEmail(email string) string { return strings.ToLower(strings.TrimSpace(email)) }

func (i Invitation) check(role store.Role) error {
	var f problem.Fields
	f.Text("name", i.Name, maxName)
	if address, err := mail.ParseAddress(i.Email); err != nil || address.Address != i.Email || len(i.Email) > maxEmail {
		f.Add("email", i.Email, "person.not_email")
	}
	checkDuty(&f, i.Duty, role)
	return f.Err()
}

// checkDuty records a duty that a role does not have. The operator administers the institutions.
func checkDuty(f *problem.Fields, duty store.Duty, role store.Role) {
	if role == store.Operator || role == store.Member {
		problem.OneOf(f, "duty", duty, store.Duties...)
	} else {
		problem.OneOf(f, "duty", duty, store.Viewer, store.Maker)
	}
}

// Invite adds a person to an organisation's staff.
func Invite(ctx context.Context, tx *store.Tx, i Invitation, o Organisation) (Linked, error) {
	i.Name, i.Email, i.Role, i.Member = strings.TrimSpace(i.Name), canonicalEmail(i.Email), o.Role, o.Code
	if err := i.check(o.Role); err != nil {
		return Linked{}, err
	}
	if err := tx.Lock(ctx, store.StaffLock); err != nil {
		return Linked{}, err
	}
	p, known, err := store.One[Person](ctx, tx, "SELECT "+personColumns+" FROM people WHERE email = $1 AND left_at IS NULL", i.Email)
	switch {
	case err != nil:
		return Linked{}, err
	case known && p.Invitation == i:
		tx.Tally(0, 1)
		return Linked{Person: p}, nil
	case known:
		return Linked{}, problem.New(problem.Conflict, "person.email_taken", i.Email)
	}
	if err := requireApprovalOfAccess(ctx, tx); err != nil {
		return Linked{}, err
	}
	p, _, err = store.One[Person](ctx, tx, `
		INSERT INTO people (uuid, role, member_id, member_code, name, email, duty, sponsors, invited_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, '{}', $8) RETURNING `+personColumns,
		store.NewID(), o.Role, o.ID, o.Code, i.Name, i.Email, i.Duty, tx.Now)
	if err != nil {
		return Linked{}, err
	}
	return p.giveLink(ctx, tx)
}

// giveLink makes the actor a sponsor of the person, since whoever sees a link could use it. An approver
// is kept from seeing it, and so stays free to check that person's work: the proposer collects it by Recover.
func (p Person) giveLink(ctx context.Context, tx *store.Tx) (Linked, error) {
	giver, err := identityOf(ctx, tx, tx.Actor.Token)
	if err != nil {
		return Linked{}, err
	}
	var sponsors []uuid.UUID
	if tx.Actor.Member == p.MemberID {
		sponsors = giver.line()
	}
	link := Secret(rand.Text())
	p, _, err = store.One[Person](ctx, tx, `
		UPDATE people SET link_hash = $2, link_holder = $3, link_expires_at = $4, sponsors = ARRAY(SELECT DISTINCT unnest(sponsors || $5::uuid[]))
		WHERE uuid = $1 RETURNING `+personColumns, p.ID, link.hash(), giver.Holder, tx.Now.Add(linkLifetime), sponsors)
	p.announce(tx, personInvited)
	if _, approving := ApprovalIn(ctx); approving {
		link = ""
	}
	return Linked{p, link}, err
}

func (p Person) announce(tx *store.Tx, topic store.TopicOf[Person]) {
	tx.Concerns(p.subject())
	store.Publish(tx, topic, p, p.MemberID)
}

// People lists an organisation's staff, or with 0 everyone's.
func People(ctx context.Context, tx *store.Tx, page store.History, of store.MemberID) (store.List[Person], error) {
	return store.Paged[Person](ctx, tx, page, "SELECT people.id AS cursor, "+personColumns+" FROM people WHERE $1 IN (0, member_id)", of)
}

// GetPerson gives a person.
func GetPerson(ctx context.Context, tx *store.Tx, r store.ByID) (Person, error) {
	return store.Find[Person](ctx, tx, "person.not_found",
		"SELECT "+personColumns+" FROM people WHERE uuid = $1 AND $2 IN (0, member_id)", r.ID, tx.Actor.Scope())
}

// lockPerson keeps a person from signing in, and the staff from changing, until the transaction ends.
func lockPerson(ctx context.Context, tx *store.Tx, id uuid.UUID) (Person, error) {
	if err := tx.Lock(ctx, store.StaffLock); err != nil {
		return Person{}, err
	}
	return store.Find[Person](ctx, tx, "person.not_found",
		"SELECT "+personColumns+" FROM people WHERE uuid = $1 AND $2 IN (0, member_id) FOR UPDATE", id, tx.Actor.Scope())
}
