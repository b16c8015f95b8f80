package webhook

import (
	"context"
	"log/slog"
	"time"

	"csd/internal/store"
)

// DeliverBriskly is Deliver with a test's waits.
func DeliverBriskly(ctx context.Context, s *store.Store, log *slog.Logger, patience time.Duration) {
	newCourier(s, log, patience).run(ctx, 20*time.Millisecond)
}
