package matching

import (
	"context"

	"csd/internal/store"
)

// Allegements is FindAllegements with no criteria.
func Allegements(ctx context.Context, tx *store.Tx, q MemberQuery) (store.List[Allegement], error) {
	return FindAllegements(ctx, tx, AllegementsQuery{MemberQuery: q})
}
