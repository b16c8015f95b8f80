// Package access issues tokens, recognises them, and has one operator approve what another asks.
// Only a token's hash is stored.
package access

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"time"

	"github.com/google/uuid"

	"csd/internal/problem"
	"csd/internal/store"
)

// Secret is a token as its holder shows it.
type Secret string

// A secret has 130 random bits, so a fast hash is enough.
func (s Secret) hash() []byte {
	sum := sha256.Sum256([]byte(s))
	return sum[:]
}

// NewSecret makes a secret, with a prefix by which scanners can spot a leak.
func NewSecret() Secret { return Secret("csd_" + rand.Text()) }

// Grant asks for a token.
type Grant struct {
	Role      store.Role `json:"role"                enum:"operator,member,exchange,central_bank,regulator"`
	Member    string     `json:"member,omitzero"     doc:"The member's code, for the role member."`
	Label     string     `json:"label,omitzero"      doc:"Who or what holds the token."`
	ExpiresAt time.Time  `json:"expires_at,omitzero"`
}

// Token is a token without its secret.
type Token struct {
	ID uuid.UUID `json:"id"`
	Grant
	CreatedAt time.Time `json:"created_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
}

// Issued is a new token, with the secret that is never shown again.
type Issued struct {
	Token
	Secret Secret `json:"token" secret:"true"`
}

const columns = `uuid AS id, role, member_code AS member, label, expires_at, created_at, revoked_at`

// valid holds for a token that is good at the time $2.
const valid = "revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $2)"

// Check refuses a grant that is malformed.
func (g Grant) Check(now time.Time) error {
	var f problem.Fields
	problem.OneOf(&f, "role", g.Role, store.Operator, store.Member, store.Exchange, store.CentralBank, store.Regulator)
	f.OptionalText("label", g.Label, 140)
	if !g.ExpiresAt.IsZero() && !g.ExpiresAt.After(now) {
		f.Add("expires_at", g.ExpiresAt.Format(time.RFC3339), "date.not_in_future")
	}
	if g.Role == store.Member {
		f.Text("member", g.Member, 35)
	} else if g.Member != "" {
		f.Add("member", g.Member, "token.only_for_member_role")
	}
	return f.Err()
}

// Issue makes a token for a member, or for the institution behind a role. The grant names it by its code.
func Issue(ctx context.Context, tx *store.Tx, g Grant, member store.MemberID) (Issued, error) {
	// Or one operator could make itself a second pair of eyes.
	if err := RequireApproval(ctx, tx); err != nil {
		return Issued{}, err
	}
	secret := NewSecret()
	token, err := insert(ctx, tx, secret, member, g)
	return Issued{token, secret}, err
}

func insert(ctx context.Context, tx *store.Tx, secret Secret, member store.MemberID, g Grant) (Token, error) {
	var expiry *time.Time
	if !g.ExpiresAt.IsZero() {
		expiry = &g.ExpiresAt
	}
	token, _, err := store.One[Token](ctx, tx, `
		INSERT INTO tokens (uuid, hash, role, member_id, member_code, label, created_at, expires_at, duty)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, CASE $3 WHEN 'operator' THEN 'administrator' ELSE 'maker' END)
		ON CONFLICT (hash) DO NOTHING RETURNING `+columns, store.NewID(), secret.hash(), g.Role, member, g.Member, g.Label, tx.Now, expiry)
	return token, err
}

// Bootstrap lets the first operator in. A given secret becomes an operator's token unless it is
// already known, so a revoked one stays revoked. With none given and no token at all, it makes
// one and returns it.
func Bootstrap(ctx context.Context, s *store.Store, given Secret) (made Secret, err error) {
	err = s.Write(ctx, store.System, "set the first operator token", func(tx *store.Tx) error {
		made = ""
		if err := tx.Lock(ctx, store.FirstTokenLock); err != nil {
			return err
		}
		known, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM tokens WHERE hash = $1 OR $2)", given.hash(), given == "")
		if err != nil || known {
			tx.Discard()
			return err
		}
		secret := given
		if secret == "" {
			made = NewSecret()
			secret = made
		}
		label, _, err := store.One[string](ctx, tx,
			"SELECT coalesce('operator ' || max(id) + 1 || ', set at start', 'first operator') FROM tokens")
		if err == nil {
			_, err = insert(ctx, tx, secret, store.DepositoryID, Grant{Role: store.Operator, Member: "DEPOSITORY", Label: label})
		}
		return err
	})
	return made, err
}

// List gives every token, without secrets.
func List(ctx context.Context, tx *store.Tx, page store.History) (store.List[Token], error) {
	return store.Paged[Token](ctx, tx, page, "SELECT tokens.id AS cursor, "+columns+" FROM tokens")
}

// RevokeOwn ends the actor's own token: whoever finds that a secret has leaked waits for no one.
func RevokeOwn(ctx context.Context, tx *store.Tx, _ store.Nothing) (Token, error) {
	return Revoke(ctx, tx, store.ByID{ID: tx.Actor.Token})
}

// Revoke ends a token at once, on every server. Ending another's is under the four-eyes rule.
func Revoke(ctx context.Context, tx *store.Tx, token store.ByID) (Token, error) {
	if token.ID != tx.Actor.Token {
		if err := RequireApproval(ctx, tx); err != nil {
			return Token{}, err
		}
	}
	return store.Find[Token](ctx, tx, "token.not_found",
		"UPDATE tokens SET revoked_at = coalesce(revoked_at, $2) WHERE uuid = $1 RETURNING "+columns, token.ID, tx.Now)
}

// Own describes the actor's own token.
func Own(ctx context.Context, tx *store.Tx, _ store.Nothing) (Token, error) {
	return store.Find[Token](ctx, tx, "token.not_found", "SELECT "+columns+" FROM tokens WHERE uuid = $1", tx.Actor.Token)
}

// Authenticate tells who holds a secret.
func Authenticate(ctx context.Context, s *store.Store, secret Secret) (store.Actor, error) {
	var actor store.Actor
	found, err := s.Lookup(ctx, `
		SELECT role, member_id, uuid, person, duty, EXISTS (SELECT FROM thresholds WHERE member_id = tokens.member_id)
		FROM tokens WHERE hash = $1 AND `+valid,
		[]any{secret.hash(), s.Clock()}, &actor.Role, &actor.Member, &actor.Token, &actor.Person, &actor.Duty, &actor.HasThreshold)
	if err == nil && !found {
		err = problem.New(problem.Unauthenticated, "token.not_valid")
	}
	return actor, err
}
