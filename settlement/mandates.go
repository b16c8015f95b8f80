package settlement

import (
	"context"

	"csd/internal/store"
)

func substituteAgents(context.Context, *store.Tx, []Order) error { return nil }
