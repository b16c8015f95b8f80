package accounts

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// PortfolioRequest asks to move all of an account's positions to another custodian (article 10).
type PortfolioRequest struct {
	Reference        store.Reference `json:"reference"`
	Member           Code            `json:"member,omitzero"            doc:"Whose account. A member can name only itself, or leave it out."`
	Category         Category        `json:"category,omitzero"          default:"house"`
	Receiver         Code            `json:"receiver"`
	ReceiverCategory Category        `json:"receiver_category,omitzero" doc:"The same category, if left out."`
	Reason           string          `json:"reason"`
}

// PortfolioTransfer is a request to move a portfolio, and what came of it.
type PortfolioTransfer struct {
	ID uuid.UUID `json:"id"`
	PortfolioRequest
	Status      Progress            `json:"status" enum:"requested,done,rejected,withdrawn,lapsed"`
	RequestedOn calendar.Date       `json:"requested_on"`
	EndedOn     calendar.Date       `json:"ended_on,omitzero"`
	EndedFor    string              `json:"ended_for,omitzero"`
	Positions   []PortfolioPosition `json:"positions,omitzero" doc:"Once it is done."`

	MemberID   store.MemberID `json:"-"`
	ReceiverID store.MemberID `json:"-"`
}

// PortfolioPosition is one position of a portfolio.
type PortfolioPosition struct {
	ISIN     isin.ISIN `json:"isin"`
	Form     Form      `json:"form"`
	Quantity int64     `json:"quantity"`
	Stayed   Obstacle  `json:"stayed,omitzero" enum:"suspended,register_closed" doc:"Why it could not move. A later transfer takes it."`
}

// Obstacle is why a position cannot move with its portfolio.
type Obstacle string

// The obstacles.
const (
	SecuritySuspended Obstacle = "suspended"
	RegisterClosed    Obstacle = "register_closed"
)

// Registrar keeps the issuers' registers in step with a portfolio that moves.
type Registrar interface {
	// Recall brings back what an account has in transit on slips.
	Recall(ctx context.Context, tx *store.Tx, member store.MemberID, category Category) error
	// HandOver gives the holders of a registered position to another, or reports that their register is closed.
	HandOver(ctx context.Context, tx *store.Tx, from, to Key) (open bool, err error)
}

const portfolioTransfersQuery = `
	SELECT t.id AS cursor, t.uuid AS id, reference, member_id, category, receiver_id, receiver_category, reason, status,
	       requested_on, ended_on, ended_for, positions,
	       (SELECT code FROM members WHERE id = member_id) AS member, (SELECT code FROM members WHERE id = receiver_id) AS receiver
	FROM portfolio_transfers t WHERE $1 IN (0, member_id, receiver_id)`

func findPortfolioTransfer(ctx context.Context, tx *store.Tx, id uuid.UUID) (PortfolioTransfer, error) {
	return CheckAndLock(ctx, tx, func() (PortfolioTransfer, error) {
		return store.Find[PortfolioTransfer](ctx, tx, "portfolio.not_found", portfolioTransfersQuery+" AND t.uuid = $2", tx.Actor.Scope(), id)
	})
}

func (t *PortfolioTransfer) publish(tx *store.Tx) {
	store.Publish(tx, portfolioTopics[t.Status], *t, t.MemberID, t.ReceiverID, store.DepositoryID, store.RegulatorID)
}

