package access

import (
	"context"
	"crypto/rand"
	"time"

	"csd/internal/problem"
	"csd/internal/store"
)

// Enrolment accepts a link, and says how its person will sign in.
type Enrolment struct {
	Link      Secret `json:"link"`
	Password  string `json:"password"   doc:"From 12 to 200 characters."`
	OTPSecret string `json:"otp_secret" doc:"The authenticator's secret, in base 32 with no padding. The caller makes it, so that the link does not give it away."`
	Code      string `json:"code"       doc:"What the authenticator shows for that secret."`
	Term
}

// Enrolled is a person's first session.
type Enrolled struct {
	Issued
	RecoveryCode Secret `json:"recovery_code" secret:"true" doc:"It can stand in for the password or the authenticator. It is never shown again."`
}

const byLink = "SELECT " + personColumns + " FROM people WHERE link_hash = $1 AND link_expires_at > $2"

var errLinkEnded = problem.New(problem.Unauthenticated, "person.link_ended")

// Invitee gives the person whom a link is for.
func Invitee(ctx context.Context, s *store.Store, link Secret) (p Person, err error) {
	err = s.Read(ctx, store.System, func(tx *store.Tx) (err error) {
		var found bool
		p, found, err = store.One[Person](ctx, tx, byLink, link.hash(), tx.Now)
		if err == nil && !found {
			return errLinkEnded
		}
		return err
	})
	return p, err
}

// Enrol gives a link's person a password and an authenticator, and a session.
func Enrol(ctx context.Context, s *store.Store, e Enrolment) (Enrolled, error) {
	p, err := Invitee(ctx, s, e.Link)
	if err != nil {
		return Enrolled{}, err
	}
	var f problem.Fields
	checkPassword(&f, e.Password, p.Email)
	checkOTPSecret(&f, e.OTPSecret)
	step := stepOfCode(e.Code, e.OTPSecret, time.Now(), 0)
	if step == 0 {
		f.Add("code", "", "password.wrong_code")
	}
	if f.Count() > 0 {
		return Enrolled{}, f.Err()
	}
	hash, err := hashPassword(ctx, e.Password)
	if err != nil {
		return Enrolled{}, err
	}
	recoveryCode := Secret(rand.Text())
	session, err := acceptLink(ctx, s, e.Link, e.Term, func(tx *store.Tx, p Person) error {
		return tx.Do(ctx, "UPDATE people SET password_hash = $2, otp_secret = $3, otp_step = $4, recovery_hash = $5 WHERE uuid = $1",
			p.ID, hash, e.OTPSecret, step, recoveryCode.hash())
	})
	return Enrolled{session, recoveryCode}, err
}

// EnrolByOpenID has a link's person sign in as a provider's subject, and gives a session.
func EnrolByOpenID(ctx context.Context, s *store.Store, link Secret, subject string, t Term) (Issued, error) {
	return acceptLink(ctx, s, link, t, func(tx *store.Tx, p Person) error {
		taken, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM people WHERE openid_subject = $1)", subject)
		if err != nil {
			return err
		}
		if taken {
			return problem.New(problem.Conflict, "person.subject_taken")
		}
		return tx.Do(ctx, "UPDATE people SET openid_subject = $2 WHERE uuid = $1", p.ID, subject)
	})
}

// acceptLink spends a link, and replaces its person's credentials and sessions.
func acceptLink(ctx context.Context, s *store.Store, link Secret, t Term, setCredentials func(*store.Tx, Person) error,
) (session Issued, err error) {
	err = s.Write(ctx, store.System, "accept a link", func(tx *store.Tx) error {
		p, found, err := store.One[Person](ctx, tx, byLink+" FOR UPDATE", link.hash(), tx.Now)
		if err != nil {
			return err
		}
		if !found {
			return errLinkEnded
		}
		if err := p.endSessions(ctx, tx); err != nil {
			return err
		}
		if err := p.forgetCredentials(ctx, tx); err != nil {
			return err
		}
		if err := setCredentials(tx, p); err != nil {
			return err
		}
		p.Status, p.LinkExpiresAt, p.BarredUntil = Active, time.Time{}, time.Time{}
		p.announce(tx, personChanged)
		session, err = p.openSession(ctx, tx, t)
		return err
	})
	return session, err
}
