package accounts

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

const (
	enforcementCause Cause      = "pledge_enforcement"
	enforcementWaits alert.Kind = "enforcement_requested"
)

// EnforcementRequest is a beneficiary's request to take what is pledged to it.
type EnforcementRequest struct {
	Pledge    uuid.UUID       `json:"-"                 path:"id"`
	Reference store.Reference `json:"reference"`
	Quantity  int64           `json:"quantity,omitzero" doc:"All that is pledged, if left out."`
	Amount    money.Figure    `json:"amount,omitzero"   doc:"In place of a quantity, where the pledge has passed to cash."`
	Category  Category        `json:"category,omitzero" default:"house" doc:"The beneficiary's account that receives the securities."`
	Reason    string          `json:"reason"`
}

// Enforcement is a request to enforce a pledge, and what came of it.
type Enforcement struct {
	ID          uuid.UUID       `json:"id"`
	Reference   store.Reference `json:"reference"`
	Pledge      uuid.UUID       `json:"pledge"`
	Pledgor     Code            `json:"pledgor"`
	Beneficiary Code            `json:"beneficiary"`
	ISIN        isin.ISIN       `json:"isin,omitzero"`
	Quantity    int64           `json:"quantity,omitzero"`
	Amount      money.Figure    `json:"amount,omitzero"`
	Reason      string          `json:"reason"`
	Status      Progress        `json:"status" enum:"requested,done,rejected,withdrawn,lapsed"`
	RequestedOn calendar.Date   `json:"requested_on"`
	EndedOn     calendar.Date   `json:"ended_on,omitzero"`
	EndedFor    string          `json:"ended_for,omitzero"`

	EndedForMessage *message.Message `json:"ended_for_message,omitzero" doc:"If it lapsed with its pledge."`

	PledgorID     store.MemberID `json:"-"`
	BeneficiaryID store.MemberID `json:"-"`
	Units         int64          `json:"-"`
	Category      Category       `json:"-"`
}

const enforcementsQuery = `
	SELECT e.id AS cursor, e.uuid AS id, e.reference, r.uuid AS pledge, e.units, e.category, e.reason, e.status,
	       e.requested_on, e.ended_on, e.ended_for, e.ended_for_message, a.member_id AS pledgor_id, r.beneficiary_id, s.isin,
	       (SELECT code FROM members WHERE id = a.member_id) AS pledgor,
	       (SELECT code FROM members WHERE id = r.beneficiary_id) AS beneficiary,
	       CASE WHEN s.id IS NOT NULL THEN e.units END AS quantity, CASE WHEN s.id IS NULL THEN figure(e.units) END AS amount
	FROM enforcements e JOIN restrictions r ON r.id = e.pledge_id JOIN accounts a ON a.id = r.account_id
	LEFT JOIN securities s ON s.id = a.security_id
	WHERE $1 IN (0, a.member_id, r.beneficiary_id)`

func findEnforcement(ctx context.Context, tx *store.Tx, id uuid.UUID) (Enforcement, error) {
	return CheckAndLock(ctx, tx, func() (Enforcement, error) {
		return store.Find[Enforcement](ctx, tx, "pledge.enforcement_not_found", enforcementsQuery+" AND e.uuid = $2", tx.Actor.Scope(), id)
	})
}

func (e *Enforcement) publish(tx *store.Tx) {
	store.Publish(tx, enforcementTopics[e.Status], *e, e.PledgorID, e.BeneficiaryID, store.DepositoryID, store.RegulatorID)
}

