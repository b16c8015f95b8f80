package register

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Ending asks to end a slip or an identification before its time.
type Ending struct {
	store.ByID
	Reason string `json:"reason" doc:"The parties and the regulator see it: keep holders out of it."`
}

func (e Ending) check() error {
	var f problem.Fields
	f.Text("reason", e.Reason, problem.MaxReason)
	return f.Err()
}

// EndSlip is the operator's way out of a slip that its issuer does not answer and its sender cannot withdraw.
// The slip lapses, and its securities go back.
func EndSlip(ctx context.Context, tx *store.Tx, e Ending) (Slip, error) {
	if err := e.check(); err != nil {
		return Slip{}, err
	}
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return Slip{}, err
	}
	s, err := findSlip(ctx, tx, e.ID)
	switch {
	case err != nil:
		return Slip{}, err
	case s.Status == Lapsed:
		tx.Discard()
		return s.Slip, nil
	case s.Status != Pending:
		return Slip{}, problem.New(problem.Conflict, "slip.already_ended", s.EndedOn, s.Status)
	}
	if err := tx.Do(ctx, "UPDATE slips SET lapsed_because = $2 WHERE id = $1", s.Key, e.Reason); err != nil {
		return Slip{}, err
	}
	s.LapsedBecause = e.Reason
	if err := s.end(ctx, tx, Lapsed); err != nil {
		return Slip{}, err
	}
	store.Publish(tx, slipLapsed, s.Slip, store.RegulatorID)
	return s.Slip, nil
}

const (
	unansweredSlips alert.Kind = "unanswered_slips"
	// slipPatience is the business days after which the operator hears of a slip that waits for its issuer.
	slipPatience = 10
)

// FlagUnansweredSlips alerts the operator, once for each issuer and day, to the slips that have just waited too long.
func FlagUnansweredSlips(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "flagging unanswered slips")
	type backlog struct {
		Issuer accounts.Code
		Slips  int
	}
	sent := tx.Calendar.Add(tx.Date, -slipPatience)
	backlogs, err := store.All[backlog](ctx, tx, `
		SELECT m.code AS issuer, count(*) AS slips FROM slips s JOIN members_view m ON m.id = s.issuer_id
		WHERE s.status = 'pending' AND s.sent_on > $1 AND s.sent_on <= $2 GROUP BY 1 ORDER BY 1`, tx.Calendar.Add(sent, -1), sent)
	if err != nil {
		return err
	}
	for _, b := range backlogs {
		detail := message.New("slip.unanswered", b.Issuer, b.Slips, slipPatience)
		if err := alert.Raise(ctx, tx, store.DepositoryID, unansweredSlips, fmt.Sprint(b.Issuer, " ", sent), detail); err != nil {
			return err
		}
	}
	return nil
}

// CancelIdentification ends an open identification, at its issuer's request or the operator's.
// The holders that custodians have named are taken out of its report.
func CancelIdentification(ctx context.Context, tx *store.Tx, e Ending) (Identification, error) {
	if err := e.check(); err != nil {
		return Identification{}, err
	}
	if err := tx.Lock(ctx, store.IdentificationLock); err != nil {
		return Identification{}, err
	}
	i, err := findIdentification(ctx, tx, tx.Actor.Scope(), e.ID)
	switch {
	case err != nil:
		return i, err
	case tx.Actor.Role != store.Operator && tx.Actor.Member != i.IssuerID:
		return Identification{}, problem.New(problem.Forbidden, "identification.only_issuer_cancels", i.Issuer)
	case i.CancelledBecause != "":
		tx.Discard()
		return i, nil
	case i.ClosedOn != 0:
		return i, problem.New(problem.Conflict, "identification.closed", i.ClosedOn)
	}
	return cancelIdentification(ctx, tx, e.ID, message.Verbatim(e.Reason))
}

// CancelIdentifications ends the open identifications of a security. No other write may be in progress.
func CancelIdentifications(ctx context.Context, tx *store.Tx, security accounts.SecurityID, reason *message.Message) error {
	open, err := store.All[uuid.UUID](ctx, tx,
		"SELECT uuid FROM identifications WHERE security_id = $1 AND closed_on IS NULL ORDER BY id", security)
	if err != nil {
		return err
	}
	for _, id := range open {
		if _, err := cancelIdentification(ctx, tx, id, reason); err != nil {
			return err
		}
	}
	return nil
}

func cancelIdentification(ctx context.Context, tx *store.Tx, id uuid.UUID, reason *message.Message) (Identification, error) {
	err := tx.Do(ctx, `
		WITH ended AS (
			UPDATE identifications SET closed_on = $2, cancelled_because = $3, cancelled_because_message = $4 WHERE uuid = $1 RETURNING id),
		emptied AS (UPDATE identified_positions SET identified = 0 WHERE identification_id = (SELECT id FROM ended))
		DELETE FROM identified_holders WHERE identification_id = (SELECT id FROM ended)`, id, tx.Date, reason.Error(), reason)
	if err != nil {
		return Identification{}, err
	}
	i, err := announce(ctx, tx, id, identificationCancelled, identificationCancelled)
	store.Publish(tx, identificationCancelled, i, store.RegulatorID)
	return i, err
}
