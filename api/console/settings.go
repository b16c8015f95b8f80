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
	"csd/api/console/internal/signin"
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
		(o.Issuer == "" || o.ClientID == "" || s.PublicURL == ""):
		return errors.New("OpenID Connect needs an issuer, a client id and the public URL")
	}
	return nil
}

// OpenID is an OpenID Connect provider, and who may sign in through it with no invitation.
type OpenID struct {
	Issuer, ClientID, ClientSecret string
	Users                          []User
}

// User gives a role to one identity: the provider's subject, an address that it has verified, or Entra ID's object id.
type User struct {
	Subject  string     `toml:"subject"`
	Email    string     `toml:"email"`
	Role     store.Role `toml:"role"`
	Member   string     `toml:"member"`
	ObjectID string     `toml:"object_id"`
	// Label names the user in the audit trail, in place of the identity.
	Label string     `toml:"label"`
	Duty  store.Duty `toml:"duty"`
}

// provider gives the settings as the sign-in pages take them.
func (o OpenID) provider() signin.Provider {
	return signin.Provider{
		Issuer: o.Issuer, ClientID: o.ClientID, ClientSecret: o.ClientSecret, Grant: o.grant,
		Profile: slices.ContainsFunc(o.Users, func(u User) bool { return u.ObjectID != "" }),
	}
}

// grant gives an identity its role, if it is listed.
func (o OpenID) grant(id signin.Identity) (access.Grant, bool) {
	i := slices.IndexFunc(o.Users, func(u User) bool { return u.is(id) })
	if i < 0 {
		return access.Grant{}, false
	}
	u := o.Users[i]
	return access.Grant{Role: u.Role, Member: u.Member, Duty: u.Duty, Label: cmp.Or(u.Label, id.Email, u.ObjectID, id.Subject)}, true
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
		id := signin.Identity{Subject: u.Subject, ObjectID: u.ObjectID, Email: u.Email}
		names := slices.DeleteFunc([]string{u.Subject, u.ObjectID, u.Email}, func(name string) bool { return name == "" })
		switch {
		case len(names) != 1:
			return nil, fmt.Errorf("user %d needs a subject or an email or an object_id, and only one", i+1)
		case u.Duty != "" && !slices.Contains(store.Duties, u.Duty):
			return nil, fmt.Errorf("user %d: duty %q is not viewer, maker, checker or administrator", i+1, u.Duty)
		case kit.Audiences[u.Role] == 0:
			return nil, fmt.Errorf("user %d: role %q is not operator, member, exchange, central_bank or regulator", i+1, u.Role)
		case (u.Role == store.Member) != (u.Member != ""):
			return nil, fmt.Errorf("user %d: a member's code goes with the role member, and only with it", i+1)
		case slices.ContainsFunc(file.Users[:i], func(o User) bool { return o.is(id) }):
			return nil, fmt.Errorf("user %d is listed twice", i+1)
		}
	}
	return file.Users, nil
}

func (u User) is(id signin.Identity) bool {
	return u.Subject != "" && u.Subject == id.Subject ||
		u.ObjectID != "" && asciiLower(u.ObjectID) == asciiLower(id.ObjectID) ||
		u.Email != "" && asciiLower(u.Email) == asciiLower(id.Email)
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
