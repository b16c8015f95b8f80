package accounts

import (
	"context"

	"csd/internal/store"
)

// Broadcast tells every institution, and every member whose accounts are open.
//
// Deprecated: use TellEveryone, which checks that the topic carries a T.
func Broadcast[T any](ctx context.Context, tx *store.Tx, topic store.Topic, fact T) error {
	return TellEveryone(ctx, tx, store.TopicOf[T](topic), fact)
}
