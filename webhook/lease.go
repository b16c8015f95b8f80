package webhook

import (
	"context"
	"time"

	"github.com/google/uuid"

	"csd/internal/store"
)

// leaseTerm is how long a webhook waits for a server that has died. Each delivery renews the lease.
const leaseTerm = time.Minute

// lease is one server's sole right to send to a webhook, with the webhook as it stood when that was last renewed.
// Its statements run outside store.Write: a delivery is no fact of the books, and has no audit record.
type lease struct {
	id, webhook uuid.UUID
	// until is when the lease ends by this server's clock, or a little before.
	until time.Time

	member       store.MemberID
	url          string
	status       Status
	secrets      []secret
	delivered    int64
	failures     int
	failingSince *time.Time
}

// leased are the columns of a lease. $1 is its id, $2 its term, and $3 the time.
const leased = ` RETURNING uuid, member_id, url, status, secret, CASE WHEN old_secret_until > $3 THEN old_secret END,
	delivered, failures, failing_since`

// claim leases a webhook that has an entry due, if there is one.
func (c *courier) claim(ctx context.Context) (lease, bool, error) {
	return c.takeLease(store.NewID(), func(id uuid.UUID, into []any) (bool, error) {
		return c.store.Lookup(ctx, `
			UPDATE webhooks SET lease = $1, leased_until = now() + $2::interval
			WHERE id = (
				SELECT w.id FROM webhooks w JOIN feed_heads_view h USING (member_id)
				WHERE status = 'active' AND h.sequence > delivered
				  AND coalesce(next_attempt_at <= $3, true) AND coalesce(leased_until < now(), true)
				LIMIT 1 FOR UPDATE OF w SKIP LOCKED)`+leased, []any{id, leaseTerm, c.store.Clock()}, into...)
	})
}

// advance records that the next entry, of that number, was taken, and renews the lease. It reports false if the lease
// was lost, or the owner has moved the webhook's place in the feed.
func (c *courier) advance(ctx context.Context, l lease, sequence int64) (lease, bool, error) {
	return c.takeLease(l.id, func(id uuid.UUID, into []any) (bool, error) {
		return c.store.Lookup(ctx, `
			UPDATE webhooks SET leased_until = now() + $2::interval, delivered = $6, delivered_at = $3, `+noFailure+`
			WHERE lease = $1 AND uuid = $4 AND delivered = $5`+leased,
			[]any{id, leaseTerm, c.store.Clock(), l.webhook, l.delivered, sequence}, into...)
	})
}

// takeLease runs a statement that returns the leased columns.
func (c *courier) takeLease(id uuid.UUID, statement func(id uuid.UUID, into []any) (bool, error)) (l lease, found bool, err error) {
	defer c.database.enter()()
	l.id, l.until = id, time.Now().Add(leaseTerm)
	var current, old []byte
	found, err = statement(id, []any{&l.webhook, &l.member, &l.url, &l.status, &current, &old, &l.delivered, &l.failures, &l.failingSince})
	l.secrets = []secret{current}
	if old != nil {
		l.secrets = append(l.secrets, old)
	}
	return l, found, err
}

// postpone records a failure, and when to try again. It reports false if the webhook has changed meanwhile.
func (c *courier) postpone(ctx context.Context, l lease, f failure) (bool, error) {
	defer c.database.enter()()
	now := c.store.Clock()
	return c.store.Lookup(ctx, `
		UPDATE webhooks SET failures = failures + 1, failing_since = coalesce(failing_since, $5), next_attempt_at = $6,
		       failure = $7, failure_message = $8
		WHERE lease = $1 AND uuid = $2 AND delivered = $3 AND failures = $4 AND status = 'active' RETURNING true`,
		[]any{l.id, l.webhook, l.delivered, l.failures, now, now.Add(backOff(l.failures + 1)), f.why.Error(), f.why}, new(bool))
}

func (c *courier) release(ctx context.Context, l lease) error {
	defer c.database.enter()()
	_, err := c.store.Lookup(ctx, "UPDATE webhooks SET lease = NULL, leased_until = NULL WHERE lease = $1 AND uuid = $2",
		[]any{l.id, l.webhook})
	return err
}
