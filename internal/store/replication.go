package store

import "context"

// Replication is how the primary's standbys stand.
type Replication struct {
	// Synchronous says that a commit waits for a standby.
	Synchronous bool
	Standbys    int
	// LagSeconds is how far the slowest is behind in replaying the log.
	LagSeconds float64
	// LagHidden says that the database's role may not see the lag, for want of pg_read_all_stats.
	LagHidden bool
}

// Replication answers even while reads wait for a standby that is away.
func (s *Store) Replication(ctx context.Context) (r Replication, err error) {
	_, err = s.Lookup(ctx, `
		SELECT current_setting('synchronous_standby_names') <> '', count(*),
		       coalesce(extract(epoch FROM max(replay_lag)), 0)::float8, count(*) > count(state)
		FROM pg_stat_replication WHERE state IS NULL OR replay_lsn IS NOT NULL`,
		nil, &r.Synchronous, &r.Standbys, &r.LagSeconds, &r.LagHidden)
	return r, err
}
