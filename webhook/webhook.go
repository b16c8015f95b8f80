// Package webhook sends a feed to an address that the operator has approved: signed, in order, and at least once.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package webhook

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Status is where a webhook stands. Only an active one is sent anything.
type Status string

// The statuses.
const (
	Requested Status = "requested"
	Active    Status = "active"
	Paused    Status = "paused"
	Revoked   Status = "revoked"
)

// maxPerFeed is how many webhooks a feed can have, revoked ones aside.
const maxPerFeed = 5

const awaitsApproval alert.Kind = "webhook_requested"

// Webhook is an address to which a feed is sent, and how its deliveries stand.
type Webhook struct {
	ID            uuid.UUID        `json:"id"`
	Reference     store.Reference  `json:"reference"`
	Member        accounts.Code    `json:"member" doc:"Whose feed it is sent."`
	URL           string           `json:"url"`
	Status        Status           `json:"status" enum:"requested,active,paused,revoked"`
	Reason        string           `json:"reason,omitzero" doc:"Why it is paused or revoked."`
	ReasonMessage *message.Message `json:"reason_message,omitzero"`
	CreatedAt     time.Time        `json:"created_at"`
	ApprovedAt    time.Time        `json:"approved_at,omitzero"`

	OldSecretUntil time.Time `json:"old_secret_until,omitzero" doc:"Until when the secret before the last rotation signs too."`

	Delivered      int64            `json:"delivered" doc:"The sequence number after which entries have yet to be sent."`
	DeliveredAt    time.Time        `json:"delivered_at,omitzero"`
	Waiting        int64            `json:"waiting" doc:"How many entries those are."`
	Failures       int              `json:"failures" doc:"How many attempts in a row have failed."`
	FailingSince   time.Time        `json:"failing_since,omitzero"`
	NextAttemptAt  time.Time        `json:"next_attempt_at,omitzero"`
	Failure        string           `json:"failure,omitzero" doc:"Why the last attempt failed."`
	FailureMessage *message.Message `json:"failure_message,omitzero"`

	MemberID store.MemberID `json:"-"`
	Head     int64          `json:"-"` // the feed's last number
}

const selectWebhooks = `
	SELECT w.id AS cursor, w.uuid AS id, reference, w.member_id, m.code AS member, url, w.status, reason, reason_message,
	       created_at, approved_at, old_secret_until, delivered, delivered_at, coalesce(h.sequence, 0) AS head,
	       CASE WHEN w.status = 'revoked' THEN 0 ELSE coalesce(h.sequence, 0) - delivered - unused.numbers END AS waiting,
	       failures, failing_since, next_attempt_at, failure, failure_message
	FROM webhooks w
	JOIN members_view m ON m.id = w.member_id
	LEFT JOIN feed_heads_view h ON h.member_id = w.member_id
	CROSS JOIN LATERAL (SELECT coalesce(sum(g.epoch - 1 - greatest(g.last_kept, delivered)), 0)::bigint AS numbers
	                    FROM feed_gaps_view g WHERE g.member_id = w.member_id AND g.epoch > delivered) unused
	WHERE $1 IN (0, w.member_id)`

// Invariants are what always holds of webhooks.
var Invariants = []store.Invariant{
	store.Holds("invariant.webhooks_within_feeds", `
		SELECT 'webhook ' || w.uuid FROM webhooks w LEFT JOIN feed_heads_view h USING (member_id)
		WHERE w.delivered > coalesce(h.sequence, 0)`),
}

// Request asks for the sender's own feed to be sent to an address.
type Request struct {
	Reference store.Reference `json:"reference"`
	URL       string          `json:"url" doc:"An https address. It cannot be changed: ask for another webhook."`
	After     *int64          `json:"after,omitzero" doc:"The last sequence number not to send. If left out, the feed's last."`
}

// WithSecret is a webhook, and the secret that is never shown again.
type WithSecret struct {
	Webhook
	Secret string `json:"secret,omitzero" secret:"true" doc:"Verifies the signatures. A repeat does not give it: rotate it if it is lost."`
}

