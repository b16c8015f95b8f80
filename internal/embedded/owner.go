package embedded

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// giveToOwner makes the owner's role, and gives it the database and all that the superuser has made there. REASSIGN OWNED
// would do it for any role but the first. A sequence that belongs to a column follows its table.
const giveToOwner = `
	SET search_path = pg_catalog;
	DO $$
	DECLARE
		object text;
	BEGIN
		IF pg_is_in_recovery() THEN
			RETURN;
		END IF;
		IF to_regrole('` + owner + `') IS NULL THEN
			CREATE ROLE ` + owner + ` LOGIN;
			ALTER DATABASE ` + name + ` OWNER TO ` + owner + `;
		END IF;
		FOR object IN
			SELECT format('TABLE %s', oid::regclass) FROM pg_class c
			WHERE relnamespace = 'public'::regnamespace AND relowner = current_user::regrole AND relkind IN ('r', 'v', 'S')
			  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype IN ('a', 'i', 'e'))
			UNION ALL
			SELECT format('ROUTINE %s', oid::regprocedure) FROM pg_proc p
			WHERE pronamespace = 'public'::regnamespace AND proowner = current_user::regrole
			  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = p.tableoid AND objid = p.oid AND deptype = 'e')
		LOOP
			EXECUTE format('ALTER %s OWNER TO ` + owner + `', object);
		END LOOP;
	END $$`

// handOver runs at each start, in one transaction, so it also takes in books that the superuser wrote.
func (s *Server) handOver(ctx context.Context) error {
	conn, err := pgx.Connect(ctx, s.AdminURL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, giveToOwner); err != nil {
		return fmt.Errorf("give the books to the role %s: %w", owner, err)
	}
	return nil
}

// leastURL is the owner's, unless the running server has no such role: an older csd makes none.
func (s socket) leastURL(ctx context.Context) (string, error) {
	conn, err := pgx.Connect(ctx, s.url(name))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	var role string
	err = conn.QueryRow(ctx, "SELECT coalesce(pg_catalog.to_regrole($1)::text, $2)", owner, name).Scan(&role)
	return s.url(role), err
}
