package webhook

import "csd/internal/task"

// Tasks are the addresses that await the operator's approval.
var Tasks = []task.Source{
	task.Select(task.Webhook, task.ForOperator, `
		SELECT uuid AS id, reference, member_id, url AS detail FROM webhooks w WHERE status = 'requested' ORDER BY w.id`),
}
