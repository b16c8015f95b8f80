package day

import (
	"context"

	"csd/internal/store"
)

// AnswerSignal does what a server does when it is signalled between two looks at the events.
func AnswerSignal(ctx context.Context, s *store.Store) error {
	r := realTime{store: s}
	return r.drain(ctx)
}
