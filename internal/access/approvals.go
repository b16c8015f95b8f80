package access

import (
	"context"
	"crypto/sha256"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"csd/internal/problem"
	"csd/internal/store"
)

// ErrUnapproved ends a write that was sound in every other way, and needs a second operator.
var ErrUnapproved = problem.New(problem.Forbidden, "proposal.approval_needed")

// RequireApproval puts the whole transaction under the four-eyes rule, where that is in force: it
// commits only as the approval of a proposal. The depository's own work is exempt.
func RequireApproval(ctx context.Context, tx *store.Tx) error {
	if approval, given := ApprovalIn(ctx); given {
		return approval.use(ctx, tx)
	}
	rule, err := GetFourEyes(ctx, tx, store.Nothing{})
	if err == nil && *rule.Required && tx.Actor.Token != uuid.Nil {
		tx.Withhold(ErrUnapproved)
	}
	return err
}

// FourEyes says whether a second operator must approve what touches assets, rules, prices or who may act.
type FourEyes struct {
	Required *bool `json:"required"`
}

// GetFourEyes gives the rule.
func GetFourEyes(ctx context.Context, tx *store.Tx, _ store.Nothing) (FourEyes, error) {
	rule, _, err := store.One[FourEyes](ctx, tx, "SELECT required FROM four_eyes")
	return rule, err
}

// SetFourEyes imposes the rule, or lifts it. Lifting it is itself under the rule.
func SetFourEyes(ctx context.Context, tx *store.Tx, rule FourEyes) (FourEyes, error) {
	if rule.Required == nil {
		return rule, problem.InField("required", "", "value.required")
	}
	err := tx.Alone()
	if err != nil {
		return rule, err
	}
	if *rule.Required {
		err = checkTwoOperators(ctx, tx)
	} else {
		err = RequireApproval(ctx, tx)
	}
	if err != nil {
		return rule, err
	}
	return rule, tx.Do(ctx, "UPDATE four_eyes SET required = $1", rule.Required)
}

// countOperators takes tokens with one label for one person's: each sign-in by OpenID Connect makes a token.
const countOperators = "SELECT count(DISTINCT coalesce(nullif(label, ''), uuid::text)) FROM tokens WHERE "

func checkTwoOperators(ctx context.Context, tx *store.Tx) error {
	operators, _, err := store.One[int](ctx, tx, countOperators+"role = $1 AND "+valid, store.Operator, tx.Now)
	if err == nil && operators < 2 {
		return problem.New(problem.Conflict, "proposal.only_one_operator")
	}
	return err
}

// Request is a request as it was sent.
type Request struct {
	Route       string `json:"route"        doc:"Method, path and query."`
	ContentType string `json:"content_type"`
	Content     []byte `json:"-"`
}

// ProposalStatus is how far a proposal has come.
type ProposalStatus string

// The statuses of a proposal.
const (
	pending  ProposalStatus = "pending"
	approved ProposalStatus = "approved"
	rejected ProposalStatus = "rejected"
)

// Proposal is one operator's request, kept for another to approve.
type Proposal struct {
	ID uuid.UUID `json:"id"`
	Request
	Body       jsontext.Value `json:"body,omitzero"       doc:"The content, if it is a short JSON object."`
	Status     ProposalStatus `json:"status"              enum:"pending,approved,rejected"`
	ProposedBy uuid.UUID      `json:"proposed_by"         doc:"The id of a token."`
	ProposedAt time.Time      `json:"proposed_at"`
	DecidedBy  uuid.UUID      `json:"decided_by,omitzero" doc:"The id of a token."`
	DecidedAt  time.Time      `json:"decided_at,omitzero"`
}

const (
	proposalHead    = "uuid AS id, route, content_type, status, proposed_by, proposed_at, decided_by, decided_at"
	proposalColumns = proposalHead + ", CASE WHEN length(content) <= 8192 THEN content END AS content"
)

func (p Proposal) shown() Proposal {
	if body := jsontext.Value(p.Content); body.Kind() == '{' && body.IsValid() {
		p.Body = body
	}
	return p
}

// Propose keeps a request that ended in ErrUnapproved. While it waits, the same again is the same proposal.
func Propose(ctx context.Context, tx *store.Tx, r Request) (Proposal, error) {
	fingerprint := sha256.Sum256(append([]byte(r.Route+"\n"), r.Content...))
	p, known, err := store.One[Proposal](ctx, tx,
		"SELECT "+proposalColumns+" FROM proposals WHERE fingerprint = $1 AND status = 'pending'", fingerprint[:])
	if err != nil || known {
		tx.Discard()
		return p.shown(), err
	}
	p, _, err = store.One[Proposal](ctx, tx, `
		INSERT INTO proposals (uuid, route, content_type, content, fingerprint, proposed_by, proposed_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING `+proposalColumns,
		store.NewID(), r.Route, r.ContentType, r.Content, fingerprint[:], tx.Actor.Token, tx.Now)
	store.Publish(tx, proposalMade, p, store.DepositoryID)
	return p.shown(), err
}

