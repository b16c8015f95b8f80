package day

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
)

const serverFrozen alert.Kind = "server_frozen"

// WatchServers takes back the locks of any other server that stays silent for so long in the middle of a write,
// and alerts the operator. It runs until ctx ends.
func WatchServers(ctx context.Context, s *store.Store, frozenAfter time.Duration, log *slog.Logger) {
	var untold []store.FrozenServer
	for pulse := time.Tick(store.Pulse); ; {
		select {
		case <-ctx.Done():
			return
		case <-pulse:
		}
		frozen, err := s.Reclaim(ctx, frozenAfter)
		if err != nil {
			log.Debug("the other servers could not be checked", "error", err)
		}
		for _, server := range frozen {
			log.Error("took back the locks of a frozen server", "address", server.Address, "last_heard", server.LastHeard)
		}
		untold = slices.DeleteFunc(append(untold, frozen...), func(server store.FrozenServer) bool {
			return reportFrozen(ctx, s, server) == nil
		})
	}
}

// reportFrozen gives up soon, since the write that it waits for may be another frozen server's.
func reportFrozen(ctx context.Context, s *store.Store, server store.FrozenServer) error {
	ctx, cancel := context.WithTimeout(ctx, 4*store.Pulse)
	defer cancel()
	since := server.LastHeard.UTC()
	subject := fmt.Sprint(server.ID, " ", since.Format(time.RFC3339))
	return s.Write(ctx, store.System, "take back a frozen server's locks", func(tx *store.Tx) error {
		return alert.Raise(ctx, tx, store.DepositoryID, serverFrozen, subject, message.New("server.frozen", server.Address, since))
	})
}
