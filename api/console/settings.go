package console

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"csd/api/console/internal/kit"
	"csd/internal/access"
	"csd/internal/store"
)

// Settings are the console's options. The zero value is sound.
type Settings struct {
	// Lifetime is how long a sign-in lasts.
	Lifetime time.Duration
	// PublicURL is where browsers reach the console. OpenID Connect needs it.
	PublicURL string
	OpenID    OpenID
}

const defaultLifetime = 10 * time.Hour

func (s Settings) check() error {
	switch o := s.OpenID; {
	case s.Lifetime < time.Minute:
		return errors.New("a console session must last a minute or more")
	case s.PublicURL != "" && !strings.HasPrefix(s.PublicURL, "http://") && !strings.HasPrefix(s.PublicURL, "https://"):
		return fmt.Errorf("the public URL %q must begin with https:// or http://", s.PublicURL)
	case (o.Issuer != "" || o.ClientID != "" || o.Users != nil) &&
		(o.Issuer == "" || o.ClientID == "" || o.Users == nil || s.PublicURL == ""):
		return errors.New("OpenID Connect needs an issuer, a client id, a list of users and the public URL")
	}
	return nil
}

// OpenID is an OpenID Connect provider, and who may sign in through it.
type OpenID struct {
	Issuer, ClientID, ClientSecret string
	Users                          []User
}

// User gives a role to one identity: the provider's subject, or an address that it has verified.
type User struct {
	Subject string     `toml:"subject"`
	Email   string     `toml:"email"`
	Role    store.Role `toml:"role"`
	Member  string     `toml:"member"`
}

// grant gives an identity its role, if it is listed.
func (o OpenID) grant(subject, email string) (access.Grant, bool) {
	i := slices.IndexFunc(o.Users, func(u User) bool { return u.is(subject, email) })
	if i < 0 {
		return access.Grant{}, false
	}
	return access.Grant{Role: o.Users[i].Role, Member: o.Users[i].Member, Label: cmp.Or(email, subject)}, true
}

// ParseUsers reads a TOML list of [[users]].
func ParseUsers(source string) ([]User, error) {
	var file struct {
		Users []User `toml:"users"`
	}
	if err := toml.NewDecoder(strings.NewReader(source)).DisallowUnknownFields().Decode(&file); err != nil {
		if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
			return nil, fmt.Errorf("unknown key %s", strings.Join(unknown.Errors[0].Key(), "."))
		}
		return nil, err
	}
	for i, u := range file.Users {
		switch {
		case (u.Subject == "") == (u.Email == ""):
			return nil, fmt.Errorf("user %d needs a subject or an email, and not both", i+1)
		case kit.Audiences[u.Role] == 0:
			return nil, fmt.Errorf("user %d: role %q is not operator, member, exchange, central_bank or regulator", i+1, u.Role)
		case (u.Role == store.Member) != (u.Member != ""):
			return nil, fmt.Errorf("user %d: a member's code goes with the role member, and only with it", i+1)
		case slices.ContainsFunc(file.Users[:i], func(o User) bool { return o.is(u.Subject, u.Email) }):
			return nil, fmt.Errorf("user %d is listed twice", i+1)
		}
	}
	return file.Users, nil
}

func (u User) is(subject, email string) bool {
	return u.Subject != "" && u.Subject == subject || u.Email != "" && asciiLower(u.Email) == asciiLower(email)
}

// asciiLower leaves other letters alone: Unicode's folding would take a kelvin sign for a k.
func asciiLower(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}