// ProposalQuery asks for proposals.
type ProposalQuery struct {
	Status ProposalStatus `json:"-" query:"status" enum:"pending,approved,rejected"`
	store.History
}

// Proposals lists the proposals.
func Proposals(ctx context.Context, tx *store.Tx, q ProposalQuery) (store.List[Proposal], error) {
	list, err := store.Paged[Proposal](ctx, tx, q.History,
		"SELECT proposals.id AS cursor, "+proposalColumns+" FROM proposals WHERE $1 IN ('', status)", q.Status)
	for i, p := range list.Items {
		list.Items[i] = p.shown()
	}
	return list, err
}

// GetProposal gives a proposal with all of its content.
func GetProposal(ctx context.Context, tx *store.Tx, proposal store.ByID) (Proposal, error) {
	p, err := store.Find[Proposal](ctx, tx, "proposal.not_found",
		"SELECT "+proposalHead+", content FROM proposals WHERE uuid = $1", proposal.ID)
	return p.shown(), err
}

// Reject ends a proposal. Its own proposer may.
func Reject(ctx context.Context, tx *store.Tx, proposal store.ByID) (Proposal, error) {
	if err := decide(ctx, tx, proposal.ID, rejected, tx.Actor.Token); err != nil {
		return Proposal{}, err
	}
	p, err := store.Find[Proposal](ctx, tx, "proposal.not_found", "SELECT "+proposalColumns+" FROM proposals WHERE uuid = $1", proposal.ID)
	if p.Status == approved {
		err = p.decided()
	}
	return p.shown(), err
}

func decide(ctx context.Context, tx *store.Tx, proposal uuid.UUID, status ProposalStatus, by uuid.UUID) error {
	return tx.Do(ctx,
		"UPDATE proposals SET status = $2, decided_by = $3, decided_at = $4, audit_id = $5 WHERE uuid = $1 AND status = 'pending'",
		proposal, status, by, tx.Now, tx.AuditID)
}

func (p Proposal) decided() error {
	return problem.New(problem.Conflict, "proposal.already_decided", p.Status)
}

// Approval lets a proposal's request through, in its proposer's name.
type Approval struct {
	Request  Request
	Proposer store.Actor

	proposal, approver uuid.UUID
}

// proposalDays is how long a proposal can be approved. After that, the books are no longer those that its proposer saw.
const proposalDays = 7

// Approve checks that the actor may approve a proposal. The approval is recorded by the
// transaction that carries the request out, so there is never one without the other.
func Approve(ctx context.Context, tx *store.Tx, proposal store.ByID) (Approval, error) {
	p, err := GetProposal(ctx, tx, proposal)
	if err != nil {
		return Approval{}, err
	}
	operators, _, err := store.One[int](ctx, tx, countOperators+"uuid IN ($1, $2)", p.ProposedBy, tx.Actor.Token)
	switch {
	case err != nil:
		return Approval{}, err
	case operators < 2:
		return Approval{}, problem.New(problem.Forbidden, "proposal.same_operator")
	case p.Status == rejected:
		return Approval{}, p.decided()
	case p.Status == pending && tx.Now.After(p.ProposedAt.AddDate(0, 0, proposalDays)):
		return Approval{}, problem.New(problem.Conflict, "proposal.too_old", proposalDays)
	}
	proposer, stands, err := store.One[store.Actor](ctx, tx,
		"SELECT role, member_id AS member, uuid AS token FROM tokens WHERE uuid = $1 AND "+valid, p.ProposedBy, tx.Now)
	if err == nil && !stands {
		err = problem.New(problem.Conflict, "proposal.token_ended")
	}
	return Approval{p.Request, proposer, p.ID, tx.Actor.Token}, err
}

// use spends the approval on one transaction, however often that asks.
func (a Approval) use(ctx context.Context, tx *store.Tx) error {
	if err := decide(ctx, tx, a.proposal, approved, a.approver); err != nil {
		return err
	}
	p, spent, err := store.One[Proposal](ctx, tx, "SELECT status FROM proposals WHERE uuid = $1 AND audit_id <> $2", a.proposal, tx.AuditID)
	if spent {
		return p.decided()
	}
	return err
}

type approvalKey struct{}

// Context carries the approval to RequireApproval.
func (a Approval) Context(ctx context.Context) context.Context {
	return context.WithValue(ctx, approvalKey{}, a)
}

// ApprovalIn gives the approval that a context carries.
func ApprovalIn(ctx context.Context) (Approval, bool) {
	a, given := ctx.Value(approvalKey{}).(Approval)
	return a, given
}
