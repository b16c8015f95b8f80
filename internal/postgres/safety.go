package postgres

import "context"

// Safety is what a database, and the way to it, leave unguarded.
type Safety struct {
	// Hazards are as the function of that name gives them.
	Hazards     []string
	NoChecksums bool
	Superuser   bool
	// InClear says that the connection crosses a network without TLS.
	InClear bool
}

// SafetyOf examines the database as the URL reaches it.
func SafetyOf(ctx context.Context, url string) (s Safety, err error) {
	s.Hazards, err = Hazards(ctx, url)
	if err != nil {
		return s, err
	}
	conn, err := Connect(ctx, url)
	if err != nil {
		return s, err
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, `
		SELECT current_setting('data_checksums') = 'off', current_setting('is_superuser') = 'on',
		       coalesce(NOT ssl AND NOT inet_client_addr() <<= ANY ('{127.0.0.0/8, ::1}'::inet[]), false)
		FROM pg_stat_ssl WHERE pid = pg_backend_pid()`).Scan(&s.NoChecksums, &s.Superuser, &s.InClear)
	return s, err
}
