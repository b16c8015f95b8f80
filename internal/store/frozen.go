package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Pulse is how often a server shows the database that it is alive.
//
// A frozen server keeps its connections open, and in the middle of a COPY no timeout of PostgreSQL's applies to it.
// Nor can a silent transaction be told from one whose server is computing. So each server signs its connections,
// sends a statement at every pulse, and is taken for frozen once all of them are silent.
const Pulse = 500 * time.Millisecond

// sign marks a connection as this server's, in a way that other sessions can see.
func (s *Store) sign(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, "SELECT pg_advisory_lock_shared(hashtext('csd server'), $1)", s.id)
	return err
}

// beat keeps the pulse until the store is closed.
func (s *Store) beat() {
	for pulse := time.Tick(Pulse); ; {
		select {
		case <-s.life.Done():
			return
		case <-pulse:
		}
		ctx, cancel := context.WithTimeout(s.life, quickTimeout)
		_ = s.lookups.Ping(ctx) // Requests report a database that is away.
		cancel()
	}
}

// FrozenServer is one whose writes were rolled back, because it fell silent in the middle of them.
type FrozenServer struct {
	ID int64
	// Address is where the database sees it connect from.
	Address   string
	LastHeard time.Time
}

// silentServers gives the other servers that have writes open, and have been silent for $2.
// A write that waits for the standby has committed, and will end by itself.
const silentServers = `
	WITH signed AS (
		SELECT l.objid::bigint AS server, pid, client_addr, query_start,
		       xact_start IS NOT NULL AND wait_event IS DISTINCT FROM 'SyncRep' AS open
		FROM pg_locks l JOIN pg_stat_activity a USING (pid)
		WHERE l.locktype = 'advisory' AND l.classid = hashtext('csd server')::oid AND l.objsubid = 2
		  AND a.datname = current_database())
	SELECT server, coalesce(min(host(client_addr)), 'localhost'), max(query_start), now() - max(query_start),
	       array_agg(pid) FILTER (WHERE open)
	FROM signed WHERE server <> $1
	GROUP BY server HAVING now() - max(query_start) > $2 AND bool_or(open)`

// Reclaim rolls back the writes of each server that has been silent for so long, and so frees its locks.
// From half that time until then, Ping fails.
func (s *Store) Reclaim(ctx context.Context, after time.Duration) (frozen []FrozenServer, err error) {
	ctx, cancel := context.WithTimeout(ctx, quickTimeout)
	defer cancel()
	rows, err := s.lookups.Query(ctx, silentServers, s.id, after/2)
	if err != nil {
		return nil, err
	}
	var (
		server           FrozenServer
		silence          time.Duration
		sessions, doomed []int32
	)
	silent, err := pgx.ForEachRow(rows, []any{&server.ID, &server.Address, &server.LastHeard, &silence, &sessions}, func() error {
		if silence >= after {
			frozen, doomed = append(frozen, server), append(doomed, sessions...)
		}
		return nil
	})
	if err == nil && len(doomed) > 0 {
		_, err = s.lookups.Exec(ctx, "SELECT pg_terminate_backend(pid) FROM unnest($1::integer[]) pid", doomed)
	}
	if err != nil {
		frozen = nil
	}
	s.health.heldUp.Store(silent.RowsAffected() > int64(len(frozen)))
	return frozen, err
}
