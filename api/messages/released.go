package messages

import (
	"context"

	"csd/api/iso"
	"csd/internal/store"
)

// Feed gives the messages of a page of a member's feed. It skips an entry that cannot be written as one.
//
// Deprecated: use FeedWithSkips.
func Feed(ctx context.Context, tx *store.Tx, q FeedQuery) (store.List[Advice], error) {
	list, _, err := FeedWithSkips(ctx, tx, q)
	return list, err
}

// Receive does what a message asks, and gives its status message. Reject words its refusals.
//
// Deprecated: use Handle.
func Receive(ctx context.Context, tx *store.Tx, m iso.Message) (iso.Output, error) {
	out, _, err := Handle(ctx, tx, m, Repertoire{})
	return out, err
}

// Reject words the refusal of a message, which is a problem, as its status message.
//
// Deprecated: use WordRefusal.
func Reject(ctx context.Context, tx *store.Tx, h iso.Heading, why error) (iso.Output, error) {
	return WordRefusal(ctx, tx, h, why, Repertoire{})
}
