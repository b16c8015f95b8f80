package csdtest

import (
	"crypto/rand"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"csd/internal/access"
	"csd/internal/store"
)

// Password is that of every person whom a test enrols.
const Password = "several plain words"

// Person is a named user who has signed in.
type Person struct {
	*Caller
	// Path is the person's, in the API.
	Path, Email, OTPSecret string
	RecoveryCode           access.Secret
}

// Hire invites a person to the caller's own staff, who accepts.
func (c *Caller) Hire(name string, duty store.Duty) *Person {
	c.t.Helper()
	return c.HireFor("", name, duty)
}

// HireFor is Hire for the staff of a member.
func (c *Caller) HireFor(member, name string, duty store.Duty) *Person {
	c.t.Helper()
	email := strings.ReplaceAll(strings.ToLower(name), " ", ".") + "@staff.example"
	return c.Accept(As[access.Linked](c.Post("/v1/people", access.Invitation{Name: name, Email: email, Duty: duty, Member: member})))
}

// Stranger gives a caller with no token.
func (c *Caller) Stranger() *Caller { return NewCaller(c.t, c.URL, "") }

// Accept enrols the person of a link.
func (c *Caller) Accept(l access.Linked) *Person {
	c.t.Helper()
	p := &Person{Caller: c.Stranger(), Path: "/v1/people/" + l.ID.String(), Email: l.Email, OTPSecret: (rand.Text() + rand.Text())[:32]}
	enrolment := access.Enrolment{Link: l.Link, Password: Password, OTPSecret: p.OTPSecret, Code: p.Code(0)}
	e := As[access.Enrolled](p.Post("/v1/enrolments", enrolment))
	p.Token, p.RecoveryCode = string(e.Secret), e.RecoveryCode
	return p
}

// Code gives the person's one-time code, so many steps from now. Accepting a link uses that of step 0.
func (p *Person) Code(steps int) string {
	code, err := totp.GenerateCode(p.OTPSecret, time.Now().Add(time.Duration(steps)*30*time.Second))
	require.NoError(p.t, err)
	return code
}
