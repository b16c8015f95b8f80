package accounts

import (
	"context"
	"fmt"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
)

// A member has one open alert of each kind, however often it asks, so no one can bury the operator's other alerts.
// The subjects of a member's alerts begin with its code and a space.
const alertsOnMember = "FROM alerts_view WHERE kind = $1 AND split_part(subject, ' ', 1) = $2"

// alertOnce alerts the operator to a member's request, unless it has yet to deal with the last of that kind.
func alertOnce(ctx context.Context, tx *store.Tx, kind alert.Kind, member Code, detail *message.Message) error {
	type tally struct{ Raised, Open int }
	t, _, err := store.One[tally](ctx, tx,
		"SELECT count(*) AS raised, count(*) FILTER (WHERE resolved_at IS NULL) AS open "+alertsOnMember, kind, member)
	if err != nil || t.Open > 0 {
		return err
	}
	// Requests that race make the same subject, and so one alert.
	return alert.Raise(ctx, tx, store.DepositoryID, kind, fmt.Sprintf("%s (%d)", member, t.Raised+1), detail)
}

func clearAlerts(ctx context.Context, tx *store.Tx, kind alert.Kind, member Code, resolution *message.Message) error {
	subjects, err := store.All[string](ctx, tx, "SELECT subject "+alertsOnMember+" AND resolved_at IS NULL", kind, member)
	for _, subject := range subjects {
		if err := alert.Clear(ctx, tx, kind, subject, resolution); err != nil {
			return err
		}
	}
	return err
}
