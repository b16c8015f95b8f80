package allotment

import "csd/internal/task"

// Tasks are the allotments that a subscriber has yet to accept or refuse.
var Tasks = []task.Source{
	task.Select(task.Allotment, task.ForMembers, `
		SELECT a.uuid AS id, a.reference, a.sender_id AS member_id, a.security_id, a.deadline AS date,
		       sum(l.quantity)::bigint AS quantity, figure(sum(l.amount)) AS amount
		FROM me, allotment_lines l JOIN allotments a ON a.id = l.allotment_id
		WHERE l.state = 'offered' AND l.member_id = me.id GROUP BY a.id ORDER BY a.id`),
}
