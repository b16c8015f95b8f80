package alert

import (
	"context"

	"csd/internal/store"
)

// Raised reports whether an alert has been raised, even if it is resolved. Unlike Raise, it needs no write.
func Raised(ctx context.Context, tx *store.Tx, kind Kind, subject string) (bool, error) {
	raised, _, err := store.One[bool](ctx, tx, "SELECT EXISTS (SELECT FROM alerts WHERE kind = $1 AND subject = $2)", kind, subject)
	return raised, err
}
