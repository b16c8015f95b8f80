package corporate

import "csd/internal/task"

// Tasks are the events that wait for the operator or for cash, and the rights that can still be exercised.
var Tasks = []task.Source{
	task.Select(task.Validation, task.ForOperator, `
		SELECT uuid AS id, reference, security_id, issuer_id AS member_id, kind AS nature, ex_date AS date FROM events e
		WHERE status = 'awaiting_validation' ORDER BY e.id`),
	task.Select(task.UnfundedEvent, task.ForOverseers, `
		SELECT uuid AS id, reference, security_id, issuer_id AS member_id, kind AS nature, payment_date AS date FROM events e
		WHERE status = 'unfunded' ORDER BY e.id`),
	task.Select(task.UnfundedEvent, task.ForMembers, `
		SELECT e.uuid AS id, e.reference, e.security_id, e.issuer_id AS member_id, e.kind AS nature, e.payment_date AS date
		FROM me, events e JOIN securities_view s ON s.id = e.security_id
		WHERE e.status = 'unfunded' AND me.id IN (e.issuer_id, s.agent_id) ORDER BY e.id`),
	task.Select(task.Election, task.ForMembers, `
		SELECT e.uuid AS id, e.reference, e.security_id, e.deadline AS date, sum(a.balance)::bigint AS quantity
		FROM me, events e JOIN accounts_view a ON a.security_id = e.new_security_id
		WHERE e.kind = 'rights_issue' AND e.status = 'paid' AND e.deadline >= me.today
		  AND a.member_id = me.id AND a.balance > 0 AND a.category <> 'cancellation' GROUP BY e.id ORDER BY e.deadline, e.id`),
}
