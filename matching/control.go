package matching

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Own is a request about one of the sender's own instructions.
type Own struct {
	Reference store.Reference `json:"-" path:"reference"`
}

func (r Own) get(ctx context.Context, tx *store.Tx) (Record, error) {
	return GetInstruction(ctx, tx, OfInstruction{Reference: r.Reference})
}

// lock gives the instruction as it will stand until the commit. One that has paired needs only the
// books, and does not keep pairing locked while it waits for a cycle.
func (r Own) lock(ctx context.Context, tx *store.Tx) (Record, error) {
	i, err := r.get(ctx, tx)
	if err == nil && i.Status == Unmatched {
		if err := lockPairing(ctx, tx); err != nil {
			return i, err
		}
		i, err = r.get(ctx, tx)
	}
	if err != nil || i.Status != Matched {
		return i, err
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return i, err
	}
	return r.get(ctx, tx)
}

func (r *Record) order() store.ByID { return store.ByID{ID: r.Order} }

func (r *Record) tooLate() error {
	return problem.New(problem.Conflict, "instruction.already_ended", r.Reference, r.Status, r.EndedOn)
}

// Amendment changes the conditions of an instruction.
type Amendment struct {
	Own
	settlement.Conditions
}

// Amend holds, releases or prioritises an instruction, or changes its consent to partial
// settlement. Before pairing the change waits for the order; after it, it is made to the order.
func Amend(ctx context.Context, tx *store.Tx, a Amendment) (Record, error) {
	if err := a.Check(); err != nil {
		return Record{}, err
	}
	i, err := a.lock(ctx, tx)
	switch {
	case err != nil:
	case i.Status == Matched:
		_, err = settlement.Amend(ctx, tx, settlement.Amendment{ByID: i.order(), Conditions: a.Conditions})
	case i.Status == Unmatched:
		err = i.amendUnmatched(ctx, tx, a.Conditions)
	default:
		err = i.tooLate()
	}
	if err != nil {
		return Record{}, err
	}
	amended, err := a.get(ctx, tx)
	if i.Status == Unmatched && amended != i {
		store.Amended(tx, i, amended)
		store.Publish(tx, instructionAmended, amended, tx.Actor.Member)
	}
	return amended, err
}

// amendUnmatched keeps conditions for the order to come. Those that would make it settle sooner need the standing for that.
func (r *Record) amendUnmatched(ctx context.Context, tx *store.Tx, c settlement.Conditions) error {
	releases := r.Hold && c.Hold != nil && !*c.Hold
	splits := !r.Partial && c.Partial != nil && *c.Partial
	hurries := r.Priority != settlement.High && c.Priority == settlement.High
	if releases || splits || hurries {
		if err := accounts.Permit(ctx, tx, accounts.EmptyAccounts); err != nil {
			return err
		}
	}
	return tx.Do(ctx, `
		UPDATE unmatched_instructions SET hold = coalesce($2, hold), partial = coalesce($3, partial),
			priority = coalesce(nullif($4, ''), priority)
		WHERE instruction_id = $1`, r.Key, c.Hold, c.Partial, c.Priority)
}

// Cancel cancels an unmatched instruction (article 51). For one that has paired it asks to cancel
// the order, which stays pending until the counterparty asks too.
func Cancel(ctx context.Context, tx *store.Tx, r Own) (Record, error) {
	i, err := r.lock(ctx, tx)
	switch {
	case err != nil:
	case i.Status == Matched:
		_, err = settlement.RequestCancellation(ctx, tx, i.order())
	case i.Status == Unmatched:
		err = end(ctx, tx, Standing{Status: Cancelled, Reason: BySender}, "i.id = $1", i.Key)
	case i.Status == Rejected:
		err = i.tooLate()
	}
	if err != nil {
		return Record{}, err
	}
	return r.get(ctx, tx)
}

// Withdrawal tells a counterparty that an allegement no longer stands.
type Withdrawal struct {
	Sender    accounts.Code   `json:"sender"`
	Reference store.Reference `json:"reference"`
}

// end ends the unmatched instructions that meet a condition on their terms i, and tells both parties.
func end(ctx context.Context, tx *store.Tx, s Standing, condition string, args ...any) error {
	type row struct {
		ID                       int64
		SenderID, CounterpartyID store.MemberID
		Withdrawal
	}
	ended, err := store.All[row](ctx, tx, `
		SELECT i.id, sender_id, counterparty_id, reference, (SELECT code FROM members_view WHERE id = sender_id) AS sender
		FROM `+waiting+` WHERE `+condition+` ORDER BY i.id`, args...)
	if err != nil || len(ended) == 0 {
		return err
	}
	ids := make([]int64, len(ended))
	for i, r := range ended {
		ids[i] = r.ID
		store.Publish(tx, instructionEndings[s.Status], News{r.Reference, s}, r.SenderID)
	}
	for _, r := range ended {
		store.Publish(tx, AllegementWithdrawn, r.Withdrawal, r.CounterpartyID)
	}
	if err := stopWaiting(ctx, tx, ids); err != nil {
		return err
	}
	return tx.Do(ctx, `
		INSERT INTO instruction_outcomes (instruction_id, ended_on, status, reason, detail, detail_message)
		SELECT unnest($1::bigint[]), $2, $3, $4, nullif($5, ''), $6`,
		ids, tx.Date, s.Status, s.Reason, s.Detail, s.DetailMessage)
}

// Linking ties an instruction's order to those of others.
type Linking struct {
	Own
	With []store.Reference `json:"with" doc:"The sender's other instructions. All must have paired: send them on hold, link them, then release them."`
}

// Link is settlement.Link by the sender's own references.
func Link(ctx context.Context, tx *store.Tx, l Linking) (Record, error) {
	if len(l.With) >= settlement.MaxLinked {
		return Record{}, problem.InField("with", "", "link.wrong_number_of_instructions", settlement.MaxLinked-1)
	}
	var orders []uuid.UUID
	for _, reference := range append([]store.Reference{l.Reference}, l.With...) {
		order, err := Own{reference}.pairedOrder(ctx, tx)
		if err != nil {
			return Record{}, err
		}
		orders = append(orders, order.ID)
	}
	if _, err := settlement.Link(ctx, tx, settlement.Linking{ByID: store.ByID{ID: orders[0]}, With: orders[1:]}); err != nil {
		return Record{}, err
	}
	return l.get(ctx, tx)
}

// Unlink is settlement.Unlink by the sender's own reference.
func Unlink(ctx context.Context, tx *store.Tx, r Own) (Record, error) {
	order, err := r.pairedOrder(ctx, tx)
	if err == nil {
		_, err = settlement.Unlink(ctx, tx, order)
	}
	if err != nil {
		return Record{}, err
	}
	return r.get(ctx, tx)
}

func (r Own) pairedOrder(ctx context.Context, tx *store.Tx) (store.ByID, error) {
	i, err := r.get(ctx, tx)
	if problem.TypeOf(err) == problem.NotFound {
		err = problem.New(problem.NotFound, "instruction.unknown_reference", r.Reference)
	} else if err == nil && i.Status != Matched {
		err = problem.New(problem.Conflict, "link.instruction_not_paired", i.Reference, i.Status)
	}
	return i.order(), err
}
