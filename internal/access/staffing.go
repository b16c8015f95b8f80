package access

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/store"
)

// Staffing is who can act for the institutions.
type Staffing struct {
	// Administrators are the operator's, who sign in by name.
	Administrators int
	// StartTokens are the live tokens that a server made or was given at its start.
	StartTokens []uuid.UUID
	// Roles are those that have a person or a token.
	Roles []store.Role
}

// StaffingOf tells who can act now.
func StaffingOf(ctx context.Context, tx *store.Tx) (Staffing, error) {
	staffing, _, err := store.One[Staffing](ctx, tx, `
		WITH live AS (SELECT * FROM tokens WHERE person IS NULL AND `+valid+`),
		     staff AS (SELECT * FROM people WHERE left_at IS NULL AND `+enrolled+`)
		SELECT (SELECT count(*) FROM staff WHERE member_id = $1 AND duty = 'administrator') AS administrators,
		       array(SELECT uuid FROM live WHERE member_id = $1 AND label ~ '^(first operator|operator \d+, set at start)$'
		             ORDER BY id) AS start_tokens,
		       array(SELECT role FROM live UNION SELECT role FROM staff) AS roles`, store.DepositoryID, tx.Now)
	return staffing, err
}