// RequestEnforcement asks for what is pledged to the actor. Nothing passes until the pledgor or the operator approves.
func RequestEnforcement(ctx context.Context, tx *store.Tx, r EnforcementRequest) (Enforcement, error) {
	return store.Once(ctx, tx, "enforcement", r.Reference, r, func() (Enforcement, error) {
		pledge, err := CheckAndLock(ctx, tx, func() (Restriction, error) { return findRestriction(ctx, tx, r.Pledge) })
		if err != nil {
			return Enforcement{}, err
		}
		units, err := r.check(ctx, tx, &pledge)
		if err != nil {
			return Enforcement{}, err
		}
		id, isFirst, err := store.One[uuid.UUID](ctx, tx, `
			INSERT INTO enforcements (uuid, reference, pledge_id, units, category, reason, status, requested_on)
			SELECT $1, $2, id, $4, $5, $6, 'requested', $7 FROM restrictions WHERE uuid = $3
			ON CONFLICT (pledge_id) WHERE status = 'requested' DO NOTHING RETURNING uuid`,
			store.NewID(), r.Reference, pledge.ID, units, cmp.Or(r.Category, House), r.Reason, tx.Date)
		if err != nil {
			return Enforcement{}, err
		}
		if !isFirst {
			return Enforcement{}, problem.New(problem.Conflict, "pledge.enforcement_pending")
		}
		e, err := findEnforcement(ctx, tx, id)
		if err != nil {
			return Enforcement{}, err
		}
		e.publish(tx)
		return e, alertOnce(ctx, tx, enforcementWaits, e.Beneficiary,
			message.New("pledge.enforcement_requested", e.Beneficiary, e.Pledgor, e.Reason))
	})
}

// check gives the securities, or the minor units, that are asked for.
func (r EnforcementRequest) check(ctx context.Context, tx *store.Tx, pledge *Restriction) (int64, error) {
	switch {
	case pledge.BeneficiaryID != tx.Actor.Member:
		return 0, problem.New(problem.Forbidden, "pledge.only_beneficiary_enforces")
	case pledge.ReleasedOn != 0:
		return 0, problem.New(problem.Conflict, "pledge.ended", pledge.ReleasedOn)
	}
	var f problem.Fields
	f.Text("reason", r.Reason, problem.MaxReason)
	units := r.units(&f, tx.Rules.Currency, pledge)
	if f.Count() > 0 {
		return 0, f.Err()
	}
	_, err := pledge.destination(ctx, tx, r.Category)
	return units, err
}

func (r EnforcementRequest) units(f *problem.Fields, currency money.Currency, pledge *Restriction) int64 {
	if pledge.SecurityID != 0 {
		if r.Amount != "" {
			f.Add("amount", r.Amount, "pledge.amount_only_for_cash")
		}
		if r.Quantity < 0 || r.Quantity > pledge.Units {
			f.Add("quantity", r.Quantity, "pledge.quantity_exceeded", pledge.Units)
		}
		return cmp.Or(r.Quantity, pledge.Units)
	}
	if r.Quantity != 0 {
		f.Add("quantity", r.Quantity, "pledge.quantity_not_for_cash")
	}
	if r.Amount == "" {
		return pledge.Units
	}
	amount, err := currency.Parse(r.Amount)
	if f.Check("amount", r.Amount, err) && (amount <= 0 || int64(amount) > pledge.Units) {
		f.Add("amount", r.Amount, "pledge.amount_exceeded", pledge.Amount)
	}
	return int64(amount)
}

// destination names the beneficiary's account to which a pledge can pass now.
func (r *Restriction) destination(ctx context.Context, tx *store.Tx, category Category) (Key, error) {
	dir, err := Lookup(ctx, tx, []Code{r.Beneficiary}, []isin.ISIN{r.ISIN})
	if err != nil {
		return Key{}, err
	}
	var f problem.Fields
	beneficiary, to := dir.Member(&f, "beneficiary", r.Beneficiary), Cash(r.BeneficiaryID)
	if r.SecurityID != 0 {
		to = SubAccount{category, r.Form}.Key(&f, "category", tx, beneficiary, dir.Movable(&f, "isin", r.ISIN))
	}
	if to == r.account() {
		f.Add("category", category, "pledge.same_account")
	}
	return to, f.Err()
}

// ApproveEnforcement is the consent of the pledgor, or the operator's decision. What is pledged passes in the
// same step that frees it, so no pending order can take it.
func ApproveEnforcement(ctx context.Context, tx *store.Tx, c Consent) (Enforcement, error) {
	if err := c.Check(tx.Actor); err != nil {
		return Enforcement{}, err
	}
	e, err := findEnforcement(ctx, tx, c.ID)
	switch {
	case err != nil:
		return e, err
	case tx.Actor.Role != store.Operator && tx.Actor.Member != e.PledgorID:
		return e, problem.New(problem.Forbidden, "pledge.only_pledgor_approves", e.Pledgor)
	case e.EndedForMessage != nil:
		return e, problem.New(problem.Conflict, "pledge.enforcement_lapsed", e.EndedOn, e.EndedForMessage)
	case e.Status != Requested:
		return e, alreadyEnded(tx, e.Status, Done, e.EndedOn)
	}
	if err := e.end(ctx, tx, Done, c.Reason); err != nil {
		return e, err
	}
	return e, e.pass(ctx, tx)
}

