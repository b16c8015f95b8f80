package store

import (
	"context"
	"time"
)

// Server is how a server was started. It holds no secret.
type Server struct {
	// Name is its machine and its address.
	Name string `json:"name"`
	// CertificateExpiresAt is zero for plain HTTP.
	CertificateExpiresAt time.Time `json:"certificate_expires_at,omitzero"`
	PublicURL            string    `json:"public_url,omitzero"`
	Manual               bool      `json:"manual,omitzero"`
	Signs                bool      `json:"signs,omitzero"`
	BackupsShareDisk     bool      `json:"backups_share_disk,omitzero"`
}

// running holds for a row of servers whose signature is on a connection.
const running = `id::oid IN (
	SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND classid = hashtext('csd server')::oid AND objsubid = 2)`

// Announce records how this server was started, and forgets those that have stopped.
func (s *Store) Announce(ctx context.Context, self Server) error {
	_, err := s.Lookup(ctx, `
		WITH stopped AS (DELETE FROM servers WHERE NOT `+running+`)
		INSERT INTO servers (id, settings) VALUES ($1, $2)`, []any{s.id, self})
	return err
}

// Servers gives those that are running or, if none is, the last that was started.
func Servers(ctx context.Context, tx *Tx) ([]Server, error) {
	type row struct {
		Settings Server
		Running  bool
	}
	rows, err := All[row](ctx, tx, "SELECT settings, "+running+" AS running FROM servers ORDER BY started_at")
	var servers []Server
	for _, r := range rows {
		if r.Running {
			servers = append(servers, r.Settings)
		}
	}
	if servers == nil && len(rows) > 0 {
		servers = append(servers, rows[len(rows)-1].Settings)
	}
	return servers, err
}