// Register records a webhook, to wait for the operator's approval.
func Register(ctx context.Context, tx *store.Tx, r Request) (answer WithSecret, err error) {
	// The secret stays out of the answer that Once keeps.
	answer.Webhook, err = store.Once(ctx, tx, "webhook", r.Reference, r, func() (Webhook, error) {
		key := newSecret()
		answer.Secret = key.shown()
		return register(ctx, tx, r, key)
	})
	return answer, err
}

func register(ctx context.Context, tx *store.Tx, r Request, key secret) (Webhook, error) {
	var f problem.Fields
	checkAddress(&f, r.URL)
	after, _, err := store.One[int64](ctx, tx, "SELECT sequence FROM feed_heads_view WHERE member_id = $1", tx.Actor.Member)
	if err != nil {
		return Webhook{}, err
	}
	if r.After != nil {
		checkAfter(&f, *r.After, after)
		after = *r.After
	}
	if f.Count() > 0 {
		return Webhook{}, f.Err()
	}
	place, err := freePlace(ctx, tx)
	if err != nil {
		return Webhook{}, err
	}
	id := store.NewID()
	err = tx.Do(ctx, `
		INSERT INTO webhooks (uuid, member_id, place, reference, url, status, created_at, secret, delivered)
		VALUES ($1, $2, $3, $4, $5, 'requested', $6, $7, $8)`, id, tx.Actor.Member, place, r.Reference, r.URL, tx.Now, []byte(key), after)
	if err != nil {
		return Webhook{}, err
	}
	w, err := announce(ctx, tx, id, webhookRequested)
	if err != nil {
		return Webhook{}, err
	}
	return w, alert.Raise(ctx, tx, store.DepositoryID, awaitsApproval, id.String(), message.New("webhook.awaits_approval", w.Member, w.URL))
}

func checkAfter(f *problem.Fields, after, lastEntry int64) {
	if after < 0 || after > lastEntry {
		f.Add("after", after, "number.not_from_zero", lastEntry)
	}
}

func freePlace(ctx context.Context, tx *store.Tx) (int, error) {
	taken, err := store.All[int](ctx, tx, "SELECT place FROM webhooks WHERE member_id = $1 AND status <> 'revoked'", tx.Actor.Member)
	if err != nil {
		return 0, err
	}
	for place := range maxPerFeed {
		if !slices.Contains(taken, place) {
			return place, nil
		}
	}
	return 0, problem.New(problem.Conflict, "webhook.too_many", maxPerFeed)
}

// Query asks for webhooks.
type Query struct {
	store.History
	Status  Status `json:"-" query:"status" enum:"requested,active,paused,revoked"`
	Failing bool   `json:"-" query:"failing" doc:"Only those whose last attempt failed."`
}

// List gives the actor's webhooks, or everyone's to an overseer.
func List(ctx context.Context, tx *store.Tx, q Query) (store.List[Webhook], error) {
	return store.Paged[Webhook](ctx, tx, q.History, selectWebhooks+" AND $2 IN ('', w.status) AND (failures > 0 OR NOT $3)",
		tx.Actor.Scope(), q.Status, q.Failing)
}

// Get gives a webhook that the actor may see.
func Get(ctx context.Context, tx *store.Tx, r store.ByID) (Webhook, error) {
	return store.Find[Webhook](ctx, tx, "webhook.not_found", selectWebhooks+" AND w.uuid = $2", tx.Actor.Scope(), r.ID)
}

// announce tells a webhook's owner and the operator of a change to it, and gives it as it then stands.
func announce(ctx context.Context, tx *store.Tx, id uuid.UUID, topic store.TopicOf[Webhook]) (Webhook, error) {
	w, err := Get(ctx, tx, store.ByID{ID: id})
	if err == nil {
		store.Publish(tx, topic, w, w.MemberID, store.DepositoryID)
	}
	return w, err
}
