package register

import "csd/internal/task"

// Tasks are the slips that an issuer must answer, and the holders that a custodian must name.
var Tasks = []task.Source{
	task.Select(task.Slip, task.ForMembers, `
		SELECT uuid AS id, reference, security_id, administrator_id AS member_id, quantity, kind AS nature, sent_on AS date
		FROM me, slips s WHERE status = 'pending' AND issuer_id = me.id ORDER BY s.id`),
	task.Select(task.Identification, task.ForMembers, `
		SELECT i.uuid AS id, i.reference, i.security_id, i.issuer_id AS member_id, i.deadline AS date,
		       sum(p.quantity - p.identified)::bigint AS quantity
		FROM me, identifications i JOIN identified_positions p ON p.identification_id = i.id
		WHERE i.closed_on IS NULL AND p.custodian_id = me.id AND p.identified < p.quantity GROUP BY i.id ORDER BY i.deadline, i.id`),
}
