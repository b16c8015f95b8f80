package webhook

import (
	"context"
	"time"

	"github.com/google/uuid"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

const (
	// overlap is how long a secret goes on signing beside its successor, while the receiver is changed.
	overlap = 24 * time.Hour
)

// Approve lets deliveries to a webhook's address begin.
func Approve(ctx context.Context, tx *store.Tx, r store.ByID) (Webhook, error) {
	w, err := lock(ctx, tx, r.ID)
	switch {
	case err != nil:
		return Webhook{}, err
	case w.Status == Revoked:
		return Webhook{}, errStatus(w)
	case w.Status != Requested:
		return unchanged(tx, w), nil
	}
	if err := tx.Do(ctx, "UPDATE webhooks SET status = 'active', approved_at = $2 WHERE uuid = $1", w.ID, tx.Now); err != nil {
		return Webhook{}, err
	}
	if err := alert.Clear(ctx, tx, awaitsApproval, w.ID.String(), message.New("webhook.approved")); err != nil {
		return Webhook{}, err
	}
	return announce(ctx, tx, w.ID, webhookApproved)
}

// Stop says why a webhook is paused or revoked.
type Stop struct {
	ID     uuid.UUID `json:"-" path:"id"`
	Reason string    `json:"reason"`
}

func (s Stop) check() error {
	var f problem.Fields
	f.Text("reason", s.Reason, problem.MaxReason)
	return f.Err()
}

// Pause stops the deliveries of one of the actor's webhooks, and keeps its place in the feed.
func Pause(ctx context.Context, tx *store.Tx, s Stop) (Webhook, error) {
	if err := s.check(); err != nil {
		return Webhook{}, err
	}
	w, err := lockOwn(ctx, tx, s.ID)
	switch {
	case err != nil:
		return Webhook{}, err
	case w.Status == Paused:
		return unchanged(tx, w), nil
	case w.Status != Active:
		return Webhook{}, errStatus(w)
	}
	return pause(ctx, tx, w.ID, message.Verbatim(s.Reason))
}

func pause(ctx context.Context, tx *store.Tx, id uuid.UUID, why *message.Message) (Webhook, error) {
	err := tx.Do(ctx, "UPDATE webhooks SET status = 'paused', reason = $2, reason_message = $3, next_attempt_at = NULL WHERE uuid = $1",
		id, why.Error(), why)
	if err != nil {
		return Webhook{}, err
	}
	return announce(ctx, tx, id, webhookPaused)
}

// Resumption asks for deliveries to go on at once.
type Resumption struct {
	ID    uuid.UUID `json:"-" path:"id"`
	After *int64    `json:"after,omitzero" doc:"The last sequence number not to send: to have entries again, or to skip some."`
}

// Resume ends the pause or the back-off of one of the actor's webhooks.
func Resume(ctx context.Context, tx *store.Tx, r Resumption) (Webhook, error) {
	w, err := lockOwn(ctx, tx, r.ID)
	if err != nil {
		return Webhook{}, err
	}
	if w.Status != Active && w.Status != Paused {
		return Webhook{}, errStatus(w)
	}
	var f problem.Fields
	after := w.Delivered
	if r.After != nil {
		after = *r.After
		checkAfter(&f, after, w.Head)
	}
	if f.Count() > 0 {
		return Webhook{}, f.Err()
	}
	if w.Status == Active && w.Failures == 0 && after == w.Delivered {
		return unchanged(tx, w), nil
	}
	err = tx.Do(ctx, "UPDATE webhooks SET status = 'active', reason = NULL, reason_message = NULL, delivered = $2, "+noFailure+
		" WHERE uuid = $1", w.ID, after)
	if err != nil {
		return Webhook{}, err
	}
	return announce(ctx, tx, w.ID, webhookResumed)
}

const noFailure = "failures = 0, failing_since = NULL, next_attempt_at = NULL, failure = NULL, failure_message = NULL"

// Revoke ends a webhook for good, as its owner or the operator, and forgets its secrets.
func Revoke(ctx context.Context, tx *store.Tx, s Stop) (Webhook, error) {
	if err := s.check(); err != nil {
		return Webhook{}, err
	}
	w, err := lock(ctx, tx, s.ID)
	switch {
	case err != nil:
		return Webhook{}, err
	case w.MemberID != tx.Actor.Member && tx.Actor.Role != store.Operator:
		return Webhook{}, errNotOwner()
	case w.Status == Revoked:
		return unchanged(tx, w), nil
	}
	err = tx.Do(ctx, `
		UPDATE webhooks SET status = 'revoked', reason = $2, reason_message = NULL,
		       secret = NULL, old_secret = NULL, old_secret_until = NULL, `+noFailure+" WHERE uuid = $1", w.ID, s.Reason)
	if err != nil {
		return Webhook{}, err
	}
	if err := alert.Clear(ctx, tx, awaitsApproval, w.ID.String(), message.Verbatim(s.Reason)); err != nil {
		return Webhook{}, err
	}
	return announce(ctx, tx, w.ID, webhookRevoked)
}

// Rotation asks for a new secret.
type Rotation struct {
	ID     uuid.UUID `json:"-" path:"id"`
	Leaked bool      `json:"leaked,omitzero" doc:"The present secret stops signing at once, instead of after 24 hours."`
}

// Rotate gives one of the actor's webhooks a new secret.
func Rotate(ctx context.Context, tx *store.Tx, r Rotation) (WithSecret, error) {
	w, err := lockOwn(ctx, tx, r.ID)
	if err != nil {
		return WithSecret{}, err
	}
	if w.Status == Revoked {
		return WithSecret{}, errStatus(w)
	}
	key := newSecret()
	err = tx.Do(ctx, `
		UPDATE webhooks SET secret = $2,
		       old_secret = CASE WHEN NOT $3 THEN secret END, old_secret_until = CASE WHEN NOT $3 THEN $4::timestamptz END
		WHERE uuid = $1`, w.ID, []byte(key), r.Leaked, tx.Now.Add(overlap))
	if err != nil {
		return WithSecret{}, err
	}
	w, err = announce(ctx, tx, w.ID, secretRotated)
	return WithSecret{w, key.shown()}, err
}

// lock gives a webhook that the actor may see, and keeps others from changing it.
func lock(ctx context.Context, tx *store.Tx, id uuid.UUID) (Webhook, error) {
	// It is read by a second statement, so that the feed's head is no older than the row.
	if err := tx.Do(ctx, "SELECT FROM webhooks WHERE $1 IN (0, member_id) AND uuid = $2 FOR UPDATE", tx.Actor.Scope(), id); err != nil {
		return Webhook{}, err
	}
	return Get(ctx, tx, store.ByID{ID: id})
}

// lockOwn is lock for what not even the operator does in the owner's place.
func lockOwn(ctx context.Context, tx *store.Tx, id uuid.UUID) (Webhook, error) {
	w, err := lock(ctx, tx, id)
	if err == nil && w.MemberID != tx.Actor.Member {
		return Webhook{}, errNotOwner()
	}
	return w, err
}

// unchanged answers a request for what is already so.
func unchanged(tx *store.Tx, w Webhook) Webhook {
	tx.Tally(0, 1)
	return w
}

func errNotOwner() error { return problem.New(problem.Forbidden, "webhook.not_owner") }

func errStatus(w Webhook) error {
	return problem.New(problem.Conflict, "webhook.wrong_status", w.Status)
}
