package register

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

const slipCause accounts.Cause = "slip"

// slip is a Slip with its keys.
type slip struct {
	Slip
	Key                                           int64
	SecurityID                                    accounts.SecurityID
	IssuerID, AdministratorID, NewAdministratorID store.MemberID
	HolderID, NewHolderID                         holderID
	Form                                          accounts.Form
	Moves, Frozen                                 bool
}

func (s *slip) origin() accounts.Key {
	return accounts.Position(s.AdministratorID, s.SecurityID, s.Category, s.Form)
}

func (s *slip) transit() accounts.Key {
	return accounts.Position(s.IssuerID, s.SecurityID, accounts.Transit, s.Form)
}

func (s *slip) destination() accounts.Key {
	return accounts.Position(s.NewAdministratorID, s.SecurityID, s.NewCategory, s.NewForm)
}

func (s *slip) publish(tx *store.Tx, topic store.TopicOf[Slip]) {
	store.Publish(tx, topic, s.Slip, s.IssuerID, s.AdministratorID, s.NewAdministratorID)
}

const (
	slipColumns = `s.uuid AS id, s.reference, s.kind, s.quantity, s.category, s.new_category, s.new_form, s.status, s.sent_on, s.ended_on,
		s.lapsed_because,
		(SELECT isin FROM securities_view WHERE id = s.security_id) AS isin,
		(SELECT code FROM members_view WHERE id = s.issuer_id) AS issuer,
		(SELECT code FROM members_view WHERE id = s.administrator_id) AS administrator,
		(SELECT code FROM members_view WHERE id = s.new_administrator_id) AS new_administrator`

	slipsQuery = `
		SELECT ` + slipColumns + `, s.id AS key, security_id, issuer_id, administrator_id, new_administrator_id, holder_id,
		       new_holder_id, form, moves,
		       (SELECT status = 'suspended' FROM securities_view WHERE id = s.security_id) AS frozen
		FROM slips s`

	slipVisible = "$1 IN (0, s.issuer_id, s.administrator_id, s.new_administrator_id)"
)

func findSlip(ctx context.Context, tx *store.Tx, id uuid.UUID) (slip, error) {
	return store.Find[slip](ctx, tx, "slip.not_found", slipsQuery+" WHERE s.uuid = $2 AND "+slipVisible, tx.Actor.Scope(), id)
}

// AcceptSlip is the issuer's agreement: the register changes, and the securities go to their new account (article 28).
func AcceptSlip(ctx context.Context, tx *store.Tx, r store.ByID) (Slip, error) {
	return decide(ctx, tx, r.ID, Accepted, "")
}

// Rejection is an issuer's refusal of a slip.
type Rejection struct {
	store.ByID
	Reason string `json:"reason" doc:"Shown to those who may see the holder."`
}

// RejectSlip is the issuer's refusal: the securities go back.
func RejectSlip(ctx context.Context, tx *store.Tx, r Rejection) (Slip, error) {
	var f problem.Fields
	f.Text("reason", r.Reason, maxText)
	if f.Count() > 0 {
		return Slip{}, f.Err()
	}
	return decide(ctx, tx, r.ID, Rejected, r.Reason)
}

// WithdrawSlip takes back a slip that the issuer has not answered.
func WithdrawSlip(ctx context.Context, tx *store.Tx, r store.ByID) (Slip, error) {
	return decide(ctx, tx, r.ID, Withdrawn, "")
}

func decide(ctx context.Context, tx *store.Tx, id uuid.UUID, outcome SlipStatus, reason string) (Slip, error) {
	s, err := accounts.CheckAndLock(ctx, tx, func() (slip, error) { return findSlip(ctx, tx, id) })
	switch {
	case err != nil:
		return Slip{}, err
	case outcome == Withdrawn && tx.Actor.Member != s.AdministratorID:
		return Slip{}, problem.New(problem.Forbidden, "slip.only_sender_withdraws", s.Administrator)
	case outcome != Withdrawn && tx.Actor.Member != s.IssuerID:
		return Slip{}, problem.New(problem.Forbidden, "slip.only_issuer_decides", s.Issuer)
	case s.Status == outcome:
		tx.Discard()
		return s.Slip, nil
	case s.Status != Pending:
		return Slip{}, problem.New(problem.Conflict, "slip.already_ended", s.EndedOn, s.Status)
	case s.Moves && s.Frozen:
		return Slip{}, problem.New(problem.Conflict, "slip.security_suspended", s.ISIN)
	case outcome == Accepted:
		err = s.register(ctx, tx)
	case outcome == Rejected:
		err = tx.Do(ctx, "INSERT INTO slip_rejections VALUES ($1, $2)", s.Key, reason)
	}
	if err != nil {
		return Slip{}, err
	}
	err = s.end(ctx, tx, outcome)
	return s.Slip, err
}

