package matching

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// VariationStatus is where a proposal of new terms stands.
type VariationStatus string

// The statuses of a variation.
const (
	VariationProposed  VariationStatus = "proposed"
	VariationAccepted  VariationStatus = "accepted"
	VariationCancelled VariationStatus = "cancelled" // by either party
	VariationLapsed    VariationStatus = "lapsed"    // at the close of its day
)

// NewTerms end a repo or a loan early, roll it over, or substitute its collateral. What is left out stays as it is.
type NewTerms struct {
	Reference    store.Reference `json:"reference"`
	ReturnDate   calendar.Date   `json:"return_date,omitzero"   doc:"Today or later."`
	ReturnAmount money.Figure    `json:"return_amount,omitzero" doc:"What the return pays."`
	ISIN         isin.ISIN       `json:"isin,omitzero"          doc:"The securities that take the place of those that are out."`
	Quantity     int64           `json:"quantity,omitzero"      doc:"How many of them."`
}

// VariationRequest proposes new terms. Its path gives the opening order.
type VariationRequest struct {
	store.ByID
	NewTerms
}

// Variation is a proposal of new terms, and what came of it.
type Variation struct {
	ID       uuid.UUID     `json:"id"`
	Opening  uuid.UUID     `json:"opening"`
	Proposer accounts.Code `json:"proposer"`
	NewTerms
	ProposedOn calendar.Date   `json:"proposed_on"`
	Status     VariationStatus `json:"status"             enum:"proposed,accepted,cancelled,lapsed"`
	Successor  uuid.UUID       `json:"successor,omitzero" doc:"After a substitution: the opening order of what carries on."`

	OpeningID               settlement.OrderID  `json:"-"`
	SecurityID              accounts.SecurityID `json:"-"`
	Amount                  money.Amount        `json:"-"`
	ProposerID              store.MemberID      `json:"-"`
	DelivererID, ReceiverID store.MemberID      `json:"-"`
}

// variationsQuery gives those of member $1, or with zero of all.
const variationsQuery = `
	SELECT v.id AS cursor, v.uuid AS id, o.uuid AS opening, v.reference, v.return_date, figure(nullif(v.return_amount, 0)) AS return_amount,
	       v.quantity, v.proposed_on, v.status, v.opening_id, v.security_id, v.return_amount AS amount, v.proposer_id,
	       o.deliverer_id, o.receiver_id, (SELECT code FROM members_view WHERE id = v.proposer_id) AS proposer,
	       (SELECT isin FROM securities_view WHERE id = v.security_id) AS isin,
	       (SELECT uuid FROM orders_view WHERE id = v.successor_id) AS successor
	FROM variations v JOIN orders_view o ON o.id = v.opening_id WHERE $1 IN (0, o.deliverer_id, o.receiver_id) AND `

// ProposeVariation offers the other party new terms, until the day's close. Nothing changes unless it accepts.
func ProposeVariation(ctx context.Context, tx *store.Tx, r VariationRequest) (Variation, error) {
	return store.Once(ctx, tx, "variation", r.Reference, r, func() (Variation, error) {
		t, err := accounts.CheckAndLock(ctx, tx, func() (TemporaryTransfer, error) { return GetTemporaryTransfer(ctx, tx, r.ByID) })
		if err != nil {
			return Variation{}, err
		}
		out, err := outstandingOf(ctx, tx, t.Key)
		if err != nil {
			return Variation{}, err
		}
		v, err := r.check(ctx, tx, out)
		if err != nil {
			return v, err
		}
		id, isNew, err := store.One[uuid.UUID](ctx, tx, `
			INSERT INTO variations (uuid, reference, opening_id, proposer_id, proposed_on,
			                        return_date, return_amount, security_id, quantity)
			VALUES ($1, $2, $3, $4, $5, $6, $7, nullif($8::integer, 0), $9) ON CONFLICT DO NOTHING RETURNING uuid`,
			store.NewID(), r.Reference, t.Key, tx.Actor.Member, tx.Date, v.ReturnDate, v.Amount, v.SecurityID, r.Quantity)
		if err != nil {
			return v, err
		}
		if !isNew {
			return v, problem.New(problem.Conflict, "variation.one_at_a_time")
		}
		return announceVariation(ctx, tx, id, variationProposed)
	})
}

// check gives the terms whole, with what they leave out taken from what is outstanding.
func (n NewTerms) check(ctx context.Context, tx *store.Tx, out outstanding) (Variation, error) {
	var f problem.Fields
	v := Variation{NewTerms: n, Amount: out.Amount}
	v.ReturnDate = cmp.Or(n.ReturnDate, max(out.ReturnDate, tx.Date))
	if n.ReturnAmount != "" {
		v.Amount = settlement.CheckAmount(&f, tx, "return_amount", n.ReturnAmount)
	}
	switch months := tx.Rules.Matching.LongestTermMonths; {
	case v.ReturnDate < tx.Date:
		f.Add("return_date", v.ReturnDate, "date.before_business_date", tx.Date)
	case v.ReturnDate > tx.Date.AddMonths(months):
		f.Add("return_date", v.ReturnDate, "return_leg.too_far", months)
	case !tx.Calendar.IsBusinessDay(v.ReturnDate):
		f.Add("return_date", v.ReturnDate, "date.not_business_day")
	}
	if n.ISIN != "" || n.Quantity != 0 {
		dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{n.ISIN})
		if err != nil {
			return v, err
		}
		v.SecurityID = n.checkSubstitute(&f, dir)
	} else if v.ReturnDate == out.ReturnDate && v.Amount == out.Amount {
		f.Add("return_date", n.ReturnDate, "variation.changes_nothing")
	}
	return v, f.Err()
}