// CashPassed tells the central bank of a payment outside any cycle, which it must book on its side too.
type CashPassed struct {
	Enforcement uuid.UUID    `json:"enforcement" doc:"Or, for the guarantee fund or a default, an id of the payment's own."`
	Payer       Code         `json:"payer"`
	Payee       Code         `json:"payee"`
	Amount      money.Figure `json:"amount"`
}

func (e *Enforcement) pass(ctx context.Context, tx *store.Tx) error {
	pledge, err := findRestriction(ctx, tx, e.Pledge)
	if err != nil {
		return err
	}
	to, err := pledge.destination(ctx, tx, e.Category)
	if err != nil {
		return err
	}
	if err := pledge.giveUp(ctx, tx, e.Units); err != nil {
		return err
	}
	if pledge.SecurityID == 0 {
		store.Publish(tx, cashPassed, CashPassed{e.ID, e.Pledgor, e.Beneficiary, e.Amount}, store.CentralBankID)
	}
	return Move(ctx, tx, enforcementCause, e.Reference, pledge.account(), to, e.Units)
}

// RejectEnforcement ends a request: the beneficiary withdraws it, or the operator refuses it. A pledgor only
// withholds its consent, or one in default could keep the operator from ever deciding.
func RejectEnforcement(ctx context.Context, tx *store.Tx, c Consent) (Enforcement, error) {
	if err := c.Check(tx.Actor); err != nil {
		return Enforcement{}, err
	}
	outcome := Withdrawn
	if tx.Actor.Role == store.Operator {
		outcome = Rejected
	}
	e, err := findEnforcement(ctx, tx, c.ID)
	switch {
	case err != nil:
		return e, err
	case outcome == Withdrawn && tx.Actor.Member != e.BeneficiaryID:
		return e, problem.New(problem.Forbidden, "request.only_sender_ends", e.Beneficiary)
	case e.Status != Requested:
		return e, alreadyEnded(tx, e.Status, outcome, e.EndedOn)
	}
	err = e.end(ctx, tx, outcome, c.Reason)
	return e, err
}

func (e *Enforcement) end(ctx context.Context, tx *store.Tx, outcome Progress, reason string) error {
	e.Status, e.EndedOn, e.EndedFor = outcome, tx.Date, reason
	e.publish(tx)
	err := tx.Do(ctx, `
		UPDATE enforcements SET status = $2, ended_on = $3, ended_for = nullif($4, ''), ended_for_message = $5 WHERE uuid = $1`,
		e.ID, outcome, tx.Date, reason, e.EndedForMessage)
	if err != nil {
		return err
	}
	_, othersWait, err := store.One[Enforcement](ctx, tx,
		enforcementsQuery+" AND r.beneficiary_id = $1 AND e.status = 'requested' LIMIT 1", e.BeneficiaryID)
	if err != nil || othersWait {
		return err
	}
	return clearAlerts(ctx, tx, enforcementWaits, e.Beneficiary, message.New("text.word", outcome))
}

// lapseEnforcements ends the requests that wait on pledges that have ended.
func lapseEnforcements(ctx context.Context, tx *store.Tx, pledges []uuid.UUID, cause *message.Message) error {
	waiting, err := store.All[Enforcement](ctx, tx, enforcementsQuery+" AND e.status = 'requested' AND r.uuid = ANY($2)", 0, pledges)
	for i := range waiting {
		waiting[i].EndedForMessage = cause
		if err := waiting[i].end(ctx, tx, Lapsed, cause.Error()); err != nil {
			return err
		}
	}
	return err
}

// Enforcements lists the requests to enforce the pledges that the actor gave, or benefits from.
func Enforcements(ctx context.Context, tx *store.Tx, page store.History) (store.List[Enforcement], error) {
	return store.Paged[Enforcement](ctx, tx, page, enforcementsQuery, tx.Actor.Scope())
}
