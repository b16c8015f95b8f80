package access

import (
	"context"
	"crypto/rand"
	"time"

	"csd/internal/store"
)

// The lifetimes. They are assumed.
const (
	// SessionLifetime is how long a session lasts unless its end is asked for.
	SessionLifetime    = 10 * time.Hour
	maxSessionLifetime = 24 * time.Hour
	// ownLinkLifetime is for a link that its person asked for, and is waiting to use.
	ownLinkLifetime = 15 * time.Minute
)

// Term says when a session ends.
type Term struct {
	ExpiresAt time.Time `json:"expires_at,omitzero" doc:"Ten hours on, if left out. A session lasts 24 hours at most."`
}

func (t Term) end(now time.Time) time.Time {
	switch latest := now.Add(maxSessionLifetime); {
	case !t.ExpiresAt.After(now):
		return now.Add(SessionLifetime)
	case t.ExpiresAt.After(latest):
		return latest
	}
	return t.ExpiresAt
}

// Credentials ask for a session.
type Credentials struct {
	Email    string `json:"email"`
	Password string `json:"password"`
	Code     string `json:"code"     doc:"The one-time code that the person's authenticator shows."`
	Term
}

// SignIn opens a session, which is a token that acts in the person's name.
func SignIn(ctx context.Context, s *store.Store, c Credentials) (session Issued, err error) {
	proofs := Proofs{Email: c.Email, Password: c.Password, Code: c.Code}
	err = proofs.admit(ctx, s, "sign in", func(tx *store.Tx, p Person) (err error) {
		session, err = p.openSession(ctx, tx, c.Term)
		return err
	})
	return session, err
}

// HasPasswords reports whether anyone signs in with a password.
func HasPasswords(ctx context.Context, s *store.Store) (bool, error) {
	return s.Lookup(ctx, "SELECT FROM people WHERE password_hash IS NOT NULL LIMIT 1", nil)
}

// SignInByOpenID opens a session for the person who accepted a link as a provider's subject, if there is one.
func SignInByOpenID(ctx context.Context, s *store.Store, subject string, t Term) (session Issued, found bool, err error) {
	err = s.Write(ctx, store.System, "sign in", func(tx *store.Tx) error {
		p, known, err := store.One[Person](ctx, tx, "SELECT "+personColumns+" FROM people WHERE openid_subject = $1 FOR UPDATE", subject)
		found = known
		if err != nil || !found {
			tx.Discard()
			return err
		}
		session, err = p.openSession(ctx, tx, t)
		return err
	})
	return session, found, err
}

// RecoverOwn gives a person a link by which to choose a new password and authenticator. It ties the person to no one.
func RecoverOwn(ctx context.Context, s *store.Store, proofs Proofs) (l Linked, err error) {
	err = proofs.admit(ctx, s, "recover an account", func(tx *store.Tx, p Person) (err error) {
		tx.Concerns(p.subject())
		l.Link = Secret(rand.Text())
		l.Person, _, err = store.One[Person](ctx, tx,
			"UPDATE people SET link_hash = $2, link_expires_at = $3 WHERE uuid = $1 RETURNING "+personColumns,
			p.ID, l.Link.hash(), tx.Now.Add(ownLinkLifetime))
		return err
	})
	return l, err
}

// openSession also makes the transaction the person's own, so that its audit record has the name.
// The person's row must be locked.
func (p Person) openSession(ctx context.Context, tx *store.Tx, t Term) (Issued, error) {
	secret := NewSecret()
	token, _, err := store.One[Token](ctx, tx, `
		INSERT INTO tokens (uuid, hash, role, member_id, member_code, label, duty, person, holder, sponsors, created_at, expires_at)
		SELECT $2, $3, role, member_id, member_code, name, duty, uuid, uuid, sponsors, $4, $5 FROM people WHERE uuid = $1
		RETURNING `+columns, p.ID, store.NewID(), secret.hash(), tx.Now, t.end(tx.Now))
	tx.Actor = store.Actor{Role: p.Role, Member: p.MemberID, Token: token.ID, Person: p.ID, Duty: p.Duty}
	return Issued{token, secret}, err
}
