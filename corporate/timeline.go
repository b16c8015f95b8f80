package corporate

import (
	"context"
	"time"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/store"
)

// StepKind is what happened to an event: it took a status, or one of the steps below.
type StepKind string

// The steps that are no status.
const (
	StepAmended    StepKind = "amended"
	StepValidated  StepKind = "validated"
	StepWithdrawn  StepKind = "withdrawn" // its terms no longer stand, and new ones await validation
	StepDefaulted  StepKind = "defaulted"
	StepWaived     StepKind = "waived"     // the operator gave up taking back one position's proceeds
	StepReinstated StepKind = "reinstated" // the operator gave up reversing a split, which stands
)

// Step is one thing that happened to an event.
type Step struct {
	At            time.Time        `json:"at"`
	BusinessDate  calendar.Date    `json:"business_date"`
	By            accounts.Code    `json:"by"`
	Kind          StepKind         `json:"kind" doc:"A status that the event took, or amended, validated, withdrawn, defaulted, waived or reinstated."`
	Revision      int              `json:"revision"`
	Reason        string           `json:"reason,omitzero"`
	ReasonMessage *message.Message `json:"reason_message,omitzero"`
}

// tell puts a step on the event's timeline, and on the feeds of whoever can see the event.
func (e *Event) tell(ctx context.Context, tx *store.Tx, kind StepKind, reason *message.Message) error {
	err := tx.Do(ctx, `
		INSERT INTO event_steps (event_id, audit_id, kind, detail, detail_message, revision, hidden)
		VALUES ($1, $2, $3, nullif($4, ''), $5, $6, $7)`,
		e.Key, tx.AuditID, kind, reason.Error(), reason, e.Revision, e.Hidden)
	if err != nil {
		return err
	}
	topic := stepTopics[kind]
	if !e.Hidden {
		return accounts.TellEveryone(ctx, tx, topic, *e)
	}
	store.Publish(tx, topic, *e, e.IssuerID, e.AgentID, store.DepositoryID)
	return nil
}

// Timeline lists what has happened to an event. What happened while it awaited validation is for its issuer and the overseers.
func Timeline(ctx context.Context, tx *store.Tx, q PageOfEvent) (store.List[Step], error) {
	e, err := GetEvent(ctx, tx, q.OfEvent)
	if err != nil {
		return store.List[Step]{}, err
	}
	return store.Paged[Step](ctx, tx, q.History, `
		SELECT s.id AS cursor, a.at, a.business_date, m.code AS by, s.kind, s.revision, s.detail AS reason,
		       s.detail_message AS reason_message
		FROM event_steps s JOIN audit_view a ON a.id = s.audit_id JOIN members_view m ON m.id = a.member_id
		WHERE s.event_id = $1 AND ($2 OR NOT s.hidden)`, e.Key, e.scope(tx.Actor) == 0)
}