// checkSubstitute gives the security of a substitution, which needs both an ISIN and a quantity.
func (n NewTerms) checkSubstitute(f *problem.Fields, dir *accounts.Directory) accounts.SecurityID {
	if n.Quantity == 0 {
		f.Add("quantity", "", "value.required")
	} else {
		accounts.CheckQuantity(f, "quantity", n.Quantity)
	}
	if n.ISIN == "" {
		f.Add("isin", "", "value.required")
	} else if s := dir.Movable(f, "isin", n.ISIN); s != nil {
		return s.ID
	}
	return 0
}

func findVariation(ctx context.Context, tx *store.Tx, id uuid.UUID) (Variation, error) {
	return store.Find[Variation](ctx, tx, "variation.not_found", variationsQuery+"v.uuid = $2", tx.Actor.Scope(), id)
}

func announceVariation(ctx context.Context, tx *store.Tx, id uuid.UUID, topic store.TopicOf[Variation]) (Variation, error) {
	v, err := findVariation(ctx, tx, id)
	if err == nil {
		store.Publish(tx, topic, v, v.DelivererID, v.ReceiverID)
	}
	return v, err
}

// VariationsQuery asks for a page of the proposals on a repo or a loan.
type VariationsQuery struct {
	store.ByID
	store.History
}

// Variations lists the proposals on a repo or a loan.
func Variations(ctx context.Context, tx *store.Tx, q VariationsQuery) (store.List[Variation], error) {
	t, err := GetTemporaryTransfer(ctx, tx, q.ByID)
	if err != nil {
		return store.List[Variation]{}, err
	}
	return store.Paged[Variation](ctx, tx, q.History, variationsQuery+"v.opening_id = $2", tx.Actor.Scope(), t.Key)
}

// AcceptVariation puts the other party's proposal into effect.
func AcceptVariation(ctx context.Context, tx *store.Tx, r store.ByID) (Variation, error) {
	v, err := lockVariation(ctx, tx, r, VariationAccepted)
	switch {
	case err != nil || v.Status == VariationAccepted:
		return v, err
	case v.ProposerID == tx.Actor.Member:
		return v, problem.New(problem.Forbidden, "variation.own_proposal")
	}
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{v.ProposerID})
	if err != nil {
		return v, err
	}
	if err := members[v.ProposerID].Permit(accounts.TakeOnBusiness); err != nil {
		return v, err
	}
	if err := v.apply(ctx, tx); err != nil {
		return v, err
	}
	return endVariation(ctx, tx, v.ID, VariationAccepted)
}

// CancelVariation withdraws a proposal, or for the other party refuses it.
func CancelVariation(ctx context.Context, tx *store.Tx, r store.ByID) (Variation, error) {
	v, err := lockVariation(ctx, tx, r, VariationCancelled)
	if err != nil || v.Status == VariationCancelled {
		return v, err
	}
	return endVariation(ctx, tx, v.ID, VariationCancelled)
}

// lockVariation gives a proposal that is open, or has already ended as wanted.
func lockVariation(ctx context.Context, tx *store.Tx, r store.ByID, wanted VariationStatus) (Variation, error) {
	v, err := accounts.CheckAndLock(ctx, tx, func() (Variation, error) { return findVariation(ctx, tx, r.ID) })
	if err == nil && v.Status != VariationProposed && v.Status != wanted {
		err = problem.New(problem.Conflict, "variation.already_ended", v.Status)
	}
	return v, err
}

func endVariation(ctx context.Context, tx *store.Tx, id uuid.UUID, status VariationStatus) (Variation, error) {
	if err := tx.Do(ctx, "UPDATE variations SET status = $2 WHERE uuid = $1", id, status); err != nil {
		return Variation{}, err
	}
	return announceVariation(ctx, tx, id, variationEnded)
}

// lapseVariations ends the day's unanswered proposals, which would otherwise be a free option on tomorrow's prices.
func lapseVariations(ctx context.Context, tx *store.Tx) error {
	open, err := store.All[uuid.UUID](ctx, tx, "SELECT uuid FROM variations WHERE status = 'proposed' ORDER BY id")
	if err != nil {
		return err
	}
	for _, id := range open {
		if _, err := endVariation(ctx, tx, id, VariationLapsed); err != nil {
			return err
		}
	}
	return nil
}