// TransferPortfolio moves a portfolio at once if the operator asks. A member's request waits for the receiver's consent.
func TransferPortfolio(ctx context.Context, tx *store.Tx, r PortfolioRequest, registrar Registrar) (PortfolioTransfer, error) {
	return store.Once(ctx, tx, "portfolio transfer", r.Reference, r, func() (PortfolioTransfer, error) {
		t, err := CheckAndLock(ctx, tx, func() (PortfolioTransfer, error) { return r.check(ctx, tx) })
		if err != nil {
			return t, err
		}
		byOperator := tx.Actor.Role == store.Operator
		if err := t.supersedeEarlier(ctx, tx, byOperator); err != nil {
			return t, err
		}
		err = tx.Do(ctx, `
			INSERT INTO portfolio_transfers
				(uuid, reference, member_id, category, receiver_id, receiver_category, reason, status, requested_on)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
			t.ID, t.Reference, t.MemberID, t.Category, t.ReceiverID, t.ReceiverCategory, t.Reason, t.Status, t.RequestedOn)
		if err != nil {
			return t, err
		}
		if !byOperator {
			t.publish(tx)
			return t, nil
		}
		err = t.carryOut(ctx, tx, registrar, "")
		return t, err
	})
}

func (r PortfolioRequest) check(ctx context.Context, tx *store.Tx) (PortfolioTransfer, error) {
	dir, err := Lookup(ctx, tx, []Code{r.Member, r.Receiver}, nil)
	if err != nil {
		return PortfolioTransfer{}, err
	}
	if tx.Actor.Role != store.Operator {
		r.Member = cmp.Or(r.Member, dir.Self().Code)
		if r.Member != dir.Self().Code {
			return PortfolioTransfer{}, problem.New(problem.Forbidden, "portfolio.not_own")
		}
	}
	r.Category = cmp.Or(r.Category, House)
	r.ReceiverCategory = cmp.Or(r.ReceiverCategory, r.Category)
	var f problem.Fields
	sender, receiver := dir.Member(&f, "member", r.Member), dir.Active(&f, "receiver", r.Receiver)
	problem.OneOf(&f, "category", string(r.Category), tx.Rules.Accounts.Categories...)
	problem.OneOf(&f, "receiver_category", string(r.ReceiverCategory), tx.Rules.Accounts.Categories...)
	f.Text("reason", r.Reason, problem.MaxReason)
	if receiver != nil && (receiver == sender || receiver.Kind == Issuer || receiver.Kind == Institution) {
		f.Add("receiver", r.Receiver, "member.not_another_custodian")
	}
	if f.Count() > 0 {
		return PortfolioTransfer{}, f.Err()
	}
	return PortfolioTransfer{
		ID: store.NewID(), PortfolioRequest: r, Status: Requested, RequestedOn: tx.Date, MemberID: sender.ID, ReceiverID: receiver.ID,
	}, nil
}

// supersedeEarlier keeps an account to one request at a time. The operator's takes the place of the member's.
func (t *PortfolioTransfer) supersedeEarlier(ctx context.Context, tx *store.Tx, byOperator bool) error {
	earlier, waits, err := store.One[PortfolioTransfer](ctx, tx,
		portfolioTransfersQuery+" AND (member_id, category, status) = ($1, $2, 'requested')", t.MemberID, t.Category)
	switch {
	case err != nil || !waits:
		return err
	case byOperator:
		return earlier.end(ctx, tx, Rejected, t.Reason)
	default:
		return problem.New(problem.Conflict, "portfolio.already_offered", earlier.Receiver)
	}
}

// AcceptPortfolio is the receiver's consent, or the operator's decision. The positions move as they then stand.
func AcceptPortfolio(ctx context.Context, tx *store.Tx, c Consent, registrar Registrar) (PortfolioTransfer, error) {
	if err := c.Check(tx.Actor); err != nil {
		return PortfolioTransfer{}, err
	}
	t, err := findPortfolioTransfer(ctx, tx, c.ID)
	byOperator := tx.Actor.Role == store.Operator
	switch {
	case err != nil:
		return t, err
	case !byOperator && tx.Actor.Member != t.ReceiverID:
		return t, problem.New(problem.Forbidden, "portfolio.only_receiver_accepts", t.Receiver)
	case t.Status != Requested:
		return t, alreadyEnded(tx, t.Status, Done, t.EndedOn)
	}
	members, err := MembersByID(ctx, tx, []store.MemberID{t.MemberID, t.ReceiverID})
	switch {
	case err != nil:
		return t, err
	case members[t.ReceiverID].Status != Admitted:
		return t, problem.New(problem.Conflict, "portfolio.receiver_not_active", t.Receiver)
	case members[t.MemberID].Status == Suspended && !byOperator:
		return t, problem.New(problem.Conflict, "portfolio.sender_suspended", t.Member)
	}
	err = t.carryOut(ctx, tx, registrar, c.Reason)
	return t, err
}

// RejectPortfolio ends a request: its sender withdraws it, or the receiver or the operator refuses it.
func RejectPortfolio(ctx context.Context, tx *store.Tx, c Consent) (PortfolioTransfer, error) {
	if err := c.Check(tx.Actor); err != nil {
		return PortfolioTransfer{}, err
	}
	t, err := findPortfolioTransfer(ctx, tx, c.ID)
	if err != nil {
		return t, err
	}
	outcome := Rejected
	if tx.Actor.Member == t.MemberID {
		outcome = Withdrawn
	}
	if t.Status != Requested {
		return t, alreadyEnded(tx, t.Status, outcome, t.EndedOn)
	}
	err = t.end(ctx, tx, outcome, c.Reason)
	return t, err
}

func (t *PortfolioTransfer) end(ctx context.Context, tx *store.Tx, outcome Progress, reason string) error {
	t.Status, t.EndedOn, t.EndedFor = outcome, tx.Date, reason
	t.publish(tx)
	return tx.Do(ctx,
		"UPDATE portfolio_transfers SET status = $2, ended_on = $3, ended_for = nullif($4, ''), positions = $5 WHERE uuid = $1",
		t.ID, outcome, tx.Date, reason, t.Positions)
}

// PortfolioTransfers lists the portfolios that the actor has sent, or been offered.
func PortfolioTransfers(ctx context.Context, tx *store.Tx, page store.History) (store.List[PortfolioTransfer], error) {
	return store.Paged[PortfolioTransfer](ctx, tx, page, portfolioTransfersQuery, tx.Actor.Scope())
}
