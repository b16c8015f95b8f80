// Package access knows who may act: people, who sign in, and tokens. It also has one person approve what another asks.
// Of a token, a link or a password, only a hash is stored.
package access

import (
	"cmp"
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
	Duty      store.Duty `json:"duty,omitzero"       enum:"viewer,maker,checker,administrator" doc:"If left out, administrator for the operator and maker for others."`
	ReadOnly  bool       `json:"read_only,omitzero"  doc:"The same as the duty viewer: its writes answer 403."`

	// Holder makes one identity of the tokens that someone is given in turn.
	Holder uuid.NullUUID `json:"-"`
}

// Token is a token without its secret.
type Token struct {
	ID uuid.UUID `json:"id"`
	Grant
	Person    uuid.UUID `json:"person,omitzero"  doc:"Whose session it is, if it is one. Its label is then the person's name."`
	SeenBy    string    `json:"seen_by,omitzero" doc:"The people who saw its secret when it was issued."`
	CreatedAt time.Time `json:"created_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
}

// Issued is a new token, with the secret that is never shown again.
type Issued struct {
	Token
	Secret Secret `json:"token" secret:"true"`
}

const columns = `uuid AS id, role, member_code AS member, label, expires_at, created_at, revoked_at, duty, duty = 'viewer' AS read_only,
	person, (SELECT string_agg(name, ', ' ORDER BY name) FROM people p WHERE p.uuid = ANY(seen_by)) AS seen_by`

// valid holds for a token that is good at the time $2.
const valid = "revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $2)"

func (g Grant) check(now time.Time) error {
	var f problem.Fields
	f.OptionalText("label", g.Label, maxName)
	if !g.ExpiresAt.IsZero() && !g.ExpiresAt.After(now) {
		f.Add("expires_at", g.ExpiresAt.Format(time.RFC3339), "date.not_in_future")
	}
	checkDuty(&f, g.duty(), g.Role)
	if g.ReadOnly && g.duty() != store.Viewer {
		f.Add("duty", g.Duty, "token.read_only_is_viewer")
	}
	return f.Err()
}

func (g Grant) duty() store.Duty {
	switch {
	case g.ReadOnly:
		return cmp.Or(g.Duty, store.Viewer)
	case g.Role == store.Operator:
		return cmp.Or(g.Duty, store.Administrator)
	}
	return cmp.Or(g.Duty, store.Maker)
}

// Issue makes a token for a member or an institution.
func Issue(ctx context.Context, tx *store.Tx, g Grant, o Organisation) (Issued, error) {
	g.Role, g.Member = o.Role, o.Code
	if err := g.check(tx.Now); err != nil {
		return Issued{}, err
	}
	if err := requireApprovalOfAccess(ctx, tx); err != nil {
		return Issued{}, err
	}
	ties, err := tiesOfNewToken(ctx, tx, o.ID)
	if err != nil {
		return Issued{}, err
	}
	secret := NewSecret()
	token, err := insert(ctx, tx, secret, o.ID, g, ties)
	return Issued{token, secret}, err
}

func insert(ctx context.Context, tx *store.Tx, secret Secret, member store.MemberID, g Grant, ties identity) (Token, error) {
	var expiry *time.Time
	if !g.ExpiresAt.IsZero() {
		expiry = &g.ExpiresAt
	}
	token, _, err := store.One[Token](ctx, tx, `
		INSERT INTO tokens (uuid, hash, role, member_id, member_code, label, created_at, expires_at, duty, holder, seen_by, sponsors)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
		ON CONFLICT (hash) DO NOTHING RETURNING `+columns,
		store.NewID(), secret.hash(), g.Role, member, g.Member, g.Label, tx.Now, expiry,
		g.duty(), g.Holder, union(ties.SeenBy), union(ties.Sponsors))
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
			_, err = insert(ctx, tx, secret, store.DepositoryID, Grant{Role: store.Operator, Member: "DEPOSITORY", Label: label}, identity{})
		}
		return err
	})
	return made, err
}

// List gives a member's own tokens, and an overseer everyone's, without secrets. People's sessions are left out.
func List(ctx context.Context, tx *store.Tx, page store.History) (store.List[Token], error) {
	return store.Paged[Token](ctx, tx, page,
		"SELECT tokens.id AS cursor, "+columns+" FROM tokens WHERE person IS NULL AND $1 IN (0, member_id)", tx.Actor.Scope())
}

// RevokeOwn ends the actor's own token: whoever finds that a secret has leaked waits for no one.
// It is how a person signs out, even a viewer.
func RevokeOwn(ctx context.Context, tx *store.Tx, _ store.Nothing) (Token, error) {
	if tx.Actor.ReadOnly() && tx.Actor.Person == uuid.Nil {
		return Token{}, ErrReadOnly
	}
	return Revoke(ctx, tx, store.ByID{ID: tx.Actor.Token})
}

// ErrReadOnly refuses a viewer's write.
var ErrReadOnly = problem.New(problem.Forbidden, "token.read_only")

// Revoke ends a token at once, on every server. Ending another's is under the four-eyes rule.
func Revoke(ctx context.Context, tx *store.Tx, token store.ByID) (Token, error) {
	if token.ID != tx.Actor.Token {
		duty, err := store.Find[store.Duty](ctx, tx, "token.not_found",
			"SELECT duty FROM tokens WHERE uuid = $1 AND $2 IN (0, member_id)", token.ID, tx.Actor.Scope())
		if err != nil {
			return Token{}, err
		}
		if err := requireApprovalToEnd(ctx, tx, duty); err != nil {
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
	actor, found, err := s.Identify(ctx, `
		SELECT hash, role, member_id, uuid, person, duty, EXISTS (SELECT FROM thresholds WHERE member_id = tokens.member_id)
		FROM tokens WHERE hash = ANY($1) AND `+valid, secret.hash())
	if err == nil && !found {
		err = problem.New(problem.Unauthenticated, "token.not_valid")
	}
	return actor, err
}
