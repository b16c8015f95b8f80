package alert

import (
	"context"

	"csd/internal/store"
	"csd/internal/task"
)

// Tasks are the open alerts, but for the kinds whose cause is a task of its own.
var Tasks = []task.Source{
	task.Select(task.Alert, task.ForOverseers, `
		SELECT uuid AS id, kind AS nature, detail, detail_message, business_date AS date FROM me, alerts a
		WHERE resolved_at IS NULL AND audience_id = me.id
		  AND kind NOT IN ('cash_in_suspense', 'custody_break', 'enforcement_requested', 'overdue_application', 'penalty_appealed',
		                   'unfunded_event', 'unpaid_call', 'validation_needed', 'webhook_requested') ORDER BY a.id`),
}

// CountOpen counts the actor's open alerts, as far as tasks are counted.
func CountOpen(ctx context.Context, tx *store.Tx) (int, error) {
	return countOpen(ctx, tx, tx.Actor.Member, task.MostCounted)
}
