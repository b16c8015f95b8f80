package penalties

import "csd/internal/task"

// Tasks are the appeals that await a decision.
var Tasks = []task.Source{
	task.Select(task.PenaltyAppeal, task.ForOperator, `
		SELECT p.uuid AS id, p.debtor_id AS member_id, figure(p.amount) AS amount, p.business_date AS date, a.grounds AS detail
		FROM penalty_appeals a JOIN penalties p ON p.id = a.penalty_id WHERE a.outcome IS NULL ORDER BY p.id`),
}