// register makes the register follow the slip.
func (s *slip) register(ctx context.Context, tx *store.Tx) error {
	// A freeze placed since the slip was sent holds for what is in transit too.
	if s.Kind != NewEntry && s.Kind != Removal {
		if err := accounts.CheckUnfrozen(ctx, tx, s.origin()); err != nil {
			return err
		}
	}
	if s.Form == accounts.Registered {
		err := tx.Do(ctx, `
			UPDATE register_entries SET quantity = quantity - $5
			WHERE (security_id, administrator_id, category) = ($1, $2, $3)
			  AND holder_id IN (SELECT h.id FROM holders given JOIN holders h USING (identifier) WHERE given.id = $4)`,
			s.SecurityID, s.AdministratorID, s.Category, s.HolderID, s.Quantity)
		if err != nil {
			return err
		}
	}
	if s.NewForm != accounts.Registered {
		return nil
	}
	return enter(ctx, tx, s.SecurityID, credit{position{s.NewAdministratorID, s.NewCategory}, s.NewHolderID, s.Quantity})
}

// start tells the parties of a new slip, and puts its securities in transit, out of the issuer's reach.
func (s *slip) start(ctx context.Context, tx *store.Tx) error {
	s.publish(tx, slipSent)
	if !s.Moves {
		return nil
	}
	if err := accounts.Move(ctx, tx, slipCause, s.Reference, s.origin(), s.transit(), s.Quantity); err != nil {
		return err
	}
	return accounts.Earmark(ctx, tx, s.ID, s.Reference, s.transit(), s.Quantity)
}

// end gives a pending slip its outcome, and takes its securities out of transit.
func (s *slip) end(ctx context.Context, tx *store.Tx, outcome SlipStatus) error {
	s.Status, s.EndedOn = outcome, tx.Date
	s.publish(tx, outcomeTopics[outcome])
	if err := tx.Do(ctx, "UPDATE slips SET status = $2, ended_on = $3 WHERE id = $1", s.Key, outcome, tx.Date); err != nil || !s.Moves {
		return err
	}
	if err := accounts.LiftEarmark(ctx, tx, s.ID); err != nil {
		return err
	}
	if outcome != Accepted {
		return accounts.MoveBack(ctx, tx, slipCause, s.Reference, s.transit(), s.origin(), s.Quantity)
	}
	return accounts.Move(ctx, tx, slipCause, s.Reference, s.transit(), s.destination(), s.Quantity)
}

// NamedSlip is a slip with the holders that the actor may see. The operator sees none, and a new
// administrator only the one who comes to it.
type NamedSlip struct {
	Slip
	Holder    Holder `json:"holder,omitzero"`
	NewHolder Holder `json:"new_holder,omitzero"`
	Reason    string `json:"reason,omitzero" doc:"Why the issuer rejected it."`
}

// In this, $2 is the member who looks, or 0 for the regulator.
const namedSlipsQuery = `
	SELECT s.id AS cursor, ` + slipColumns + `,
	       (SELECT to_jsonb(h) - 'id' FROM holders h WHERE id = s.holder_id
	        AND ($2 IN (0, s.issuer_id, s.administrator_id) OR $2 = s.new_administrator_id AND s.holder_id = s.new_holder_id)) AS holder,
	       (SELECT to_jsonb(h) - 'id' FROM holders h WHERE id = s.new_holder_id AND s.holder_id <> s.new_holder_id
	        AND $2 IN (0, s.issuer_id, s.administrator_id, s.new_administrator_id)) AS new_holder,
	       (SELECT reason FROM slip_rejections WHERE slip_id = s.id AND $2 IN (0, s.issuer_id, s.administrator_id)) AS reason
	FROM slips s WHERE ` + slipVisible

// GetSlip gives a slip.
func GetSlip(ctx context.Context, tx *store.Tx, r store.ByID) (NamedSlip, error) {
	return store.Find[NamedSlip](ctx, tx, "slip.not_found", namedSlipsQuery+" AND s.uuid = $3",
		tx.Actor.Scope(), privateScope(tx.Actor, 0), r.ID)
}

// SlipsQuery asks for slips.
type SlipsQuery struct {
	store.History
	ISIN   isin.ISIN  `json:"-" query:"isin"`
	Status SlipStatus `json:"-" query:"status" enum:"pending,accepted,rejected,withdrawn,lapsed"`
}

// Slips lists the slips to which the actor is a party.
func Slips(ctx context.Context, tx *store.Tx, q SlipsQuery) (store.List[NamedSlip], error) {
	return store.Paged[NamedSlip](ctx, tx, q.History,
		namedSlipsQuery+" AND ($3 = '' OR s.status = $3) AND ($4 = '' OR s.security_id = (SELECT id FROM securities_view WHERE isin = $4))",
		tx.Actor.Scope(), privateScope(tx.Actor, 0), q.Status, q.ISIN)
}
